"""compile, align, tune and listen, on a model of four tones whose right answers are known."""

import io
import json
import re
import shutil
import subprocess
import sys
import types
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import soundfile
import torch

from cam import Recognizer
from cam.cli.main import main
from cam.export import build_blob
from cam.language.grammar import sentence_list, word_loop
from cam.language.topology import Topology
from cam.models.acoustic import AcousticModel
from cam.models.frontend.spectrum import mel_filters, power_spectrum
from cam.models.scoring.mixtures import Mixtures
from cam.reference import Model
from cam.reference.frontend.config import FrontEndConfig
from cam.thresholds.clips import Clip, hear
from cam.thresholds.commands import calibrated
from tests.reference.examples import fitted_front_end

TONES = {"a": 400, "i": 1100, "k": 2400, "t": 3100}
TRAINED = {"at": "at", "kit": "kit", "ta": "ta", "attic": "atik"}
PHONE_SECONDS, LEAD_SECONDS = 0.12, 0.3


def say(phones, seed=0):
    """A tone for each letter and faint hiss for a space, with more hiss on both sides."""
    time = np.arange(round(8000 * PHONE_SECONDS)) / 8000
    tones = [3000 * np.sin(2 * np.pi * TONES.get(phone, 0) * time) for phone in phones]
    signal = np.pad(np.concatenate([[], *tones]), round(8000 * LEAD_SECONDS))
    return (signal + np.random.default_rng(seed).normal(0, 20, len(signal))).astype(np.int16)


@cache
def tone_blob(loop=False, **options):
    config = FrontEndConfig("logmel", bands=12, deltas=False, decay=1.0, running_variance=False)
    frontend = fitted_front_end(config)

    def mean(phone):
        middle = torch.from_numpy(say(phone * 5)[2400:-2400])
        mel = power_spectrum(middle, config) @ mel_filters(config)[0]
        return frontend(mel[None], torch.tensor([len(mel)]))[0].mean(0)

    means = torch.stack([mean(phone) for phone in " aaiikktt"])
    counts = torch.ones(9, dtype=torch.long)
    mixtures = Mixtures.continuous(means, torch.zeros_like(means), torch.ones(9), counts)
    model = AcousticModel(Topology(tuple(TONES), 2), frontend, mixtures, None).eval()
    model.transitions.assign(torch.full((9,), 0.8))
    lexicon = {word: (tuple(phones),) for word, phones in TRAINED.items()}
    grammar = word_loop(TRAINED) if loop else sentence_list([word] for word in TRAINED)
    return build_blob(model.requires_grad_(False), lexicon, grammar, "16m16v", **options)


