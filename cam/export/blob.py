"""A trained model and its task as one blob."""

from typing import TYPE_CHECKING

from cam.errors import CamError
from cam.export.encoder import encoder_sections
from cam.export.frontend import frontend_section
from cam.export.scoring import as_array, scorer_sections
from cam.language.grammar import Grammar
from cam.language.lexicon import Lexicon
from cam.language.topology import Topology
from cam.packing.fields import join_sections
from cam.packing.phones import phones_section
from cam.packing.quantisers import uniform
from cam.packing.search import Q4_PER_NAT, Pruning, States, task_sections
from cam.reference.base.container import Tag
from cam.reference.search.graph import MAX_LOGIT_Q4, Spelling

if TYPE_CHECKING:
    from cam.models.acoustic import AcousticModel


def build_blob(
    model: "AcousticModel",
    lexicon: Lexicon,
    grammar: Grammar,
    quantize: str,
    *,
    language: str | None = None,
    whole_word: bool = False,
    pruning: Pruning | None = None,
) -> bytes:
    """Pack a model with its lexicon and grammar, before any calibration.

    The blob's length depends on the model's shape and on how many weights each state keeps, but not
    on their values. Training relies on that to meet a budget of bytes before it starts.
    """
    sections: dict[str, bytes] = {Tag.FRONT_END: frontend_section(model.frontend)}
    if model.encoder is not None:
        sections |= encoder_sections(model.encoder)
    sections |= scorer_sections(model.mixtures, quantize)
    topology, loop_logit = model.topology, as_array(model.transitions.loop_logit)
    loop_logit_q4 = uniform(Q4_PER_NAT * loop_logit, 8, -MAX_LOGIT_Q4, MAX_LOGIT_Q4)
    states = States(topology.states_per_phone, topology.background, loop_logit_q4)
    spellings = {word: _spellings(word, lexicon, topology) for word in grammar.words}
    sections |= task_sections(grammar, spellings, states, pruning or Pruning())
    if not whole_word:
        sections[Tag.PHONES] = phones_section(model.topology, lexicon, language)
    return join_sections(sections)


def _spellings(word: str, lexicon: Lexicon, topology: Topology) -> list[Spelling]:
    if not lexicon.get(word) or not all(lexicon[word]):
        raise CamError(f"cannot export: the lexicon has no pronunciation for {word!r}")
    for phone in (phone for phones in lexicon[word] for phone in phones):
        if phone not in topology.phones:
            raise CamError(f"cannot export: the model lacks the phone {phone!r} of {word!r}")
    return [tuple(topology.states(phones)) for phones in lexicon[word]]
