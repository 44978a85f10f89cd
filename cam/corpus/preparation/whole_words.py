"""A lexicon for words whose sounds are unknown: each gets units of its own."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from statistics import median

import numpy as np
from numpy.typing import NDArray

from cam.corpus.types import Utterance
from cam.errors import CamError
from cam.language.lexicon import Lexicon, split_words

MAX_WHOLE_WORDS = 500
# A word gets one unit for each stretch of this length. A unit's three states take at least 60 ms
# where frames are scored every 20 ms, so this leaves room for a quick speaker.
UNIT_SECONDS = 0.11
MIN_UNITS = 2  # For a word or a phrase.
MAX_UNITS = 8  # For each word of a phrase.
CLIPS_MEASURED = 7  # A word's length is the median over about this many recordings.

_RATE_HZ = 8000  # Lengths are measured at this sample rate.
_FRAME_SAMPLES = 80  # The level is measured every 10 ms.
_SPEECH_RANGE_DB = 30  # A frame that is further below the loudest one is never speech.
_BACKGROUND_PERCENTILE = 5  # This percentile of the frames' levels is taken as the background.
_ABOVE_BACKGROUND_DB = 6  # Speech must be this far above the background.
_ALWAYS_SPEECH_DB = 10  # A frame this near the loudest one is speech, whatever the background.
_DIGITAL_SILENCE_DB = 1  # Frames below this level are left out when the background is measured.


def whole_word_lexicon(entries: Collection[str], utterances: Sequence[Utterance]) -> Lexicon:
    """Give each entry as many units as suit its length in a few of its recordings."""
    if len(entries) > MAX_WHOLE_WORDS:
        raise CamError(
            f"{len(entries)} different words are past the limit of {MAX_WHOLE_WORDS} for "
            "whole-word models; give data.language or data.lexicon"
        )
    spoken_in = defaultdict(list)
    for utterance in utterances:
        for entry in set(split_words(utterance.text, entries)):
            spoken_in[entry].append(utterance)
    lexicon: Lexicon = {}
    for entry in sorted(entries):
        seconds = median(list(_lengths(entry, spoken_in[entry])) or [0.0])
        count = min(max(int(seconds / UNIT_SECONDS), MIN_UNITS), MAX_UNITS * len(entry.split()))
        lexicon[entry] = (tuple(f"{entry.replace(' ', '~')}:{i + 1}" for i in range(count)),)
    return lexicon


def speech_seconds(samples: NDArray[np.int16]) -> float:
    """How long a clip at 8 kHz is both near its loudest and clear of its background."""
    frames = samples[: len(samples) - len(samples) % _FRAME_SAMPLES].reshape(-1, _FRAME_SAMPLES)
    if not len(frames):
        return 0.0
    level_db = 10 * np.log10(frames.var(axis=1) + 1)
    peak_db = level_db.max()
    audible_db = level_db[level_db >= min(_DIGITAL_SILENCE_DB, peak_db)]
    background_db = np.percentile(audible_db, _BACKGROUND_PERCENTILE)
    clear_db = min(background_db + _ABOVE_BACKGROUND_DB, peak_db - _ALWAYS_SPEECH_DB)
    threshold_db = max(peak_db - _SPEECH_RANGE_DB, clear_db)
    return int((level_db > threshold_db).sum()) * _FRAME_SAMPLES / _RATE_HZ


def _lengths(entry: str, utterances: Sequence[Utterance]) -> Iterator[float]:
    """The entry's length in a few clips. Within a sentence, it lasts its share of the letters."""
    for utterance in utterances[:: max(1, len(utterances) // CLIPS_MEASURED)]:
        try:
            samples = utterance.read(_RATE_HZ)
        except CamError:
            continue  # training lists the file when it comes to it
        yield speech_seconds(samples) * (len(entry) + 1) / (len(utterance.text) + 1)
