"""The speech detector that lets the English models rest, and its training."""

from pathlib import Path

from cam import pretrained
from cam.errors import CamError
from cam.packing.fields import join_sections
from cam.reference import Model
from cam.reference.base.container import Tag, split_sections

SECTION_PATH = Path(__file__).with_name("english.bin")


def with_first_stage(blob: bytes, name: str = "model") -> bytes:
    """Adds the detector to a blob that has the front end of `en`."""

    def front_end(model: Model) -> tuple[object, ...]:
        own = model.frontend
        return model.sample_rate, own.kind, own.size, own.step, own.rate_q16, own.running_variance

    english = Model.load(pretrained.blob_path("en").read_bytes())
    if front_end(Model.load(blob, name)) != front_end(english):
        raise CamError(f"{name}: the first stage needs the front end of `en`")
    return join_sections(split_sections(blob, name) | {Tag.FIRST_STAGE: SECTION_PATH.read_bytes()})
