"""What is wrong with a set of recordings, found before any training."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from os import cpu_count

import numpy as np
from numpy.typing import NDArray

from cam.audio.decoding import open_file
from cam.audio.files import read_clip
from cam.audio.levels import peak_db
from cam.corpus.preparation.vocabulary import is_closed_set
from cam.corpus.recordings import Recordings
from cam.corpus.splits import MIN_SPEAKERS, speakers_of
from cam.corpus.transcripts import spelled_as
from cam.corpus.types import Utterance
from cam.errors import CamError
from cam.language.lexicon import Lexicon, missing_words

CLIPPED_SHARE = 0.005  # A clip is clipped if a larger share of its samples is at its extremes.
SILENT_PEAK_DB = -55  # A clip is silent if its peak is below this, relative to full scale.
SHORT_SECONDS = 0.1  # A shorter clip cannot hold a word.
LONG_SECONDS = 30.0  # A longer clip should be cut into sentences.
LOWEST_RATE_HZ = 8000  # No model works at a lower sample rate.
THIN_COUNT = 5  # A word or a command with fewer recordings has too few.
THIN_SHARE = 0.25  # So has a command with under this share of the median command's recordings.
_MIN_CLIPPED_SAMPLES = 8  # Fewer samples may reach the extremes by chance.
_PILE_UP = 4  # In a clipped clip, the extremes are this many times commoner than the next values.


@dataclass(frozen=True)
class Problem:
    """Every case of one kind of problem."""

    kind: str
    summary: str
    items: list[str]
    serious: bool = False  # Training would stop, lose recordings, or report too good a result.


@dataclass(frozen=True)
class Health:
    """A corpus's size and its problems, the serious ones first."""

    seconds: float
    sample_rates: dict[int, int]  # rate -> recordings
    problems: list[Problem]


@dataclass(frozen=True)
class _Clip:
    name: str
    rate: int
    seconds: float
    silent: bool
    clipped: bool
    channels_differ: bool
    digest: bytes
    negative: bool


def examine(recordings: Recordings, lexicon: Lexicon | None) -> Health:
    """Read every recording, on all cores, and gather what is wrong."""
    utterances = recordings.train + recordings.val
    with ThreadPoolExecutor(cpu_count()) as pool:
        measured = list(pool.map(_measure, utterances))
    clips = [clip for clip in measured if isinstance(clip, _Clip)]
    failures = [cause for cause in measured if isinstance(cause, str)]
    missing = []
    if lexicon:
        missing = missing_words((u.text for u in spelled_as(utterances, lexicon)), lexicon)
    problems = [
        Problem("unreadable", "recordings that cannot be read", failures, serious=True),
        Problem("missing_words", "words that the lexicon lacks", missing, serious=True),
        *_split_problems(recordings),
        *_audio_problems(clips),
    ]
    return Health(
        sum(clip.seconds for clip in clips),
        dict(Counter(clip.rate for clip in clips).most_common()),
        sorted((p for p in problems if p.items), key=lambda problem: not problem.serious),
    )


def _measure(utterance: Utterance) -> _Clip | str:
    try:
        samples, rate, channels_differ = read_clip(
            open_file(utterance.path), None, utterance.start, utterance.end, utterance.channel
        )
    except CamError as error:
        return str(error)
    name = str(utterance.path) + (f" at {utterance.start:g} s" if utterance.start else "")
    silent = not len(samples) or peak_db(np.ptp(samples.astype(np.int32)) / 2) < SILENT_PEAK_DB
    clipped = not silent and _is_clipped(samples)
    digest = hashlib.blake2b(samples.tobytes(), digest_size=16).digest()
    return _Clip(
        name,
        rate,
        len(samples) / rate,
        silent,
        clipped,
        channels_differ,
        digest,
        utterance.negative,
    )


def _is_clipped(samples: NDArray[np.int16]) -> bool:
    """Whether samples pile up at the clip's own extremes, which need not be full scale."""
    values, counts = np.unique(samples, return_counts=True)
    if len(values) < 4:
        return True
    at_extremes, just_inside = counts[[0, -1]].sum(), counts[[1, -2]].sum()
    least = max(_MIN_CLIPPED_SAMPLES, CLIPPED_SHARE * len(samples), _PILE_UP * just_inside)
    return bool(at_extremes > least)


def _audio_problems(clips: Sequence[_Clip]) -> Iterator[Problem]:
    yield Problem(
        "silent", "silent recordings", [c.name for c in clips if c.silent and not c.negative]
    )
    yield Problem("clipped", "clipped recordings", [c.name for c in clips if c.clipped])
    two_sided = [clip.name for clip in clips if clip.channels_differ]
    yield Problem("channels", "recordings whose channels hold different speech", two_sided)
    short = [clip.name for clip in clips if clip.seconds < SHORT_SECONDS]
    yield Problem("short", f"recordings under {SHORT_SECONDS:g} s, too short for a word", short)
    long = [clip.name for clip in clips if clip.seconds > LONG_SECONDS and not clip.negative]
    yield Problem("long", f"recordings over {LONG_SECONDS:g} s, better cut into sentences", long)
    rates = Counter(clip.rate for clip in clips)
    usual = max(rates, key=rates.__getitem__, default=0)
    odd = [f"{c.name}: {c.rate} Hz" for c in clips if c.rate != usual or c.rate < LOWEST_RATE_HZ]
    yield Problem("rates", f"sample rates unlike the rest, or below {LOWEST_RATE_HZ} Hz", odd)
    alike = defaultdict(list)
    for clip in clips:
        if not clip.silent:
            alike[clip.digest].append(clip.name)
    copies = [" = ".join(names) for names in alike.values() if len(names) > 1]
    yield Problem("duplicates", "recordings that appear more than once", copies)


def _split_problems(recordings: Recordings) -> Iterator[Problem]:
    train, val = recordings.train, recordings.val
    blank = [str(u.path) for u in train if not u.text and not u.negative]
    yield Problem("untranscribed", "recordings with no transcript", blank, serious=True)
    shared = sorted(set(speakers_of(train)) & set(speakers_of(val)))
    yield Problem("shared_speakers", "speakers in both training and validation", shared, True)
    trained, tested = ({w for u in split for w in u.text.split()} for split in (train, val))
    yield Problem("untrained_words", "words in validation only", sorted(tested - trained))
    if len(trained) == 1:
        yield Problem("one_word", "only one word; is this the right folder?", sorted(trained))
    yield Problem("thin", "words or commands with few recordings", _thin_classes(train))
    if not val and len(speakers := speakers_of(train)) < MIN_SPEAKERS:
        summary = "too few known speakers to set one aside, so validation will flatter the model"
        yield Problem("few_speakers", summary, speakers or ["no speaker is named"])


def _thin_classes(train: Sequence[Utterance]) -> list[str]:
    texts = [utterance.text for utterance in train if utterance.text]
    closed = is_closed_set(train)
    counts = Counter(texts if closed else (word for text in texts for word in text.split()))
    median = np.median(list(counts.values())) if closed and counts else 0
    least = max(THIN_COUNT, THIN_SHARE * median)
    return [f"{text}: {count}" for text, count in counts.most_common()[::-1] if count < least]
