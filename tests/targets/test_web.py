"""`cam web`: the folder, and the JavaScript module in Node against the Python API."""

import json
import re
import shutil
import subprocess
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from cam import Recognizer
from cam.cli.main import main
from cam.reference import Model
from cam.targets.sentences import all_sentences, example_sentences
from cam.vocabulary.names import Names
from tests.reference.examples import blob_of, random_model, sound
from tests.targets.voices import WAKE_PHRASE, scene

pytest.importorskip("ziglang", reason="the `web` extra is not installed")

FIXTURES = Path(__file__).resolve().parents[1] / "fixtures/format1"
PRELUDE = """
import { readFileSync } from "node:fs";
import { Recognizer, Resampler } from "./cam.mjs";
const input = JSON.parse(readFileSync(0, "utf8"));
const output = (value) => console.log(JSON.stringify(value));
"""
DECODE = """
const { model, threshold, cuts } = input;
const recognizer = await Recognizer.load({ model, threshold });
const samples = Int16Array.from(input.samples);
const stream = () => [
  ...cuts.slice(1).flatMap((end, i) => recognizer.listen(samples.subarray(cuts[i], end))),
  ...recognizer.finish(),
];
output([stream(), recognizer.recognize(samples), stream()]);
"""


@pytest.fixture(scope="module")
def site(models, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    assert main(["web", str(models["list"]), str(folder)]) == 0
    return folder


def node(site, script, **given):
    if not shutil.which("node"):
        pytest.skip("Node is not installed")
    command = ["node", "--input-type=module", "--eval", PRELUDE + script]
    done = subprocess.run(
        command, cwd=site, input=json.dumps(given), text=True, capture_output=True
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def plain(result):
    return vars(result) | {"words": [w._asdict() for w in result.words], "tags": list(result.tags)}


def assert_the_same_bits(site, model, samples, threshold):
    cuts = [
        0,
        *sorted(np.random.default_rng(0).integers(len(samples), size=5).tolist()),
        len(samples),
    ]
    given = {"model": str(model), "threshold": threshold, "samples": samples.tolist(), "cuts": cuts}
    recognizer = Recognizer(model, threshold=threshold)
    stream = [plain(result) for result in recognizer.listen([samples])]
    assert node(site, DECODE, **given) == [stream, plain(recognizer.recognize(samples)), stream]
    return stream


@pytest.mark.parametrize("kind", ["list", "grammar", "spot", "wake"])
def test_each_mode_gives_the_bits_of_the_python_api(site, models, twice, kind):
    stream = assert_the_same_bits(site, models[kind], twice, None)
    first, second = stream[:2]  # a model this small may also have false alarms
    assert first["text"] == second["text"] == "way out"


@pytest.mark.parametrize("name", ["compact_adapted", "ult", "ult_adapted"])
def test_the_one_runtime_opens_any_stored_model(site, twice, name):
    assert assert_the_same_bits(site, FIXTURES / f"{name}.cam", twice, 0)


def test_loud_noise_gives_the_same_bits_too(site, tmp_path):
    (tmp_path / "m.cam").write_bytes(
        blob_of(random_model(front="mfcc", encoder="conv"), "sentences")
    )
    samples = np.concatenate([np.zeros(9000), sound(1, 20000)]).astype(np.int16)
    assert assert_the_same_bits(site, tmp_path / "m.cam", samples, 0)


def test_a_rejected_result_keeps_its_confidence(site, models, clip):
    assert assert_the_same_bits(site, models["list"], clip[::-1].copy(), 1) == []


def test_the_module_finds_its_files_and_names_mistakes(site, clip):
    script = """
    const recognizer = await Recognizer.load();
    const damaged = readFileSync("model.cam").fill(7, 100, 200);
    const attempts = [
      () => recognizer.recognize(Int16Array.from(input.samples)).text,
      () => recognizer.listen(new Float32Array(9)),
      () => Recognizer.load({ model: new Uint8Array(0) }),
      () => Recognizer.load({ model: damaged }),
      () => Recognizer.load({ threshold: 2 }),
      () => new Resampler(0, 8000),
    ];
    output(await Promise.all(attempts.map((f) => (async () => f())().catch((e) => e.message))));
    """
    expected = ["way out", "Int16Array", "not a", "damaged", "from 0 to 1", "cannot resample"]
    for message, part in zip(node(site, script, samples=clip.tolist()), expected, strict=True):
        assert part in message


@pytest.mark.parametrize(("source", "target"), [(48000, 16000), (44100, 8000), (8000, 16000)])
def test_the_resampler_keeps_speech_and_removes_aliases(site, source, target):
    def tone(hertz, rate):
        return 0.4 * np.sin(2 * np.pi * hertz * np.arange(rate // 4) / rate)

    kept = 0.4 * min(source, target)
    samples = tone(kept, source) + (source > target) * tone(0.55 * target, source)
    script = """
    const resampler = new Resampler(input.source, input.target);
    const samples = Float32Array.from(input.samples);
    const inChunksOf = (size) => {
      const made = [];
      for (let at = 0; at < samples.length; at += size) {
        made.push(...resampler.push(samples.subarray(at, at + size)));
      }
      return [...made, ...resampler.finish()];
    };
    output([inChunksOf(samples.length), inChunksOf(37)]);
    """
    whole, chunked = node(site, script, source=source, target=target, samples=samples.tolist())
    assert whole == chunked
    error = np.array(whole) / 32768 - tone(kept, target)
    assert np.abs(error[100:-100]).max() < 0.002  # 46 dB below the tone


def test_the_examples_are_the_grammars_sentences(models):
    model = Model.load(models["grammar"].read_bytes())
    assert example_sentences(model, 12) == ["aim eye", "aim you", "way out", "you way out"]
    assert len(example_sentences(model, 3)) == 3


def test_commands_of_several_words_are_all_listed_and_a_loop_is_sampled(site, models, tmp_path):
    commands = sorted(map(" ".join, product(["aim", "eye", "you"], repeat=3)))
    (tmp_path / "list.txt").write_text("\n".join(commands))
    (tmp_path / "loop.gram").write_text("#JSGF V1.0;\ngrammar g;\npublic <s> = aim you+;\n")

    def compiled(option, name):
        blob = tmp_path / f"{name}.cam"
        command = ["compile", models["list"], option, tmp_path / name, "-o", blob]
        assert main(list(map(str, command))) == main(["web", str(blob), str(tmp_path)]) == 0
        listed = re.findall('<li dir="auto">(.*)</li>', (tmp_path / "index.html").read_text())
        return Model.load(blob.read_bytes()), listed

    model, listed = compiled("--words", "list.txt")
    assert listed == commands
    assert all_sentences(model, len(commands) - 1) is None
    _, (*examples, first_word, second_word) = compiled("--grammar", "loop.gram")
    assert (first_word, second_word) == ("aim", "you")
    assert examples and all(re.fullmatch("aim( you)+", example) for example in examples)


def test_only_files_that_cam_wrote_are_replaced(site, models, tmp_path, capsys):
    folder = shutil.copytree(site, tmp_path / "site")
    command = ["web", str(models["grammar"]), str(folder)]
    assert main(command) == 0
    assert (folder / "model.cam").read_bytes() == models["grammar"].read_bytes()
    (folder / "index.html").write_text("my own page")
    assert main(command) == 1
    assert "index.html: was edited" in capsys.readouterr().err
    assert (folder / "index.html").read_text() == "my own page"
    assert main([*command, "--overwrite"]) == 0
    assert (folder / "index.html").read_text().startswith("<!doctype html>")


def test_a_bad_model_or_folder_writes_nothing(models, tmp_path, capsys):
    notes = tmp_path / "notes.txt"
    notes.write_text("notes")
    assert main(["web", str(notes), str(tmp_path / "site")]) == 1
    assert main(["web", str(models["list"]), str(notes)]) == 1
    assert capsys.readouterr().err.count(f"cam: {notes}: ") == 2
    assert list(tmp_path.iterdir()) == [notes]


def test_intents_slots_and_a_follow_up_are_those_of_python(site, kitchen):
    order = scene(0.5, WAKE_PHRASE, 0.2, "turn on the living room light", 1.2)
    timer = scene(0.5, WAKE_PHRASE, 0.2, "set a timer for twenty five minutes", 1.2)
    answer = scene(0.3, "yes please", 1.2)
    script = """
    const recognizer = await Recognizer.load({ model: input.model, pause: 0.5 });
    const hear = (samples) => recognizer.listen(Int16Array.from(samples));
    const results = [...hear(input.order), ...hear(input.timer)];
    recognizer.vocabulary = "confirm";
    recognizer.window = 3;
    recognizer.expectAnswer();
    results.push(...hear(input.answer), ...hear(input.answer));
    const wrong = { vocabulary: "absent", pause: 11, window: "1" };
    const faults = Object.entries(wrong).map(([key, value]) => {
      try { recognizer[key] = value; } catch (error) { return error.name; }
    });
    output([recognizer.vocabularies, results, faults]);
    """
    listener = Recognizer(kitchen, pause=0.5).listener()
    results = listener.push(order) + listener.push(timer)
    listener.use_vocabulary("confirm")
    listener.expect_answer()
    results += listener.push(answer) + listener.push(answer)
    assert [(r.intent, r.slots.get("minutes")) for r in results[3:]] == [
        ("SetTimer", 25),
        (None, None),
    ]
    given = {"order": order.tolist(), "timer": timer.tolist(), "answer": answer.tolist()}
    expected = [["main", "confirm"], list(map(plain, results)), ["RangeError"] * 3]
    assert node(site, script, model=str(kitchen), **given) == expected


def test_names_that_node_spells_and_hears_are_those_of_the_desk(kitchen, tmp_path):
    assert main(["web", str(kitchen), str(tmp_path)]) == 0
    takes = [scene(0.3, "observatory", 0.3, seed=seed) for seed in range(2)]
    order = scene(0.5, "turn on the garden shed light", 0.5)
    script = """
    const { Speller } = await import("./cam.mjs");
    const [recognizer, speller] = await Promise.all([Recognizer.load(), Speller.load()]);
    const { names } = recognizer;
    const faults = [() => speller.spell("zzyzzq"), () => names.add("room", "x", "Q Q"),
      () => names.remove("room", "absent"), () => names.load(new Uint8Array(40))].map((call) => {
      try { call(); } catch (error) { return error.message; }
    });
    names.add("room", "shed", speller.spell("Garden shed"));
    for (const take of input.takes) names.addRecording("room", "dome", Int16Array.from(take));
    names.rename("room", "shed", "Schüppen");
    names.remove("room", "kitchen");
    const { slots } = recognizer.recognize(Int16Array.from(input.order));
    const spelled = input.texts.map((text) => speller.spell(text));
    output([faults, names.entries("room"), [...names.save()], slots.room, spelled]);
    """
    texts = ["garden shed", "Zoë’s lamp 21", "2nd floor & toolshed", "read-only dishwashers"]
    given = {"takes": [take.tolist() for take in takes], "order": order.tolist(), "texts": texts}
    faults, entries, saved, room, spelled = node(tmp_path, script, **given)

    names = Names(kitchen)
    names.add("room", "shed", spelled[0])
    names.add("room", "dome", recordings=takes)
    names.rename("room", "shed", "Schüppen")
    names.remove("room", "kitchen")
    assert (entries, bytes(saved), room) == (names.entries["room"], names.save(), "Schüppen")
    for fault, cause in zip(faults, ["zzyzzq", "phones", "no such name", "damaged"], strict=True):
        assert cause in fault
    assert [ways.split(", ")[0].replace(" /", "") for ways in spelled[1:]] == [
        "Z OW IY Z L AE M P T W EH N T IY W AH N",
        "S EH K AH N D F L AO R AH N D T UW L SH EH D",
        "R EH D OW N L IY D IH SH W AA SH ER Z",
    ]
