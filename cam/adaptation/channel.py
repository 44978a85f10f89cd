"""Starting the front end's running mean near the spectrum of a speaker and their microphone.

The running mean removes both, but only after a second or so, which is longer than a command. This
is cepstral mean normalisation (Atal, 1974) with the mean taken from earlier clips, so it needs no
transcript. The level is left alone, since it depends on how much of each clip is silence.
"""

from collections.abc import Sequence

import numpy as np

from cam.packing.fields import Writer, join_sections
from cam.packing.quantisers import exact, uniform
from cam.reference import Model
from cam.reference.base.container import Reader, Tag, split_sections
from cam.reference.base.fixed import Ints
from cam.reference.frontend.features import MAX_LOG_GAIN_Q10, MEAN_LIMIT_Q10

# The front end's section has 92 bits of settings before its means. They are copied in four pieces.
_HEADER_FIELDS = (23, 23, 23, 23)
_MEAN_BITS = 8  # Of each band's mean, as the exporter stores it.
# The mean moves only this share of the way, as a few words' spectrum also reflects their phones.
SHARE_MOVED = 0.5


def suits(model: Model) -> bool:
    """Return whether this is a general model on log-mel bands that has not been adapted yet."""
    frontend, graph = model.frontend, model.graph
    is_general = model.encoder is not None and graph.states_per_phone == 1
    return is_general and frontend.kind == "logmel" and not frontend.deltas and not graph.templates


def with_channel(blob: bytes, model: Model, clips: Sequence[Ints]) -> bytes:
    """Return the blob with its bands' means moved towards those of the clips, at the same level."""
    frontend = model.frontend
    frames_q10 = np.concatenate([frontend.unnormalised_q10(samples) for samples in clips])
    sounding_q10 = frames_q10[frames_q10.any(1)]  # without digital silence
    shift_q10 = sounding_q10.mean(0) - frontend.mean_q10
    mean_q10 = frontend.mean_q10 + SHARE_MOVED * (shift_q10 - np.median(shift_q10))

    sections = split_sections(blob, "model")
    reader, writer = Reader(sections, Tag.FRONT_END, "model"), Writer()
    for bits in _HEADER_FIELDS:
        writer.field(bits, reader.field(bits), "the front end's header")
    reader.levels(frontend.size, -MEAN_LIMIT_Q10, MEAN_LIMIT_Q10)
    writer.levels(uniform(mean_q10, _MEAN_BITS, -MEAN_LIMIT_Q10, MEAN_LIMIT_Q10))
    writer.levels(exact(reader.levels(frontend.size, 0, MAX_LOG_GAIN_Q10)))
    return join_sections(sections | {Tag.FRONT_END: writer.content()})