@pytest.fixture
def cam(tmp_path, monkeypatch, capsys):
    """Runs a command in a folder that holds m.cam and these files."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.cam").write_bytes(tone_blob())

    def run(command, files=(), status=0):
        for name, content in dict(files).items():
            (path := tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            if isinstance(content, str):
                path.write_text(content, encoding="utf-8")
            else:
                soundfile.write(path, content, 8000)
        assert main(command.split()) == status, capsys.readouterr()
        return capsys.readouterr()

    return run


def heard(phones, model="new.cam"):
    results = [Recognizer(model, engine, 0).recognize(say(phones)) for engine in ("c", "numpy")]
    assert results[0] == results[1]
    return results[0]


def test_typed_words_are_recognised_and_their_risks_are_named(cam):
    files = {
        "w": "Kit\n# a remark\n\nkat at\ntick\nkick\n",
        "l": "kat k a t\ntick d i k\nkick k i k",
    }
    warnings = cam("compile m.cam --words w --lexicon l -o new.cam", files).err
    assert [heard(s).text for s in ("kit", "kat at", "tik")] == ["kit", "kat at", "tick"]
    assert "lacks the phone 'd'; 't' stands in for it in 'tick'" in warnings
    assert "'kick' and 'kit'" in warnings and "'kick' and 'tick'" in warnings
    assert re.search("the phone 'k' was rare in training.*'kat', 'kick', 'tick'\n", warnings)
    assert "'t' was rare" not in warnings and "'kat at' and" not in warnings


def test_compiling_the_same_words_changes_nothing(cam, tmp_path):
    (tmp_path / "m.cam").write_bytes(calibrated(tone_blob(), [Clip(say("kit"), "kit")]))
    cam("compile m.cam --words w -o new.cam", {"w": "\n".join(TRAINED)})
    new, old = (Model.load((tmp_path / name).read_bytes()).graph for name in ("new.cam", "m.cam"))
    assert new.settings == old.settings and list(new.steps()) == list(old.steps())
    assert heard("kit") == heard("kit", "m.cam")


def test_a_grammar_gives_its_tags_and_numerals_are_spelled_out(cam):
    grammar = "public <s> = at {set} (21 {21} | ta {0})+ [attic];"
    cam(
        "compile m.cam --grammar g --lexicon l -o new.cam", {"g": grammar, "l": "twenty k a\none i"}
    )
    line = cam("recognize new.cam a.wav --threshold 0", {"a.wav": say("at kai ta kai")}).out
    _, text, _, *tags = line.rstrip("\n").split("\t")
    assert (text, tags) == ("at 21 ta 21", ["set", "21", "0", "21"])


def test_espeak_spells_what_no_lexicon_has(cam, tmp_path):
    (tmp_path / "m.cam").write_bytes(tone_blob(language="it"))
    cam("compile m.cam --words w -o new.cam", {"w": "tica\nchita\n"})
    assert [heard(s).text for s in ("tika", "kita")] == ["tica", "chita"]


def test_a_bigram_decides_between_homophones(cam):
    unigrams = "".join(f"-0.8 {word} -0.5\n" for word in ("<s>", "</s>", "at", "ta", "x", "y", "z"))
    lm = f"\\data\\\n\\1-grams:\n{unigrams}\\2-grams:\n-0.1 at x\n-0.1 ta y\n\\end\\"
    warnings = cam(
        "compile m.cam --lm lm --lexicon l -o new.cam", {"lm": lm, "l": "x k i\ny k i"}
    ).err
    assert heard("at ki ta ki").text == "at x ta y"
    assert "want of a pronunciation: 'z'" in warnings


@pytest.mark.parametrize("options", [{}, {"whole_word": True}])
def test_examples_add_a_command_and_keep_the_others(cam, tmp_path, options):
    (tmp_path / "m.cam").write_bytes(tone_blob(**options))
    takes = {f"e/Lights_on/{seed}.wav": say("ikaki", seed) for seed in (1, 2)}
    cam("compile m.cam --examples e -o new.cam", takes)
    cam("compile new.cam --examples off -o new.cam", {"off/1.wav": say("kaka", 3)})
    assert [heard(s).text for s in ("ikaki", "kaka", "kit")] == ["lights on", "off", "kit"]
    assert Model.load((tmp_path / "new.cam").read_bytes()).graph.is_list


@pytest.mark.parametrize(
    ("options", "files", "message"),
    [
        ("--words w", {"w": "at\n\nat zap\n"}, "w, line 3: no pronunciation for 'zap'"),
        ("--words w", {"w": "# nothing\n"}, "holds no commands"),
        ("--words w", {"w": "at at at\n" * 20001}, "line 20001: past the limit of 60,000"),
        ("--words w", {"w": "public <s> = at;"}, "give it with --grammar"),
        ("--words w --lexicon l", {"w": "zap", "l": "zap Q7"}, "lacks the phone 'Q7' of 'zap'"),
        ("--words w --language xx", {"w": "zap"}, "no language 'xx'"),
        ("--words w --grammar w", {}, "choose one"),
        ("--examples e", {"e/go/1.wav": np.zeros(800, np.int16)}, "1.wav: no speech"),
        ("--words w -o w", {"w": "at"}, "is not a cam model"),
        ("", {}, "give --words"),
    ],
)
def test_compile_names_what_is_wrong_and_writes_nothing(cam, tmp_path, options, files, message):
    assert message in cam(f"compile m.cam -o new.cam {options}", files, status=1).err
    assert not (tmp_path / "new.cam").exists()


def test_nbest_starts_with_the_result_and_goes_on_to_its_neighbours(cam):
    files = {"a.wav": say("atik")}
    lines = [
        cam(f"recognize m.cam a.wav --nbest 3 --json --engine {e}", files).out
        for e in ("c", "numpy")
    ]
    found = json.loads(lines[0])
    scores = [other["score"] for other in found["nbest"]]
    assert lines[0] == lines[1] and len({other["text"] for other in found["nbest"]}) == 3
    assert (
        found["nbest"][0]["text"] == "attic"
        and found["score"] == scores[0] > scores[1] >= scores[2]
    )


def test_align_finds_the_words_and_phones_where_they_were_put(cam, tmp_path):
    files = {"a b.wav": say("kit  ta"), "short.wav": say("")[:300], "l": 'q" k i t'}
    files["d.csv"] = 'path,text\na b.wav,"q"" ta"\nshort.wav,attic\n'
    printed = cam("align m.cam d.csv --lexicon l --phones --textgrid grids", files, status=1)
    rows = [line.split(" ") for line in printed.out.splitlines()]
    assert [(row[0], row[4]) for row in rows] == [("a_b", phone) for phone in "kitta"]
    starts = LEAD_SECONDS + PHONE_SECONDS * np.array([0, 1, 2, 5, 6])
    assert [float(row[2]) for row in rows] == pytest.approx(starts, abs=0.03)
    assert "short.wav: the recording is too short" in printed.err
    grid = (tmp_path / "grids/a_b.TextGrid").read_text()
    words = re.findall(r'xmin = (.*)\n *xmax = (.*)\n *text = "(.*)"', grid)[:5]
    assert [text for _, _, text in words] == ["", 'q""', "", "ta", ""]
    assert [start for start, _, _ in words[1:]] == [end for _, end, _ in words[:-1]]


def test_tune_stores_a_threshold_between_commands_and_other_sounds(cam, tmp_path):
    files = {f"d/{w}/{seed}.wav": say(s, seed) for w, s in TRAINED.items() for seed in range(2)}
    files |= {f"n/_{phones}.wav": say(phones) for phones in ("ikika", "kakak", "")}
    found = json.loads(cam("tune m.cam d --negatives n --json", files).out)
    assert (found["missed"], found["false_accepts"], found["negatives"]) == (0, 0, 3)
    recognizer = Recognizer("m.cam")
    assert recognizer.threshold == found["threshold"] > 0
    assert [recognizer.recognize(say(s)).text for s in ("kit", "ikika", "")] == ["kit", "", ""]
    assert (tmp_path / "m-threshold.png").read_bytes().startswith(b"\x89PNG")


def test_export_rejects_a_twentieth_of_a_large_set_and_none_of_dictation():
    rng, words = np.random.default_rng(0), list(TRAINED) * 25
    noisy = (say(TRAINED[word]) for word in words)
    clips = [
        Clip(samples + rng.normal(0, i, len(samples)).astype(np.int16), words[i])
        for i, samples in enumerate(noisy)
    ]
    clips[0] = clips[0]._replace(text="ta")
    blob = calibrated(tone_blob(), clips)
    settings, wide = Model.load(blob).graph.settings, Model.load(tone_blob()).graph.settings
    after = hear(blob, clips)
    assert 0.03 <= np.mean(after.confidence_q15 < settings.threshold_q15) <= 0.05
    assert (
        settings.beam_q4 < wide.beam_q4
        and after.right.sum() >= hear(tone_blob(), clips).right.sum()
    )
    assert Model.load(calibrated(tone_blob(loop=True), clips[:9])).graph.settings.threshold_q15 == 0


SPOKEN = np.concatenate([say(" kit      "), say(" " * 17), say("atik")[:-2400]])


def listen(cam, options="", files=()):
    lines = cam(f"listen m.cam --json {options}", files).out.splitlines()
    return [(line["text"], round(line["start"], 1)) for line in map(json.loads, lines)]


def test_listen_finds_the_same_commands_in_a_file_a_pipe_and_a_wav_stream(cam, monkeypatch):
    clips = [Clip(say(phones), word) for word, phones in TRAINED.items()]
    Path("m.cam").write_bytes(calibrated(tone_blob(), clips))
    expected = [("kit", 0.4), ("attic", 4.7)]
    monkeypatch.setattr("cam.audio.streams._PIECE_SECONDS", 2)
    assert listen(cam, "a.wav", {"a.wav": SPOKEN}) == expected
    soundfile.write(wav := io.BytesIO(), np.stack([SPOKEN, 0 * SPOKEN], 1), 8000, format="WAV")
    doubled = np.fft.irfft(np.fft.rfft(SPOKEN), 2 * len(SPOKEN)) * 2
    for options, content in (
        ("--engine numpy", SPOKEN.astype("<i2").tobytes() + b"\0"),
        ("--rate 16000", doubled.astype("<i2").tobytes()),
        ("", wav.getvalue()),
    ):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
        assert listen(cam, f"- {options}") == expected


def test_listen_prints_a_command_while_the_pipe_is_still_open(cam):
    command = [sys.executable, "-m", "cam", "listen", "m.cam", "-"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write(say("kit ").astype("<i2").tobytes())  # 420 ms follow the word
        process.stdin.flush()
        assert process.stdout.readline().split(b"\t")[2] == b"kit"


def test_listen_uses_a_microphone_or_says_what_it_needs(cam, monkeypatch):
    class Microphone(io.BytesIO):
        def __init__(self, *_, **__):
            super().__init__(SPOKEN.tobytes())

        def read(self, count):
            if not (block := super().read(2 * count)):
                raise KeyboardInterrupt
            return np.frombuffer(block, np.int16)[:, None], False

    library = types.SimpleNamespace(InputStream=Microphone, PortAudioError=EOFError)
    library.query_devices = lambda *_: {"default_samplerate": 8000.0}
    monkeypatch.setitem(sys.modules, "sounddevice", library)
    assert "\tkit\t" in cam("listen m.cam", status=130).out
    monkeypatch.setitem(sys.modules, "sounddevice", None)
    assert "pip install sounddevice" in cam("listen m.cam", status=1).err


@pytest.mark.skipif(not shutil.which("sctk"), reason="needs NIST's sctk")
def test_sclite_counts_the_errors_that_evaluate_does(cam, tmp_path):
    (tmp_path / "m.cam").write_bytes(tone_blob(loop=True))
    rng, files, rows = np.random.default_rng(0), {}, ["path,text"]
    for i in range(40):
        files[f"{i}.wav"] = say(" ".join(rng.choice(list(TRAINED.values()), rng.integers(7))))
        rows.append(
            f"{i}.wav,{' '.join(rng.choice([*TRAINED, '(at)', '{', '/'], 1 + rng.integers(7)))}"
        )
    found = json.loads(
        cam("evaluate m.cam d.csv --json --trn t", files | {"d.csv": "\n".join(rows)}).out
    )
    command = "sctk sclite -r t/ref.trn trn -h t/hyp.trn trn -i rm -o rsum stdout"
    table = subprocess.run(command.split(), capture_output=True, text=True, check=True).stdout
    _, words, _, _, _, _, errors, _ = map(int, re.findall(r"\d+", re.search("Sum .*", table)[0]))
    assert (words, 100 * errors / words) == (found["words"], pytest.approx(found["word_error"]))
