"""Starting from a general model, such as `en`, on a corpus in any language.

The encoder and the codebook carry over. English keeps the model's own states. Any other phone gets
a new state, whose weights on the shared codebook start as those of the nearest English phone.
"""

from dataclasses import replace

import torch

from cam.corpus.types import Corpus
from cam.language import english
from cam.language.phonetics import nearest_phone
from cam.language.topology import SILENCE_STATE, Topology
from cam.models.acoustic import AcousticModel
from cam.models.scoring.mixtures import Mixtures
from cam.models.scoring.weights import StateWeights

_NEAREST_SHARE = 0.8  # A new state's weight on the nearest phone. The rest goes to all speech.
_LOOP_PROBABILITY = 0.6  # The chance that a new state lasts another frame.


def respelled(corpus: Corpus, has_own_lexicon: bool) -> Corpus:
    """Spell an English corpus from CMUdict, as the general model's own speech was spelled."""
    if has_own_lexicon or (corpus.language or "").partition("-")[0] != "en":
        return corpus
    return replace(corpus, lexicon=english.pronounce(corpus.lexicon), language=None)


@torch.no_grad()
def with_phones_of(corpus: Corpus, general: AcousticModel) -> AcousticModel:
    """Return the model itself if it has all the corpus's phones, or else one with new states."""
    old = general.topology
    phones = sorted({phone for ways in corpus.lexicon.values() for way in ways for phone in way})
    if set(phones) <= set(old.phones):
        return general

    old_weights, origins = general.mixtures.weights(), torch.tensor(old.origins)
    silence, background = old_weights[SILENCE_STATE], old_weights[-1]
    any_speech = torch.nn.functional.normalize(background * (silence == 0), p=1, dim=0)
    rows = []
    for phone in phones:
        nearest = None if corpus.whole_word else nearest_phone(phone, old.phones)
        if nearest is None:
            rows.append(any_speech)
        else:
            alike = old_weights[origins == 1 + old.phones.index(nearest)].mean(0)
            rows.append(any_speech.lerp(alike, _NEAREST_SHARE))
    weights = torch.stack([silence, *rows, background])

    mixtures = Mixtures(general.mixtures.codebook, StateWeights(weights, kept=weights > 0))
    topology = Topology(tuple(phones), states_per_phone=1, background=True)
    model = AcousticModel(topology, general.frontend, mixtures, general.encoder)
    model.transitions.assign(torch.full((len(weights),), _LOOP_PROBABILITY))
    for state in (SILENCE_STATE, -1):
        model.transitions.loop_logit[state] = general.transitions.loop_logit[state]
    return model.eval()
