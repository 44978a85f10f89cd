"""A trained model and its task as one blob."""

from typing import TYPE_CHECKING

from cam.export.features import encoder_section, frontend_section
from cam.export.graph import Pruning, search_section
from cam.export.mixtures import as_array, scorer_sections
from cam.export.packing import Writer, join_sections
from cam.export.phones import phones_section
from cam.language.grammar import Grammar
from cam.language.lexicon import Lexicon
from cam.reference.container import Tag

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
    """Its length follows from shapes and the number of weights a state keeps, not from values."""
    sections: dict[str, bytes] = {Tag.WORDS: _words_section(grammar.words)}
    sections[Tag.FRONT_END] = frontend_section(model.frontend)
    if model.encoder is not None:
        sections[Tag.ENCODER] = encoder_section(model.encoder)
    sections |= scorer_sections(model.mixtures, quantize)
    loop_logit = as_array(model.transitions.loop_logit)
    sections[Tag.SEARCH] = search_section(
        grammar, lexicon, model.topology, loop_logit, pruning or Pruning()
    )
    if not whole_word:
        sections[Tag.PHONES] = phones_section(model.topology, lexicon, language)
    return join_sections(sections)


def _words_section(words: list[str]) -> bytes:
    writer = Writer()
    writer.field(16, len(words), "the number of words", 1)
    writer.strings(words)
    return writer.content()
