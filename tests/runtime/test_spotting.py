"""Spotting and wake phrases: both engines, on a toy language whose words are runs of tones."""

import itertools
import json

import numpy as np
import pytest
import soundfile

from cam import Recognizer
from cam.cli.main import main
from cam.packing.phrases import with_hearing
from cam.reference import Decoder as Reference
from cam.reference import Model
from cam.reference.search.phrases import Hearing, Phrases, Role, SpottingSettings
from cam.reference.search.spotter import Spotter
from cam.runtime import Decoder
from tests.adaptation.examples import PAUSE, say, toy_blob
from tests.runtime.test_obeying import spoken

RATE = 8000


def speech(*items, seed=0):
    """Words run together, with a pause wherever a number gives its seconds."""
    rng = np.random.default_rng(seed)
    pieces = [
        say(item, seed + i)[PAUSE:-PAUSE]
        if isinstance(item, str)
        else rng.normal(0, 80, int(item * RATE))
        for i, item in enumerate(items)
    ]
    return np.concatenate(pieces).astype(np.int16)


@pytest.fixture
def compiled(tmp_path):
    def compile_with(*options, spot=None, words=None, model=None):
        (tmp_path / "toy.cam").write_bytes(model or toy_blob())
        for flag, lines in (("--spot", spot), ("--words", words)):
            if lines:
                (tmp_path / "list.txt").write_text("\n".join(lines))
                options += (flag, tmp_path / "list.txt")
        command = ["compile", tmp_path / "toy.cam", "-o", tmp_path / "new.cam", *options]
        assert main(list(map(str, command))) == 0
        return (tmp_path / "new.cam").read_bytes()

    return compile_with


def any_word_heard():
    """A model in which only a whole phrase's score decides, and no single word's."""
    return with_hearing(toy_blob(), Hearing(least_word_q4=-1000))


def texts(blob, samples, **options):
    return [(r.text, r.wake) for r in Recognizer(blob, **options).listen([samples])]


@pytest.mark.parametrize("engine", ["c", "numpy"])
def test_a_phrase_is_found_once_inside_speech_with_its_times(compiled, engine):
    blob = compiled(spot=["aei oae", "iao ieo"])
    samples = speech(0.3, "eoa", "oie", "aei", "oae", "aoi", "eoa", 0.3)
    (found,) = Recognizer(blob, engine).listen([samples])
    assert (found.text, found.wake) == ("aei oae", False)
    assert found.words[0].start == pytest.approx(0.9, abs=0.1)
    assert found.words[-1].end == pytest.approx(1.5, abs=0.1)


@pytest.mark.parametrize("pause", [0, 0.5])
def test_a_command_counts_only_after_the_wake_phrase(compiled, pause):
    blob = compiled("--wake", "aei oae", words=["iao", "oie"])
    samples = speech(0.2, "oie", 0.5, "aei", "oae", pause, "iao", 0.6, "oie", 0.5)
    assert texts(blob, samples) == [("aei oae", True), ("iao", False)]


@pytest.mark.parametrize("mode", ["spot", "blurred", "wake"])
def test_both_engines_spot_the_same_in_chunks_of_any_size(compiled, mode):
    if mode != "wake":
        blurring = with_hearing(toy_blob(background=True), Hearing(-100, clear_q4=70))
        phrases = ["aei oae", "aei", "iao", "ieo", "oie eia"]
        blob = compiled("--sensitivity", 0.99, spot=phrases, model=mode == "blurred" and blurring)
    else:
        blob = compiled("--wake", "aei", "--wake", "eoa oie", words=["iao", "oie ieo"])
    rng = np.random.default_rng(0)
    items = ["aei", "oae", "iao", "ieo", "oie", "eia", "eoa", 0.1, 0.4, 2.0]
    samples = speech(*(items[i] for i in rng.integers(len(items), size=40)))
    reference, decoder = Reference(Model.load(blob)), Decoder(blob, like_device=True)
    heard = []
    for chunk in np.split(samples, np.sort(rng.integers(len(samples), size=30))):
        heard += (expected := reference.listen(chunk))
        assert (decoder.listen(chunk), decoder.awake) == (expected, reference.awake)
    assert len(heard) > 3 and Decoder(blob).listen(samples) == heard


