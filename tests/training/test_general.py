import csv
import itertools
import math
import shutil

import numpy as np
import pytest
import soundfile
import torch

import cam
from cam.audio.files import read_audio
from cam.augmentation.scenes import ADDED, Scene, ScenePlanner
from cam.augmentation.word_alignments import PAUSE, WordAlignments
from cam.cli.main import main
from cam.corpus.preparation.general import load_general
from cam.errors import CamError
from cam.language.topology import Topology
from cam.training.checkpoints import Progress
from cam.training.general import learner
from cam.training.general.alignment import aligned_corpus
from cam.training.general.lattice_free import Supervision, lattice_free_mmi, numerator
from cam.training.general.scene_batches import LONE_WORDS_A_ROW, SceneBatch, Scenes, cut_words_first
from cam.training.overrides import compose_config
from cam.training.pipeline import train
from cam.training.run_folder import load_run, write_model
from cam.training.set_up import corpus_and_initial_model, prepare
from cam.training.settings import Settings
from tests.training.whistles import whistle

pytestmark = pytest.mark.usefixtures("no_figures")

STATES, FRAMES = 4, 6


def random_problem(seed):
    generator = torch.Generator().manual_seed(seed)
    scores = torch.randn(1, FRAMES, STATES, generator=generator).double()
    bigram = torch.rand(STATES, STATES, generator=generator).double()
    windows = [[2, 0, 3, 0]], [[-1, 0, 2, 4]], [[1, 3, 5, 7]]
    supervision = Supervision(*map(torch.tensor, windows), torch.tensor([4]))
    return scores, bigram / bigram.sum(1, keepdim=True), supervision


def naive_total(scores, bigram, paths):
    def weight(path):
        steps = sum(bigram[a, b].log() for a, b in itertools.pairwise(path))
        return steps + scores[0, range(FRAMES), list(path)].sum()

    return torch.stack([weight(path) for path in paths]).logsumexp(0)


def allowed_paths(supervision):
    states, earliest, latest = (table[0].tolist() for table in supervision[:3])
    for segments in itertools.product(range(len(states)), repeat=FRAMES):
        in_order = all(b - a in (0, 1) for a, b in itertools.pairwise(segments))
        if in_order and all(earliest[k] <= t <= latest[k] for t, k in enumerate(segments)):
            yield [states[k] for k in segments]


@pytest.mark.parametrize("seed", range(2))
def test_lattice_free_mmi_and_its_gradient_are_those_of_all_paths_listed(seed):
    scores, bigram, supervision = random_problem(seed)
    scores.requires_grad_()
    every = naive_total(scores, bigram, itertools.product(range(STATES), repeat=FRAMES))
    right = naive_total(scores, bigram, allowed_paths(supervision))
    likelihoods = scores.detach().exp()
    assert numerator(likelihoods, supervision, bigram).log_total.item() == pytest.approx(
        right.item()
    )

    loss, _ = lattice_free_mmi(scores, supervision, bigram, boost=0)
    assert loss.item() == pytest.approx((every - right).item())
    expected = torch.autograd.grad(every - right, scores)[0]
    torch.testing.assert_close(torch.autograd.grad(loss, scores)[0], expected)


def test_dropping_unlikely_states_barely_changes_the_boosted_loss_or_its_gradient():
    generator = torch.Generator().manual_seed(0)
    scores = (4 * torch.randn(1, 12, 60, generator=generator)).double().requires_grad_()
    bigram = torch.rand(60, 60, generator=generator).double().softmax(1)
    windows = [[7, 21, 40]], [[0, 3, 7]], [[4, 8, 11]]
    supervision = Supervision(*map(torch.tensor, windows), torch.tensor([3]))
    loss, right = lattice_free_mmi(scores, supervision, bigram, boost=0.2)

    def log_total(log_likelihoods):
        alpha = log_likelihoods[0]
        for frame in log_likelihoods[1:]:
            alpha = (alpha[:, None] + bigram.log()).logsumexp(0) + frame
        return alpha.logsumexp(0)

    every = log_total(scores[0] + 0.2 * (1 - right[0]))
    own = numerator(scores.detach().exp(), supervision, bigram).log_total
    assert loss.item() == pytest.approx((every - own).item(), abs=0.05)
    expected = torch.autograd.grad(every, scores)[0] - right
    torch.testing.assert_close(torch.autograd.grad(loss, scores)[0], expected, atol=1e-2, rtol=0)


