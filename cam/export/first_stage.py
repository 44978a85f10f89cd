"""Writing the section of a first stage, which lets the encoder rest while nobody speaks."""

from typing import TYPE_CHECKING

from cam.export.encoder import encoder_sections
from cam.packing.fields import Writer
from cam.reference.base.container import Tag
from cam.reference.first_stage import THRESHOLD_EXCESS

if TYPE_CHECKING:
    from cam.models.encoder.network import Encoder


def first_stage_section(detector: "Encoder", threshold: int, hangover_frames: int) -> bytes:
    """Packs a detector, whose first output means speech from `threshold` steps up."""
    writer = Writer()
    writer.field(16, threshold + THRESHOLD_EXCESS, "the first stage's threshold", 0, 255)
    writer.field(16, hangover_frames, "the first stage's hangover", 1)
    return writer.content() + encoder_sections(detector)[Tag.ENCODER]
