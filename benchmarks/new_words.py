"""New commands and rejection: eight commands that training left out, and English speech.

    python -m benchmarks.new_words MODEL.cam DATA [--tune RUN]

DATA holds commands/ and an4/. The model must come from `cam export`. One that was trained on the
eight gets only the row on English. With --tune, the speakers are those that RUN set aside from
training, and the English is AN4's training speech, so that settings can be chosen.
"""

import argparse
import json
import shutil
import tempfile
from collections import defaultdict
from itertools import pairwise
from pathlib import Path

import numpy as np

from benchmarks.clips import Clip, add_data_arguments, command_clips, english_speech
from cam import Recognizer
from cam.thresholds.commands import REJECTED_SHARE
from cam.vocabulary.compiler import Request, compile_blob
from cam.vocabulary.source import Source

EIGHT = ("backward", "close", "disable", "five", "left", "record", "send", "six")
EXAMPLES = 3
BANDS = (0, 0.25, 0.5, 0.75, 0.9, 1.01)  # of confidence
CUTS = 5  # of each English recording


def errors(blob: bytes, clips: list[Clip]) -> list[bool]:
    """Whether each clip is recognised wrongly, with rejection off."""
    recognizer = Recognizer(blob, threshold=0)
    return [recognizer.recognize(clip.samples).text != clip.utterance.text for clip in clips]


def typed(source: Source, clips: list[Clip], lexicon: Path, folder: Path) -> bytes:
    """The model with all the clips' words typed in."""
    (folder / "words.txt").write_text("\n".join(sorted({clip.utterance.text for clip in clips})))
    return compile_blob(source, Request(words=folder / "words.txt", lexicon=lexicon)).blob


def from_examples(source: Source, clips: list[Clip], folder: Path) -> dict[str, float]:
    """A speaker's first recordings of each of the eight are examples, and the rest are tested."""
    on_eight, on_others, sizes = [], [], []
    for speaker in sorted({clip.utterance.speaker for clip in clips}):
        own = defaultdict(list)
        for clip in (clip for clip in clips if clip.utterance.speaker == speaker):
            own[clip.utterance.text].append(clip)
        for word in EIGHT:
            (folder / speaker / word).mkdir(parents=True)
            for clip in own[word][:EXAMPLES]:
                shutil.copy(clip.utterance.path, folder / speaker / word)
        blob = compile_blob(source, Request(examples=folder / speaker)).blob
        on_eight += errors(blob, [clip for word in EIGHT for clip in own[word][EXAMPLES:]])
        on_others += errors(blob, [clip for w in own if w not in EIGHT for clip in own[w]])
        sizes.append(len(blob))
    return {
        "examples_error": percent(on_eight),
        "examples_error_on_others": percent(on_others),
        "examples_bytes": max(sizes),
    }


def english_clips(recordings: list[np.ndarray], rate: int) -> list[np.ndarray]:
    """Random stretches of 1 to 3 s."""
    rng, clips = np.random.default_rng(0), []
    for samples in recordings * CUTS:
        length = int(rng.uniform(1, 3) * rate)
        clips.append(samples[rng.integers(max(len(samples) - length, 0) + 1) :][:length])
    return [clip for clip in clips if len(clip) >= rate]


def percent(flags: list[bool] | np.ndarray) -> float:
    """The share of the flags that are true."""
    return round(100 * float(np.mean(flags)), 2)


def measure(blob: bytes, data: Path, tune: Path | None) -> dict[str, float]:
    """Every figure that the model allows."""
    source, recognizer = Source(blob), Recognizer(blob, threshold=0)
    clips = command_clips(data, tune, recognizer.sample_rate)
    known = [clip for clip in clips if clip.utterance.text in recognizer.words]
    eight = [clip for clip in clips if clip.utterance.text not in recognizer.words]
    heard = [recognizer.recognize(clip.samples) for clip in known]
    right = np.array([r.text == c.utterance.text for r, c in zip(heard, known, strict=True)])
    confidence = np.array([result.confidence for result in heard])
    threshold = float(np.sort(confidence)[int(REJECTED_SHARE * len(heard))])

    def accepted(sounds: list[np.ndarray]) -> float:
        results = map(recognizer.recognize, sounds)
        return percent([bool(r.text) and r.confidence >= threshold for r in results])

    english = english_speech(data, tune is not None, recognizer.sample_rate)
    figures = {
        "bytes": len(blob),
        "error": percent(~right),
        **{
            f"right_from_{low}_to_{high}": percent(right[inside])
            for low, high in pairwise(BANDS)
            if (inside := (low <= confidence) & (confidence < high)).any()
        },
        "threshold": round(threshold, 3),
        "english_accepted": accepted(english_clips(english, recognizer.sample_rate)),
    }
    if eight:
        with tempfile.TemporaryDirectory() as folder:
            all_forty = typed(source, clips, data / "commands/lexicon.txt", Path(folder))
            figures |= {
                "eight_accepted": accepted([clip.samples for clip in eight]),
                "typed_error": percent(errors(all_forty, eight)),
                "typed_error_on_others": percent(errors(all_forty, known)),
                "typed_bytes": len(all_forty),
                **from_examples(source, clips, Path(folder)),
            }
    return figures


def main() -> None:
    """Prints the figures."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    add_data_arguments(parser)
    args = parser.parse_args()
    print(json.dumps(measure(args.model.read_bytes(), args.data, args.tune), indent=2))


if __name__ == "__main__":
    main()