@pytest.mark.parametrize(
    "phones", [[], ["data=languages", "data.language=en-us"]], ids=["own", "IPA"]
)
def test_a_bundled_model_finds_words_where_they_were_put(data_root, tmp_path, phones):
    rows, spans = [("path", "text", "speaker")], []
    for take in range(24):
        word = ("seven", "nine", "zero")[take % 3]
        spoken = read_audio(
            next(data_root.glob(f"fsdd/*/{(7, 9, 0)[take % 3]}_theo_{take}.wav")), 16000
        )
        lead_in = 4000 + 500 * take
        samples = np.pad(spoken, (lead_in, 6000))
        soundfile.write(tmp_path / f"{take}.wav", samples, 16000)
        rows.append((f"{take}.wav", word, f"speaker{take}"))
        spans.append((lead_in / 320, (lead_in + len(spoken)) / 320))
    with (tmp_path / "train.csv").open("w", newline="") as file:
        csv.writer(file).writerows(rows)

    data = [f"data.corpora=[{tmp_path}]", "data.aligner=en", "augment=none"]
    config = compose_config(["experiment=en_small", *phones, *data])
    settings = Settings.of(config)
    corpus, _ = corpus_and_initial_model(settings)
    progress = Progress.open(tmp_path / "run", config, overwrite=False)
    words = aligned_corpus(prepare(settings, corpus, progress)).words
    misses = []
    for clip, utterance in enumerate(corpus.train):
        own = (words.clip == clip) & (words.phone != PAUSE)
        found = words.start[own][0], words.end[own][-1]
        misses.append(np.subtract(found, spans[int(utterance.path.stem)]))
    assert np.abs(np.median(misses, axis=0)).max() <= 3  # frames of 20 ms


def test_a_row_whose_phones_cannot_all_fit_has_no_loss_and_no_gradient():
    scores, bigram, supervision = random_problem(0)
    crowded = supervision._replace(
        earliest=torch.tensor([[0, 1, 1, 2]]), latest=torch.tensor([[0, 1, 1, 9]])
    )
    loss, posteriors = lattice_free_mmi(scores.requires_grad_(), crowded, bigram, boost=0.1)
    assert loss == 0 and not posteriors.any() and not torch.autograd.grad(loss, scores)[0].any()


def test_every_frame_of_a_scene_comes_from_the_phone_that_it_is_labelled_with():
    lengths = [9, 4, 7, 3, 5, 30, 6, 8, 4, 6, 12]
    phone = np.array([PAUSE, 0, 1, 2, 1, PAUSE, 0, 2, 2, 1, PAUSE])
    word = np.array([PAUSE, 0, 0, 1, 1, PAUSE, 2, 2, 1, 1, PAUSE])
    clip = np.array([0] * 8 + [1] * 3)
    end = np.concatenate([np.cumsum(lengths[:8]), np.cumsum(lengths[8:])])
    begins = np.diff(word, prepend=-2) != 0
    aligned = WordAlignments(clip, end - lengths, end, phone, word, begins)
    planner = ScenePlanner(aligned, Topology(("S", "IY", "T"), 1), np.ones(2), step_ms=20)
    rng, starts_at_once = np.random.default_rng(0), []
    for turn in range(400):
        scene = planner.lone_word(64, rng) if turn % 2 else planner.running_speech(64, 1.1, rng)
        own = clip == scene.clip
        truth = np.repeat(phone[own] + 1, np.array(lengths)[own])
        labels = scene.states[np.searchsorted(scene.ends, np.arange(64) + 0.5)]
        assert np.array_equal(labels, np.where(scene.source == ADDED, 0, truth[scene.source]))
        if turn % 2:
            assert scene.states[-1] == 0
            starts_at_once.append(scene.states[0] != 0)
    assert 0.1 < np.mean(starts_at_once) < 0.3  # as a tightly cut clip does


@pytest.mark.parametrize("seed", range(5))
def test_words_with_no_pause_before_them_begin_their_rows(seed):
    first_states = np.random.default_rng(seed).choice([0, 0, 0, 7], 30)
    scenes = [Scene(i, None, np.array([state, 0]), None) for i, state in enumerate(first_states)]
    ordered = cut_words_first(scenes)
    assert sorted(scene.clip for scene in ordered) == list(range(30))
    row_starts = [scene.states[0] for scene in ordered[::LONE_WORDS_A_ROW]]
    assert np.count_nonzero(row_starts) == min(np.count_nonzero(first_states), len(row_starts))


