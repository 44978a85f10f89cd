"""An AN4 model on 5,000 words and a bigram, against PocketSphinx on the same task.

    python -m benchmarks.large_vocabulary MODEL.cam DATA [--tune RUN] [--out NEW.cam]

DATA holds an4/. AN4's words are padded with words drawn from PocketSphinx's copy of CMUdict, and
the bigram is counted on the training text. PocketSphinx runs its stock English model with its
default settings. Times are processor seconds, from samples in memory to words. With --tune, the
speakers that RUN set aside are decoded, and their sentences are left out of the bigram.
"""

import argparse
import json
import math
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pocketsphinx

from benchmarks.clips import add_data_arguments
from cam import Recognizer
from cam.audio.files import read_audio
from cam.corpus.layouts.detect import read_recordings
from cam.corpus.types import Utterance
from cam.evaluation.error_rates import score
from cam.language.arpa import END, START
from cam.language.lexicon import read_lexicon
from cam.runtime import ram_bytes
from cam.vocabulary.compiler import Request, compile_blob
from cam.vocabulary.source import Source

WORDS = 5000
DISCOUNT = 0.7
SPHINX_RATE = 16000
LEXICON_FILE = "words.dict"
LM_FILE = "bigram.arpa"


def split(an4: Path, tune: Path | None) -> tuple[list[Utterance], list[Utterance]]:
    """What the bigram is counted on, and what is decoded."""
    recordings = read_recordings(an4)
    if tune is None:
        return recordings.train, recordings.val
    from cam.training.run_folder import load_run

    speakers = {utterance.speaker for utterance in load_run(tune).corpus.val}
    held_out = [u for u in recordings.train if u.speaker in speakers]
    return [u for u in recordings.train if u.speaker not in speakers], held_out


def write_task(an4: Path, train: Sequence[Utterance], folder: Path) -> None:
    own = read_lexicon(an4 / "etc/an4.dic")
    cmudict = read_lexicon(Path(pocketsphinx.get_model_path("en-us/cmudict-en-us.dict")))
    others = sorted(word for word in cmudict if word.isalpha() and word not in own)
    padding = np.random.default_rng(0).choice(others, WORDS - len(own), replace=False).tolist()
    lexicon = own | {word: cmudict[word] for word in padding}
    lines = (
        f"{word}{f'({i})' if i > 1 else ''} {' '.join(phones)}\n"
        for word, ways in lexicon.items()
        for i, phones in enumerate(ways, 1)
    )
    (folder / LEXICON_FILE).write_text("".join(lines))
    (folder / LM_FILE).write_text(bigram([u.text.split() for u in train], list(lexicon)))


def bigram(sentences: Sequence[list[str]], words: list[str]) -> str:
    """Absolute discounting, which backs off to unigram counts plus one."""
    after: dict[str, Counter[str]] = defaultdict(Counter)
    for sentence in sentences:
        for before, word in pairwise([START, *sentence, END]):
            after[before][word] += 1
    counts = sum(after.values(), Counter([*words, END]))
    total = counts.total()
    unigrams, bigrams = [], []
    for word in [START, *counts]:
        line = f"{math.log10(counts[word] / total) if word != START else -99:.4f} {word}"
        if seen := after.get(word):
            spare = DISCOUNT * len(seen) / seen.total()
            line += f" {math.log10(spare / (1 - sum(map(counts.__getitem__, seen)) / total)):.4f}"
            shares = ((following, (n - DISCOUNT) / seen.total()) for following, n in seen.items())
            bigrams += [f"{math.log10(share):.4f} {word} {w}" for w, share in shares]
        unigrams.append(line)
    head = ["\\data\\", f"ngram 1={len(unigrams)}", f"ngram 2={len(bigrams)}"]
    return "\n".join(
        [*head, "", "\\1-grams:", *unigrams, "", "\\2-grams:", *bigrams, "", "\\end\\\n"]
    )


def padded_blob(blob: bytes, an4: Path, tune: Path | None = None, **options: Any) -> bytes:
    """`options` are those of `cam compile`, such as lm_weight, beam and cap."""
    with tempfile.TemporaryDirectory() as name:
        write_task(an4, split(an4, tune)[0], folder := Path(name))
        return _compiled(blob, folder, **options)


def _compiled(blob: bytes, folder: Path, **options: Any) -> bytes:
    request = Request(lm=folder / LM_FILE, lexicon=folder / LEXICON_FILE, **options)
    return compile_blob(Source(blob), request).blob


def sphinx(folder: Path) -> Callable[[np.ndarray], str]:
    files = {"lm": str(folder / LM_FILE), "dict": str(folder / LEXICON_FILE)}
    decoder = pocketsphinx.Decoder(**files, samprate=SPHINX_RATE, loglevel="FATAL")

    def transcribe(samples: np.ndarray) -> str:
        decoder.start_utt()
        decoder.process_raw(samples.tobytes(), full_utt=True)
        decoder.end_utt()
        return hypothesis.hypstr if (hypothesis := decoder.hyp()) else ""

    return transcribe


def timed(
    transcribe: Callable[[np.ndarray], str], utterances: Sequence[Utterance], rate: int
) -> dict[str, float]:
    clips = [read_audio(utterance.path, rate) for utterance in utterances]
    start = time.process_time()
    heard = list(map(transcribe, clips))
    seconds = time.process_time() - start
    return {
        "word_error": round(score([u.text for u in utterances], heard).word_error, 2),
        "times_real_time": round(sum(map(len, clips)) / rate / seconds, 1),
    }


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    add_data_arguments(parser)
    parser.add_argument("--out", type=Path, help="keep the compiled blob")
    args = parser.parse_args()
    train, test = split(args.data / "an4", args.tune)
    with tempfile.TemporaryDirectory() as name:
        write_task(args.data / "an4", train, folder := Path(name))
        blob, peer = _compiled(args.model.read_bytes(), folder), sphinx(folder)
    if args.out:
        args.out.write_bytes(blob)
    recognizer = Recognizer(blob)
    ours = timed(lambda samples: recognizer.recognize(samples).text, test, recognizer.sample_rate)
    theirs = timed(peer, test, SPHINX_RATE)
    figures = {
        "cam": ours | {"bytes": len(blob), "ram_bytes": ram_bytes(blob)},
        "pocketsphinx": theirs,
        "speed_ratio": round(ours["times_real_time"] / theirs["times_real_time"], 1),
    }
    print(json.dumps(figures, indent=2))


if __name__ == "__main__":
    main()
