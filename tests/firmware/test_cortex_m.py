"""The firmware of examples/ on emulated Cortex-M and Xtensa cores, against NumPy."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile

from benchmarks.device import emulator, profile, toolchain
from benchmarks.device.__main__ import check_results
from cam import adapt
from cam.audio.files import read_audio
from cam.cli.main import main
from cam.reference import Model
from cam.targets.firmware import write_firmware
from cam.targets.firmware.estimate import CORE_NAMES, code_bytes
from cam.targets.firmware.needs import survey
from tests.adaptation.examples import WORDS, enrolment, say, toy_blob
from tests.firmware.support import TYPES, blob, hard_clip, need, run
from tests.reference.examples import sound

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
CORES = ["m4", "m0"]
REAL_CLIPS = ["commands/dataset/stop/00000002_NO_01.flac", "fsdd/recordings/7_theo_3.wav"]


class Board:
    def __init__(self, core, folder, also, *settings):
        family = toolchain.CORES[core].family
        need("make", f"{family.prefix}gcc", family.qemu)
        shutil.copytree(EXAMPLES / "common", folder / "common")
        self.folder = folder / core
        example = EXAMPLES / (core if core == "xtensa" else f"cortex-{core}")
        shutil.copytree(example, self.folder, ignore=shutil.ignore_patterns("build", "firmware"))
        write_firmware(blob("recipe"), self.folder / "firmware", also={n: blob(n) for n in also})
        self.settings = ("CFLAGS=-O2 -Werror", *settings)

    def make_run(self, *settings, fails=False):
        command = ("make", "-s", "run", *self.settings, *settings)
        return run(*command, cwd=self.folder, fails=fails).decode()

    def assert_as_numpy(self, name, clips, slot=True):
        model = Model.load(blob(name))
        (self.folder / "slot.cam").write_bytes(blob(name))
        expected = []
        for i, (clip, trace) in enumerate(zip(clips, model.decode(clips), strict=True)):
            soundfile.write(self.folder / f"{i}.wav", clip, model.sample_rate)
            text = " ".join(model.words[word[0]] for word in trace.path.words)
            expected.append(f"{i}.wav\t{text}\t{trace.path.confidence_q15}\t{trace.path.score_q4}")
        names = " ".join(f"{i}.wav" for i in range(len(clips)))
        output = self.make_run(f"CLIPS={names}", *["MODEL=slot.cam"] * slot)
        assert output.splitlines() == expected
        assert any(line.split("\t")[1] for line in expected)


@pytest.fixture(scope="module", params=CORES)
def board(request, tmp_path_factory):
    """One build with every method."""
    return Board(request.param, tmp_path_factory.mktemp("board"), TYPES, "RAM_BYTES=131072")


@pytest.mark.parametrize("name", TYPES)
def test_every_type_of_model_on_real_speech(board, name, data_root):
    rate = Model.load(blob(name)).sample_rate
    clips = [read_audio(data_root / path, rate) for path in REAL_CLIPS]
    board.assert_as_numpy(name, [*clips, hard_clip()])


def test_extreme_and_empty_clips(board):
    clips = [hard_clip(), np.full(900, -32768, np.int16), sound(0, 0), sound(0, 255)]
    for name in ("recipe", "strided", "wre"):
        board.assert_as_numpy(name, clips)


@pytest.mark.parametrize("core", [*CORES, "xtensa"])
def test_the_recipe_as_shipped(core, tmp_path):
    board = Board(core, tmp_path, [])
    board.assert_as_numpy("recipe", [hard_clip(), sound(3)], slot=False)
    (board.folder / "other.cam").write_bytes(blob("wre"))
    assert "leaves out" in board.make_run("MODEL=other.cam", fails=True)
    soundfile.write(board.folder / "fast.wav", sound(0), 16000)
    assert "fast.wav: must be 16-bit mono" in board.make_run("CLIPS=fast.wav", fails=True)
    assert "Makefile: not a WAV" in board.make_run("CLIPS=Makefile", fails=True)


@pytest.mark.parametrize("core", CORES)
def test_listening_and_adapting_give_the_desktops_bits(core, tmp_path):
    need("arm-none-eabi-gcc", "qemu-system-arm")
    model = toy_blob()
    program = emulator.build([model], core, tmp_path, ["-O2", "-DCAM_WITH_ADAPTATION"])
    lessons = [*enrolment(WORDS[:4]), (say(WORDS[5], 7), None)]
    names = Model.load(model).words
    words = [text and names.index(text) for _, text in lessons]
    counts = emulator.run(program, model, [clip for clip, _ in lessons], 80, words=words)
    assert counts.verdicts.count(0) >= 4
    assert counts.overlay == adapt(model, lessons).overlay

    pause = np.random.default_rng(0).normal(0, 200, 8000).astype(np.int16)
    stream = [np.concatenate([pause, say(WORDS[0], 1), pause, say(WORDS[3], 2), pause])]
    counts = emulator.run(program, model, stream, 80, listening=True)
    check_results(model, stream, counts, listening=True)
    assert len(counts.results) == 2


@pytest.mark.parametrize(("name", "limit"), [("recipe", 17500), ("wre", 20000)])
def test_code_size_and_its_estimate(name, limit, tmp_path):
    need("arm-none-eabi-gcc")
    size = sum(emulator.build([blob(name)], "m4", tmp_path).code_bytes().values())
    assert size <= limit
    assert code_bytes(survey(blob(name)).methods) == pytest.approx(size, rel=0.1)


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    need("arm-none-eabi-gcc", "qemu-system-arm")
    return emulator.build([blob(name) for name in TYPES], "m4", tmp_path_factory.mktemp("count"))


@pytest.mark.parametrize("name", TYPES)
def test_cam_info_states_the_ram_and_estimates_the_instructions(program, name, tmp_path, capsys):
    (tmp_path / "model.cam").write_bytes(blob(name))
    assert main(["info", str(tmp_path / "model.cam"), "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    rate = facts["sample_rate"]
    counts = emulator.run(program, blob(name), [sound(0, rate, rate=rate)], rate // 100)
    assert facts["ram_bytes"] == counts.ram_bytes
    assert facts["instructions_per_second"] == pytest.approx(counts.total, rel=0.2)
    assert facts["instructions_by_core"].keys() == CORE_NAMES.keys()


def test_the_counter(program, tmp_path):
    clips = [sound(0, 1000)]
    counts = emulator.run(program, blob("recipe"), clips, 80, 97)
    check_results(blob("recipe"), clips, counts)
    # The emulator's own log of each instruction is an independent count.
    logged = instructions_in_log(program, blob("recipe"), clips, tmp_path / "log")
    assert counts.total == pytest.approx(logged, rel=0.01)
    shares = profile.by_stage(program, counts.samples)
    assert [stage for stage, _ in shares.most_common(2)] == ["encoder", "front end"]


def instructions_in_log(program, model, clips, log):
    """What a second copy of the clips adds within the runtime and the C library."""
    ranges = ",".join(
        f"{start:#x}+{end - start:#x}" for start, end, _ in program.extents() if end > start
    )
    totals = []
    for copies in (1, 2):
        options = ["-d", "in_asm,exec,nochain", "-dfilter", ranges, "-D", str(log)]
        with pytest.MonkeyPatch.context() as patch:
            patch.setitem(emulator.BOARDS, "m4", [*emulator.BOARDS["m4"], *options])
            emulator.run(program, model, clips * copies, 80)
        sizes, total, block = {}, 0, None
        for line in log.read_text().splitlines():
            if line.startswith("IN:"):
                block = []
            elif line.startswith("0x"):
                block.append(line)
            elif line.startswith("Trace"):
                host = line.split()[2]
                if block:
                    sizes[host], block = len(block), None
                total += sizes[host]
        totals.append(total)
    return totals[1] - totals[0]