@pytest.mark.parametrize(("gaussians", "weights"), [(11, 1), (10, 2)], ids=["own", "shared"])
def test_a_general_model_hears_typed_words_that_it_never_trained_on(
    whistled, tmp_path, gaussians, weights
):
    run, blob = tmp_path / "run", tmp_path / "general.cam"
    small = ["encoder.channels=24", "encoder.size=8", "model.tied_states=9"]
    small += [f"model.gaussians={gaussians}", f"model.weights={weights}"]
    quick = ["stages.scenes.epochs=8", "stages.scenes.batch_size=4", "augment.noise_minutes=1"]
    more = ["stages.scenes.learning_rate=0.04", "stages.aligned_start.least_phones=1"]
    data = [f"data.corpora=[{whistled}]", f"out={run}"]
    metrics = train(compose_config(["experiment=en_small", *data, *small, *quick, *more]))
    assert metrics["unit"] == "phone" and metrics["word_error"] < 25
    assert metrics["states"] == 9
    kept = load_run(run).model.mixtures.weights.kept
    assert kept.shape[1] == gaussians and (kept[1:-1].sum(1) == weights).all()

    unheard = {"no": "N OW", "see": "S IY", "mean": "M IY N", "moan": "M OW N"}
    (tmp_path / "words.txt").write_text("\n".join(unheard))
    assert main(["export", f"run={run}", f"out={blob}"]) == 0
    assert (
        main(["compile", str(blob), "--words", str(tmp_path / "words.txt"), "-o", str(blob)]) == 0
    )
    recognizer, rng = cam.Recognizer(blob, threshold=0), np.random.default_rng(1)
    heard = [recognizer.recognize(whistle([phones], rng)).text for phones in unheard.values()]
    assert heard == list(unheard)


@pytest.mark.parametrize("hold_from", [0, 0.5])
def test_held_weights_stay_and_fit_16_bits_while_the_rest_settles(whistled, tmp_path, hold_from):
    quick = ["stages.scenes.epochs=1", "stages.scenes.batch_size=8", "augment.noise_minutes=1"]
    data = [f"data.corpora=[{whistled}]", "data.aligner=en-small", f"out={tmp_path}"]
    hold = f"stages.scenes.hold_weights={hold_from}"
    train(compose_config(["experiment=en_small", "init=en-small", *data, *quick, hold]))
    before, after = (load_run(run).model.encoder.each_layer() for run in ("en-small", tmp_path))
    for old, new in zip(before, after, strict=True):
        assert torch.equal(new.weight, old.weight) == (hold_from == 0)
        assert torch.equal(new.weight, new.weight.half().float())
        assert not old.norm or not torch.equal(new.norm.running_mean, old.norm.running_mean)


def test_the_pause_loss_puts_silence_further_ahead_in_noise(whistled, tmp_path):
    def lead(pause):
        quick = ["stages.scenes.epochs=6", "stages.scenes.batch_size=4", "augment.noise_minutes=1"]
        quick += ["stages.scenes.learning_rate=0.04", "stages.aligned_start.least_phones=1"]
        small = ["encoder.channels=24", "model.tied_states=9", "model.gaussians=11"]
        out = tmp_path / str(pause)
        data = [f"data.corpora=[{whistled}]", f"out={out}"]
        recipe = ["experiment=en_small", *small, f"criterion.pause={pause}"]
        train(compose_config([*recipe, *data, *quick]))
        model = load_run(out).model.eval()
        noise = 300 * torch.randn(48_000, generator=torch.Generator().manual_seed(0))
        features = model.frontend.from_samples(noise)[None]
        scores = model(features, torch.tensor([features.shape[1]]))[0][0]
        return (scores[:, 0] - scores[:, 1:-1].logsumexp(1)).mean().item()

    assert lead(5) > lead(0) + 0.5


def test_only_noise_marks_each_scene_of_a_row():
    running, lone = (Scenes(None, None, torch.tensor(x).bool()) for x in ([1, 0], [1, 0, 1]))
    marks = SceneBatch(running, lone, None).only_noise(6)
    assert marks.int().tolist() == [[0] * 6, [1] * 6, [0, 0, 1, 1, 0, 0]]