@pytest.mark.parametrize("seed", range(5))
def test_a_phrase_scores_as_the_best_of_all_its_alignments(seed):
    """Two words, the first with two pronunciations, and an optional pause between them."""
    settings = SpottingSettings(0, 1, 7, 16384, 1024, 40, 2, 0, 0, 0, 0, 90, 3, 1, 0)
    roles = [
        Role.BEGINS,
        Role.FOLLOWS,
        Role.BEGINS,
        Role.PAUSE,
        Role.BEGINS,
        Role.FOLLOWS,
        Role.END,
    ]
    chain = np.array([1, 2, 3, 0, 2, 4, 0]), np.array(roles)
    scores_q4 = np.random.default_rng(seed).integers(-120, 0, (6, 5))
    charges_q4 = np.minimum(scores_q4.max(1, keepdims=True) - scores_q4, settings.most_deficit_q4)

    def score_q4(states, lengths):
        frames = np.repeat(states, lengths)
        bonus_frames = sum(min(n, 2) for state, n in zip(states, lengths, strict=True) if state)
        charged_q4 = charges_q4[np.arange(6 - len(frames), 6), frames].sum()
        return settings.bonus_q4 * bonus_frames - charged_q4

    best_q4 = max(
        score_q4(states, lengths)
        for states in ([1, 2, 2, 4], [1, 2, 0, 2, 4], [3, 2, 4], [3, 0, 2, 4])
        for lengths in itertools.product([1, 2, 3], repeat=len(states))
        if sum(lengths) <= 6
    )
    spotter = Spotter(Phrases(settings, np.array([0]), np.array([0]), *chain, ()), 0)
    for frame_q4 in scores_q4:
        spotter.advance(frame_q4)
    found_q4 = spotter._tokens[5].score_q4
    assert best_q4 - settings.bonus_q4 <= found_q4 <= best_q4  # a token may lose a bonus to come


@pytest.mark.parametrize(
    ("lead_q4", "earned_q4"), [(0, 0), (20, 10), (60, 30), (80, 40), (300, 40)]
)
def test_a_sound_earns_its_bonus_only_as_far_as_its_frame_is_clear(lead_q4, earned_q4):
    settings = SpottingSettings(0, 1, 2, 16384, 1024, 40, 2, 0, 0, 0, 0, 400, 3, 1, 0)
    chain = np.array([1, 0]), np.array([Role.BEGINS, Role.END])
    spotter = Spotter(Phrases(settings, np.array([0]), np.array([0]), *chain, (), clear_q4=80), 0)
    spotter.advance(np.array([-200, 0, -lead_q4]))  # silence, the sound and the background
    assert spotter._tokens[0].score_q4 == earned_q4


def test_a_phrase_inside_another_is_found_too_and_one_wrong_sound_rejects(compiled):
    blob = compiled(spot=["aei oae", "oae"])
    found = texts(blob, speech(0.3, "aei", "oae", 0.5, "aoi", "oie", 0.3))
    assert sorted(found) == [("aei oae", False), ("oae", False)]


def test_sensitivity_moves_the_thresholds_when_stored_and_at_run_time(compiled, tmp_path):
    samples = speech(0.3, "aei", "oae", 0.5, "aoi", "oae", 0.3)
    blob = compiled(spot=["aei oae"], model=any_word_heard())
    heard = {s: list(Recognizer(blob, sensitivity=s).listen([samples])) for s in (0, 0.5, 1)}
    assert len(heard[0]) <= len(heard[0.5]) == 1 < len(heard[1])
    assert min(result.confidence for result in heard[1]) < 0.5 <= heard[0.5][0].confidence
    new = str(tmp_path / "new.cam")
    assert main(["compile", new, "--sensitivity", "1", "-o", new]) == 0
    assert list(Recognizer(new).listen([samples])) == heard[1]


@pytest.mark.parametrize("engine", ["c", "numpy"])
def test_a_listener_sleeps_again_when_no_command_comes(compiled, engine):
    listener = Recognizer(compiled("--wake", "aei oae", words=["iao"]), engine).listener()
    assert [result.wake for result in listener.push(speech(0.2, "aei", "oae", 4.5))] == [True]
    assert listener.awake
    assert listener.push(speech(1.0, "iao", 0.5)) == [] and not listener.awake


