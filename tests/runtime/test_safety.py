"""The C runtime on damaged blobs, in little RAM and on long streams."""

import contextlib
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import cam.runtime
from cam.errors import CamError
from cam.export import Pruning
from cam.export.parity import first_difference
from cam.packing.fields import join_sections
from cam.packing.search import with_settings
from cam.reference import Model
from cam.reference.base.container import split_sections
from cam.runtime import Decoder, ram_bytes
from tests.adaptation.examples import WORDS, say, toy_blob
from tests.firmware.support import blob as blob_of_type
from tests.firmware.support import covering_types
from tests.reference.examples import blob_of, random_model, sound, with_random_verifier

SOURCES = Path(cam.runtime.__file__).with_name("csrc")
MUTANTS = int(os.environ.get("CAM_MUTANTS", 80))
SEED = int(os.environ.get("CAM_SEED", 1))
WARNINGS = ["-std=c99", "-Wall", "-Wextra", "-Wpedantic", "-Werror"]


@pytest.fixture(scope="module")
def blobs():
    return [
        blob_of(random_model("wre", "logmel", "conv"), "sentences", "6m3v"),
        blob_of(random_model("ult", "plp"), "backoff", "5m3v4w", pruning=Pruning(cap=5)),
        blob_of(random_model("continuous", "mfcc13"), "loop", "9m0v"),
        with_random_verifier(toy_blob(loop=True), loud_cost_q4=200),
        (Path(__file__).parents[1] / "fixtures/verifier/wake.cam").read_bytes(),
        *map(blob_of_type, sorted({*covering_types(), "16 kHz", "half rate under ULT"})),
    ]


def compile_c(*arguments):
    if not shutil.which("cc"):
        pytest.skip("no C compiler")
    return subprocess.run(["cc", *arguments], capture_output=True, text=True)


def test_no_blob_or_sound_upsets_the_sanitizers(blobs, tmp_path):
    flags = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-o", tmp_path / "run"]
    (tmp_path / "empty.c").write_text("int main(void) { return 0; }\n")
    if compile_c(*flags, tmp_path / "empty.c").returncode:
        pytest.skip("the C compiler has no sanitizers")
    sources = [*SOURCES.rglob("*.c"), Path(__file__).with_name("exercise.c")]
    built = compile_c(*WARNINGS, "-O1", *flags, f"-I{SOURCES}", *sources)
    assert built.returncode == 0, built.stderr
    paths = [tmp_path / f"{i}.cam" for i in range(len(blobs))]
    for path, blob in zip(paths, blobs, strict=True):
        path.write_bytes(blob)
    command = [tmp_path / "run", str(MUTANTS), str(SEED), *paths]
    ran = subprocess.run(command, capture_output=True, text=True, timeout=300 + 5 * MUTANTS)
    assert ran.returncode == 0, ran.stderr
    *counts, lessons = [int(count) for count in ran.stdout.split()]
    assert len(counts) == 2 * len(blobs) and min(counts) > MUTANTS // 20 and lessons > 10


def test_both_engines_refuse_the_same_blobs_and_agree_on_the_rest(blobs):
    rng = np.random.default_rng(SEED)
    samples, accepted = sound(0, 1500), 0
    for attempt in range(3 * MUTANTS):
        sections = split_sections(blobs[attempt % len(blobs)], "model")
        tag = rng.choice([tag for tag, content in sections.items() if content])
        content = bytearray(sections[tag])
        content[rng.integers(len(content) if attempt % 3 else 12) % len(content)] ^= (
            1 << rng.integers(8)
        )
        mutant = join_sections(sections | {tag: bytes(content)})
        model = None
        with contextlib.suppress(CamError):
            model = Model.load(mutant)
        if model is None:
            with pytest.raises(CamError, match="damaged"):
                ram_bytes(mutant)
        else:
            accepted += 1
            assert (
                first_difference(*model.decode([samples]), Decoder(mutant).trace(samples)) is None
            )
    assert 0 < accepted < 3 * MUTANTS


def with_history(blob, ends):
    return with_settings(blob, history=ends)


def test_a_small_history_is_reused_and_a_full_one_is_an_error():
    blob = blob_of(random_model(front="mfcc13"), "loop")
    samples = sound(0, 40000)
    expected = Model.load(blob).decode([samples])[0]
    words = len(expected.path.words)
    roomy = Decoder(with_history(blob, words + 20), like_device=True)
    assert roomy.trace(samples).path == expected.path
    cramped = Decoder(with_history(blob, words - 2), like_device=True)
    with pytest.raises(CamError, match="more words in one utterance"):
        cramped.trace(samples)
    assert cramped.trace(samples[:1200]).path == roomy.trace(samples[:1200]).path


def test_word_times_and_the_score_outlast_16_and_32_bits():
    model = random_model("all", "short", seed=2)
    model.mixtures.codebook.mean.add_(9)  # every frame costs hundreds of bits
    model.mixtures.codebook.log_var.sub_(2)
    decoder = Decoder(blob_of(model, "loop"))
    second = sound(0, 9600)  # 100 frames
    for _ in range(800):
        decoder.push(second)
    path = decoder.finish()
    times = [frame for _, start, end in path.words for frame in (start, end)]
    assert times == sorted(times) and 1 << 16 < times[-1] <= 80000
    assert path.score_q4 < -(1 << 31)


def test_listening_outlasts_16_bits_of_frames_and_full_scale_sound():
    model, rng = toy_blob(), np.random.default_rng(0)
    decoder, pause = Decoder(model, like_device=True), rng.normal(0, 200, 16000).astype(np.int16)
    roar = np.where(rng.random(8000) < 0.5, 32767, -32768).astype(np.int16)
    for second in range(700):
        decoder.listen(roar >> second % 2 * 5)
    stream = np.concatenate([pause] * 4 + [say(WORDS[2], 1), pause])
    ((word, start, _),) = decoder.listen(stream)[-1].words
    assert Model.load(model).words[word] == WORDS[2]
    assert start == pytest.approx(70815, abs=5)
