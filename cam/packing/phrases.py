"""Writing the sections for listening: phrases, timing and what confidences rest on."""

from cam.packing.fields import Writer, join_sections
from cam.reference.base.container import Reader, Tag, split_sections
from cam.reference.listening.timing import PAUSE_RANGE_MS, WINDOW_RANGE_MS, Timing
from cam.reference.search.phone_loop import MOST_SWITCH_COST_Q4, WHOLE_SHARE_Q8, PhoneLoop
from cam.reference.search.phrases import (
    HEARING_OFFSET_Q4,
    NESTING_BITS,
    ROLE_BITS,
    SPOTTING_RANGES,
    THRESHOLD_BITS,
    THRESHOLD_OFFSET_Q4,
    Hearing,
    Phrases,
)
from cam.reference.search.verifier import VERIFIER_RANGES, WEIGHT_BITS, WEIGHT_OFFSET, Verifier


def with_phrases(blob: bytes, phrases: Phrases, states: int) -> bytes:
    """Gives the blob, which has this many states, these phrases in place of any that it had."""
    writer = Writer()
    for name, limits in SPOTTING_RANGES.items():
        writer.field(16, getattr(phrases.settings, name), name, *limits)
    thresholds_q4 = phrases.thresholds_q4.clip(-THRESHOLD_OFFSET_Q4, THRESHOLD_OFFSET_Q4 - 1)
    writer.codes(thresholds_q4 + THRESHOLD_OFFSET_Q4, THRESHOLD_BITS)
    writer.codes(phrases.nesting, NESTING_BITS)
    writer.codes(phrases.states, (states - 1).bit_length())
    writer.codes(phrases.roles, ROLE_BITS)
    writer.strings(phrases.wake_texts)
    return join_sections(split_sections(blob, "model") | {Tag.PHRASES: writer.content()})


def with_hearing(blob: bytes, hearing: Hearing) -> bytes:
    """Gives the blob in whose phrases each word must be heard."""
    writer = Writer()
    for name, value_q4 in hearing._asdict().items():
        writer.field(16, value_q4 + HEARING_OFFSET_Q4, name, most=2 * HEARING_OFFSET_Q4)
    return join_sections(split_sections(blob, "model") | {Tag.HEARING: writer.content()})


def without_phrases(blob: bytes) -> bytes:
    """Gives the blob that listens for commands between pauses."""
    sections = split_sections(blob, "model")
    return join_sections({tag: sections[tag] for tag in sections if tag != Tag.PHRASES})


def with_phone_loop(blob: bytes, loop: PhoneLoop) -> bytes:
    """Gives the blob whose confidence measures a result against this loop."""
    writer = Writer()
    writer.field(16, loop.switch_cost_q4, "the phone loop's cost", most=MOST_SWITCH_COST_Q4)
    writer.field(16, loop.share_q8, "the phone loop's share", most=WHOLE_SHARE_Q8)
    writer.field(16, loop.handicap_q4, "the phone loop's handicap")
    return join_sections(split_sections(blob, "model") | {Tag.CONFIDENCE: writer.content()})


def with_timing(blob: bytes, pause: float | None, window: float | None) -> bytes:
    """Gives the blob with this pause and this window, in seconds. None keeps what it has."""
    if pause is None and window is None:
        return blob
    sections, timing, writer = split_sections(blob, "model"), Timing(), Writer()
    if Tag.TIMING in sections:
        timing = Timing.read(Reader(sections, Tag.TIMING, "model"))
    pause_ms = timing.pause_ms if pause is None else round(1000 * pause)
    window_ms = timing.window_ms if window is None else round(1000 * window)
    writer.field(16, pause_ms, "the pause in milliseconds", *PAUSE_RANGE_MS)
    writer.field(16, window_ms, "the window in milliseconds", *WINDOW_RANGE_MS)
    return join_sections(sections | {Tag.TIMING: writer.content()})


def without_verifier(blob: bytes) -> bytes:
    """Gives the blob whose results have one confidence, from their lead and their margin."""
    sections = split_sections(blob, "model")
    return join_sections({tag: sections[tag] for tag in sections if tag != Tag.VERIFIER})


def with_verifier(blob: bytes, verifier: Verifier) -> bytes:
    """Gives the blob with this verifier, in place of any that it had and of any phone loop."""
    writer = Writer()
    for name, limits in VERIFIER_RANGES.items():
        writer.field(16, getattr(verifier.settings, name), name, *limits)
    writer.codes(verifier.hesitation_states, 16)
    writer.codes(verifier.weights_q10 + WEIGHT_OFFSET, WEIGHT_BITS)
    sections = split_sections(blob, "model")
    sections.pop(Tag.CONFIDENCE, None)
    return join_sections(sections | {Tag.VERIFIER: writer.content()})