def test_a_clip_gives_its_phrases_or_the_command_after_its_wake_phrase(compiled):
    clip = speech(0.2, "aei", "oae", "iao", 0.2)
    assert Recognizer(compiled(spot=["aei oae", "iao"])).recognize(clip).text == "aei oae iao"
    waking = Recognizer(compiled("--wake", "aei oae", words=["iao", "oie"]))
    assert (waking.mode, waking.phrases, waking.words) == ("wake", ("aei oae",), ("iao", "oie"))
    assert waking.recognize(clip).text == "iao"


def test_a_wake_phrase_can_be_given_by_examples(compiled, tmp_path):
    (tmp_path / "examples/hey_you").mkdir(parents=True)
    for take in range(2):
        samples = speech(0.2, "aei", "oae", 0.2, seed=10 * take)
        soundfile.write(tmp_path / f"examples/hey_you/{take}.wav", samples, RATE)
    blob = compiled("--wake", "Hey, you!", "--examples", tmp_path / "examples", words=["iao"])
    assert Recognizer(blob).words == ("iao",)
    samples = speech(0.3, "aei", "oae", 0.3, "iao", 0.5, seed=50)
    assert texts(blob, samples) == [("hey you", True), ("iao", False)]


def test_compile_warns_of_a_short_phrase_and_names_a_bad_one(compiled, tmp_path, capsys, caplog):
    compiled(spot=["aei", "aei oae iao"])
    assert "'aei': too short" in capsys.readouterr().err + caplog.text
    (tmp_path / "bad.txt").write_text("aei\n" + "oae " * 13)
    model, spot = str(tmp_path / "toy.cam"), ["--spot", str(tmp_path / "bad.txt")]
    for options, message in (
        (spot, "bad.txt, line 2: past the limit of 12 words"),
        ([*spot, "--wake", "aei"], "choose one"),
        (["--wake", " "], "--wake needs a phrase"),
        (["--sensitivity", "0.7"], "needs --spot or --wake"),
    ):
        assert main(["compile", model, "-o", str(tmp_path / "none.cam"), *options]) != 0
        assert message in capsys.readouterr().err
    assert not (tmp_path / "none.cam").exists()


def test_tune_raises_only_the_threshold_of_a_phrase_with_false_alarms(compiled, tmp_path, capsys):
    before = compiled(
        "--sensitivity", 1, spot=["aei oae", "iao ieo eia oie"], model=any_word_heard()
    )
    said, near = speech(0.3, "aei", "oae", 0.3), speech(0.3, "aoi", "oae", 0.3)
    for folder, samples in (("data/aei_oae", said), ("near", near)):
        (tmp_path / folder).mkdir(parents=True)
        soundfile.write(tmp_path / folder / "0.wav", samples, RATE)
    (tmp_path / "data.csv").write_text("path,text\ndata/aei_oae/0.wav,aei oae\n")
    capsys.readouterr()
    command = ["tune", "new.cam", "data.csv", "--negatives", "near"]
    paths = [word if word in command[::3] else str(tmp_path / word) for word in command]
    assert main([*paths, "--json"]) == 0
    first, second = json.loads(capsys.readouterr().out)["phrases"]
    assert first["false_per_hour_before"] > 0 == first["false_per_hour"] == first["missed"]
    after = (tmp_path / "new.cam").read_bytes()
    assert texts(before, near) and not texts(after, near) and texts(after, said)
    old, new = (Model.load(blob).phrases.thresholds_q4 for blob in (before, after))
    assert new[0] > old[0] and new[1] == old[1] and second["said"] == 0


def test_english_phrases_score_alike_in_both_engines_and_are_not_heard_in_noise(tmp_path):
    (tmp_path / "phrases.txt").write_text("triple shot\nalmond milk\ncomputer\nset\n")
    out = tmp_path / "spot.cam"
    assert main(["compile", "en", "--spot", str(tmp_path / "phrases.txt"), "-o", str(out)]) == 0
    rng = np.random.default_rng(0)
    levels = np.repeat(10 ** rng.uniform(2.5, 3.5, 300), 6400)
    noise = (levels * np.convolve(rng.normal(size=len(levels)), np.ones(4) / 2, "same")).clip(
        -32768, 32767
    )
    noise = noise.astype(np.int16)
    assert list(Recognizer(out).listen([noise])) == []
    stream = np.concatenate([noise[:64_000], spoken(1.5, "computer", 0.5, "triple shot", 1)])
    found = [
        list(Recognizer(out, engine, sensitivity=1).listen([stream])) for engine in ("c", "numpy")
    ]
    assert found[0] == found[1] != []