def test_an_unused_gaussian_of_silence_is_neither_kept_far_away_nor_taken_over(whistled, tmp_path):
    earlier = load_run("en-small")
    near = earlier.model.mixtures.codebook.mean.detach().clone()
    earlier.model.mixtures.codebook.mean.data[0] = 9
    (tmp_path / "earlier").mkdir()
    with (tmp_path / "earlier" / "model.pt").open("wb") as file:
        write_model(earlier, file)

    def silence_after(name, *settings):
        data = [f"data.corpora=[{whistled}]", "data.aligner=en-small", f"out={tmp_path / name}"]
        train(compose_config(["experiment=en_small", *data, "augment.noise_minutes=1", *settings]))
        return load_run(tmp_path / name).model.mixtures.codebook.mean[:4].norm(dim=1)

    reach = 2 * near.norm(dim=1).max()
    on = silence_after("on", f"init={tmp_path / 'earlier'}", "stages.scenes.epochs=1")
    start = f"stages.aligned_start.encoder_from={tmp_path / 'earlier'}"
    taken_over = silence_after("over", start, "stages.scenes.epochs=0")
    assert on.max() < reach and taken_over.max() < reach


def test_english_corpora_are_pooled_and_whole_speakers_are_set_aside(whistled, tmp_path):
    other = shutil.copytree(whistled, tmp_path / "other")
    corpus = load_general(
        {"name": "english", "corpora": [whistled, other], "weights": {"other": 0.5}}
    )
    assert len(corpus.train) + len(corpus.val) == 240 and corpus.val
    assert not {u.speaker for u in corpus.train} & {u.speaker for u in corpus.val}
    assert corpus.weights == tuple(0.5 if other in u.path.parents else 1 for u in corpus.train)
    with pytest.raises(CamError, match="is named othre"):
        load_general({"name": "english", "corpora": [other], "weights": {"othre": 0.5}})


@pytest.mark.parametrize("lexicon", [True, False], ids=["phones", "whole words"])
def test_training_from_a_bundled_model_learns_another_language_in_its_size(
    on_tones, tmp_path, lexicon
):
    data = [argument for argument in on_tones if lexicon or "lexicon" not in argument]
    quick = ["stages.gradient.least_steps=30", "stages.gradient.batch_size=16"]
    metrics = train(compose_config([*data, "init=en-small", *quick]))
    assert metrics["word_error"] <= 2 * 100 / 20 and metrics["bytes"] <= 32000
    assert (
        load_run(tmp_path / "run").model.encoder.shapes == load_run("en-small").model.encoder.shapes
    )


def test_training_from_a_bundled_model_on_english_keeps_its_states(whistled, tmp_path):
    data = ["data=folder", f"data.root={whistled}", "data.language=en-us", f"out={tmp_path}"]
    train(compose_config([*data, "init=en-small", "stages.gradient=null", "stages.em=null"]))
    assert load_run(tmp_path).model.topology == load_run("en-small").model.topology


def test_mmi_against_phones_takes_capital_phones_and_triphones(run, tones, tmp_path):
    capitals = tmp_path / "capitals.txt"
    lines = (line.partition("\t") for line in (tones / "lexicon.txt").read_text().splitlines())
    capitals.write_text("".join(f"{word}\t{phones.upper()}\n" for word, _, phones in lines))
    recipe = ["model=continuous", "budget=2500", "model.tied_states=16", "criterion.rivals=phones"]
    metrics = run(*recipe, "stages.triphones.least_frames=10", f"data.lexicon={capitals}")
    assert metrics["states"] == 16 and metrics["stages"][-1]["name"] == "gradient"
    assert metrics["word_error"] <= 10 and math.isfinite(metrics["word_error"])


@pytest.mark.parametrize("weights", [1, 3])
def test_training_scores_states_as_the_model_does(monkeypatch, weights):
    monkeypatch.setattr(learner, "has_bfloat16", lambda: False)
    torch.manual_seed(weights)
    model = load_run("en-small").model.eval()
    table, states = model.mixtures.weights, model.topology.state_count - 1
    for row in table.kept[1:-1]:
        row[torch.randperm(len(row))[: weights - 1]] = True
    table.assign(torch.rand(table.kept.shape) + 0.1)
    priors = torch.rand(states).softmax(0)
    learning = learner.Learner(model, priors, torch.full((states, states), 1 / states)).eval()
    features = torch.randn(2, 30, model.frontend.config.size)
    expected = model(features, torch.tensor([30, 30]))[0]
    own = expected[..., :-1].log_softmax(-1)
    assert torch.allclose(learning(features).log_softmax(-1), own, atol=1e-3)
    any_state = (expected[..., :-1] + priors.log()).logsumexp(-1)
    assert torch.allclose(expected[..., -1], any_state, atol=1e-2)
