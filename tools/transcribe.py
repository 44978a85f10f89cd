"""Have Whisper label short English recordings, as FOLDER/train.csv, for training on.

    python -m tools.transcribe FOLDER

It needs `pip install ".[tools]"`. The texts are model-labelled, and about one word in six is wrong.
Whisper always reads 30 seconds, so several clips are joined, and its timestamps part them again.
"""

import argparse
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cam.audio.files import audio_files, read_audio
from cam.errors import CamError
from tools.synthesise.clips import write_list

SAMPLE_RATE_HZ = 16_000
WINDOW_S = 29.0
GAP_S = 0.5  # of silence between two clips
SLACK_S = 0.9  # by which a timestamp may stray into the next clip
FRAME = 320
SILENCE_BELOW_PEAK_DB = 22
MARGIN_FRAMES = 12
WORDS_A_SECOND = (0.8, 4.5)  # Outside these, words were dropped or repeated.
WINDOWS_A_BATCH = 24
MOST_TOKENS = 128
_SENTENCE_END = re.compile(r"(?<=\w\w[.?!])\s+")


class Clip(NamedTuple):
    """A recording without the silence at its ends."""

    path: Path
    samples: np.ndarray

    @property
    def seconds(self) -> float:
        return len(self.samples) / SAMPLE_RATE_HZ


class Segment(NamedTuple):
    """A stretch of a window's transcript."""

    start_s: float
    end_s: float
    text: str


def trimmed(samples: np.ndarray) -> np.ndarray:
    """Cut the quiet ends off."""
    power = np.square(samples[: len(samples) // FRAME * FRAME]).reshape(-1, FRAME).mean(1)
    loud = np.flatnonzero(power >= power.max(initial=0) * 10 ** (-SILENCE_BELOW_PEAK_DB / 10))
    if not len(loud):
        return samples
    return samples[max(0, loud[0] - MARGIN_FRAMES) * FRAME : (loud[-1] + MARGIN_FRAMES) * FRAME]


def windows(clips: Iterable[Clip]) -> Iterator[list[Clip]]:
    """Group the clips, in order, so that each group fits a window. Longer ones are left out."""
    group: list[Clip] = []
    for clip in (clip for clip in clips if clip.seconds <= WINDOW_S):
        if sum(each.seconds + GAP_S for each in group) + clip.seconds > WINDOW_S:
            yield group
            group = []
        group.append(clip)
    if group:
        yield group


def parted(group: Sequence[Clip], segments: Iterable[Segment]) -> dict[Path, str]:
    """Give each clip its segments. One that spans clips must have a sentence for each.

    A clip whose text is in doubt, or has an odd pace, is left out.
    """
    ends = np.cumsum([clip.seconds + GAP_S for clip in group])
    words: list[list[str]] = [[] for _ in group]
    spoiled: set[int] = set()
    for start_s, end_s, text in segments:
        slack_s = min(SLACK_S, (end_s - start_s) / 2)
        first, last = ends[:-1].searchsorted([start_s + slack_s, end_s - slack_s])
        sentences = _SENTENCE_END.split(text.strip()) if last > first else [text]
        if len(sentences) == last + 1 - first:
            for number, sentence in enumerate(sentences, first):
                words[number] += sentence.split()
        else:
            spoiled.update(range(first, last + 1))
    slowest, fastest = WORDS_A_SECOND
    return {
        clip.path: " ".join(said)
        for number, (clip, said) in enumerate(zip(group, words, strict=True))
        if number not in spoiled and said and slowest <= len(said) / clip.seconds <= fastest
    }


class Whisper:
    """A Whisper model from the Hugging Face hub, or from a folder."""

    def __init__(self, name: str) -> None:
        import torch
        import transformers

        from cam.training.general.learner import has_bfloat16

        transformers.logging.set_verbosity_error()
        self._processor = transformers.WhisperProcessor.from_pretrained(name)
        self._model = transformers.WhisperForConditionalGeneration.from_pretrained(
            name,
            dtype=torch.bfloat16 if has_bfloat16() else torch.float32,
            attn_implementation="eager",  # on a CPU, three times as quick as the fused kernel
        )

    def segments(self, groups: Sequence[Sequence[Clip]]) -> list[list[Segment]]:
        """Transcribe each group of clips as one window."""
        gap = np.zeros(round(GAP_S * SAMPLE_RATE_HZ), np.float32)
        joined = [np.concatenate([x for clip in g for x in (clip.samples, gap)]) for g in groups]
        features = self._processor(joined, sampling_rate=SAMPLE_RATE_HZ, return_tensors="pt")
        rows = self._model.generate(
            features.input_features.to(self._model.dtype),
            language="en",
            return_timestamps=True,
            force_unique_generate_call=True,
            max_new_tokens=MOST_TOKENS,
        )
        found = (self._processor.tokenizer.decode(row, output_offsets=True) for row in rows)
        return [
            [Segment(s["timestamp"][0], s["timestamp"][1], s["text"]) for s in each["offsets"]]
            for each in found
        ]


def _read(path: Path) -> Clip:
    samples = trimmed(read_audio(path, SAMPLE_RATE_HZ).astype(np.float32))
    return Clip(path, samples * (0.5 / max(1.0, np.abs(samples).max(initial=0))))


def transcribe(folder: Path, model: str) -> None:
    """Label every recording in the folder, and list those whose label can be trusted."""
    manifest, paths = folder / "train.csv", audio_files(folder)
    if manifest.exists():
        raise CamError(f"{manifest}: exists already; move it away to label the folder again")
    whisper, groups = Whisper(model), windows(map(_read, paths))
    texts: dict[Path, str] = {}
    while batch := list(islice(groups, WINDOWS_A_BATCH)):
        for group, segments in zip(batch, whisper.segments(batch), strict=True):
            texts |= parted(group, segments)
        read = paths.index(batch[-1][-1].path) + 1
        print(f"{read} of {len(paths)} recordings read, {len(texts)} labelled", flush=True)
    write_list(folder, [(path.relative_to(folder).as_posix(), texts[path], "") for path in texts])


def main() -> None:
    """Read the command line and transcribe."""
    parser = argparse.ArgumentParser(description="Have Whisper label short English recordings.")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--model", default="openai/whisper-base", help="a hub's name or a folder")
    arguments = parser.parse_args()
    try:
        transcribe(arguments.folder, arguments.model)
    except CamError as error:
        raise SystemExit(str(error)) from error


if __name__ == "__main__":
    main()
