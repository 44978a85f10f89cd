"""The library against naive formulas, invariants, and what the trainer makes of the same model."""

import copy
import itertools
import math
import pickle
import re
from pathlib import Path

import pytest
import torch

import cam
import cam.nn
from cam.audio.files import read_audio
from cam.cli.main import main
from cam.runtime import Decoder
from cam.training.run_folder import load_run

LEXICON = {"aim": "a i", "eye": "i a", "oh": "o"}
STATES = {"aim": [1, 2], "eye": [2, 1], "oh": [3]}
CENTRES = 3 * torch.eye(4)
FIXTURES = Path(__file__).parents[1] / "fixtures" / "format1"
STORED_RUNS = [FIXTURES / "compact", FIXTURES / "ult"]


@pytest.fixture(autouse=True)
def seeded():
    torch.manual_seed(0)


@pytest.fixture
def hmm():
    return cam.nn.Hmm(LEXICON, LEXICON, states_per_phone=1)


def paths_of(word, frames):
    """Every sequence of states that says a word, with or without silence around it."""
    for path in itertools.product(range(4), repeat=frames):
        visits = [state for state, _ in itertools.groupby(path)]
        if visits[visits[0] == 0 : len(visits) - (visits[-1] == 0)] == STATES[word]:
            yield list(path)


def test_the_losses_are_those_of_all_paths_listed(hmm):
    """Every loop and every exit has a chance of one half, so the transitions cancel."""
    scores, lengths = torch.randn(1, 6, 4).double(), torch.tensor([5])

    def score(path):
        return scores[0, range(5), path].sum()

    best = max(paths_of("eye", 5), key=score)
    sentences = {}
    for word in STATES:
        paths = list(paths_of(word, 5))
        wrong_frames = torch.tensor(paths).ne(torch.tensor(best)).sum(1)
        boosted = 0.5 * torch.stack(list(map(score, paths))) + 0.2 * wrong_frames
        sentences[word] = boosted.logsumexp(0) + (word != "eye")
    expected = torch.stack(list(sentences.values())).logsumexp(0) - sentences["eye"]
    found = cam.nn.mmi_loss(scores, lengths, ["Eye!"], hmm, scale=0.5, boost=0.2, margin=1.0)
    assert found.item() == pytest.approx(expected.item(), abs=1e-5)

    entropy = torch.nn.functional.cross_entropy(scores[0, :5], torch.tensor(best))
    assert cam.nn.fd_loss(scores, lengths, ["eye"], hmm).item() == pytest.approx(entropy.item())


@pytest.mark.parametrize("loss", [cam.nn.mmi_loss, cam.nn.fd_loss])
def test_a_clip_that_is_too_short_adds_nothing(hmm, loss):
    scores = torch.randn(3, 4, 4, requires_grad=True)
    each = loss(scores, torch.tensor([4, 1, 0]), ["aim"] * 3, hmm, reduction="none")
    each.sum().backward()
    assert each[0] > 0 and not each[1:].any()
    assert scores.grad[0].any() and not scores.grad[1:].any()


def spoken(shift=0.0):
    """A batch in which each state's frames lie around a centre of its own."""
    texts = list(STATES) * 8
    paths = [torch.tensor([0, *STATES[text], 0]).repeat_interleave(6) for text in texts]
    features = torch.nn.utils.rnn.pad_sequence([CENTRES[path] for path in paths], batch_first=True)
    lengths = torch.tensor(list(map(len, paths)))
    return features + shift + 0.5 * torch.randn_like(features), lengths, texts


@pytest.fixture
def model(hmm):
    codebook = cam.nn.Codebook.from_frames(spoken()[0][:, :18].flatten(0, 1), 5)
    weights = cam.nn.StateWeights(torch.ones(4, 5))
    return cam.nn.AcousticModel(cam.nn.FrontEnd("logmel", bands=4), codebook, weights, hmm)


def test_em_never_lowers_the_likelihood_whatever_the_parts(model):
    batch = spoken()

    def rises():
        found = [cam.nn.em_step(model, iter([batch]))["log_likelihood"] for _ in range(6)]
        return min(b - a for a, b in itertools.pairwise(found)) > -1e-4 and found[-1] > found[0]

    assert rises() and model.hmm.decode(*model(*batch[:2])) == batch[2]
    cam.nn.ult_step(model, [batch], groups=2)
    model.weights.prune(2)
    assert rises() and model.hmm.decode(*model(*batch[:2])) == batch[2]
    model.codebook = cam.nn.SubspaceCodebook(model.codebook, 2, 3)
    assert rises() and model.hmm.decode(*model(*batch[:2])) == batch[2]


def test_map_lies_between_the_prior_and_em(model):
    for _ in range(5):
        cam.nn.em_step(model, [spoken()])
    batches, means = [spoken(shift=0.4)], {}
    for tau in (1e-6, 50.0, 1e9):
        cam.nn.map_step(moved := copy.deepcopy(model), model, batches, tau=tau)
        means[tau] = moved.codebook.mean
    torch.testing.assert_close(means[1e9], model.codebook.mean, atol=1e-4, rtol=0)
    cam.nn.em_step(model, batches)
    torch.testing.assert_close(means[1e-6], model.codebook.mean, atol=1e-4, rtol=0)
    assert means[1e9].mean() + 0.05 < means[50.0].mean() < means[1e-6].mean() - 0.05


def test_a_step_leaves_the_encoder_and_every_mode_alone(model):
    model.encoder = cam.nn.Encoder(4, 4, channels=8)
    model.codebook.eval()
    before = copy.deepcopy(model.encoder.state_dict())
    cam.nn.em_step(model, [spoken()])
    cam.nn.to_blob(model)
    torch.testing.assert_close(model.encoder.state_dict(), before, atol=0, rtol=0)
    assert model.training and model.encoder.training and not model.codebook.training


@pytest.mark.parametrize("kind", ["mfcc", "plp", "logmel"])
def test_features_depend_neither_on_the_padding_nor_on_the_type_of_sample(kind):
    clips = [((3000 * torch.randn(length)).short(), "") for length in (2000, 900, 50)]
    frontend = cam.nn.FrontEnd(kind).fit(samples for samples, _ in clips)
    together, lengths = frontend(*cam.nn.collate(clips)[:2])
    assert lengths.tolist() == [23, 9, 0]
    alone = frontend(clips[1][0][None], torch.tensor([900]))[0]
    torch.testing.assert_close(together[1, :9], alone[0], atol=1e-3, rtol=0)


def test_a_models_copy_and_its_checkpoint_score_alike(model):
    """Users keep checkpoints, so the names in them must stay."""
    batch = spoken()
    cam.nn.em_step(model, [batch])
    cam.nn.ult_step(model, [batch])
    assert list(model.state_dict()) == [
        "frontend.from_mel.mean",
        "frontend.from_mel.variance",
        "codebook.mean",
        "codebook.log_var",
        "weights.logits",
        "weights.kept",
        "hmm.transitions.loop_logit",
        "transform.log_alpha",
        "transform.beta",
        "transform.group",
    ]
    again = pickle.loads(pickle.dumps(model))
    losses = [cam.nn.mmi_loss(*m(*batch[:2]), batch[2], m.hmm) for m in (model, again)]
    assert losses[0] == losses[1] > 0


@pytest.mark.parametrize("source", ["en-small", *STORED_RUNS], ids=lambda source: Path(source).name)
def test_a_loaded_model_is_made_of_public_parts_and_scores_as_its_run(source):
    model, run = cam.nn.load(source), load_run(source)
    assert {type(part).__name__ for part in model.children()} <= set(cam.nn.__all__)
    assert all(type(part).__module__.startswith("cam.nn.") for part in model.children())
    samples = torch.tensor(read_audio(FIXTURES / "way_out.wav", model.frontend.sample_rate))
    scores, _ = model(*model.frontend(samples[None], torch.tensor([len(samples)])))
    features = run.model.frontend.from_samples(samples)[None]
    expected, _ = run.model(features, torch.tensor([features.shape[1]]))
    torch.testing.assert_close(scores, expected, atol=1e-3, rtol=1e-4)
    if source != "en-small":
        blob, clips = cam.nn.to_blob(model), [(samples, "way out")]
        assert cam.Recognizer(blob).recognize(samples.numpy()).text == "way out"
        assert cam.nn.check_parity(model, blob, clips) == 1
        model.hmm = model.hmm.with_sentences(["aim"])
        assert cam.nn.check_parity(model, blob, clips) == 0


def test_a_general_model_goes_back_to_a_blob_that_takes_new_words(tmp_path, capsys):
    model, (words, blob) = cam.nn.load("en-small"), (tmp_path / "words.txt", tmp_path / "en.cam")
    clips = cam.nn.demo_clips(5, model.frontend.sample_rate)[1]
    samples, lengths, texts = cam.nn.collate(clips)
    assert cam.nn.fd_loss(*model(*model.frontend(samples, lengths)), texts, model.hmm) > 0

    words.write_text("\n".join(texts))
    blob.write_bytes(cam.nn.to_blob(model))
    scores, calibration = [], []
    for source in (str(blob), "en-small"):
        assert main(["compile", source, "--words", str(words), "-o", str(tmp_path / "x.cam")]) == 0
        calibration.append((cam.Recognizer(tmp_path / "x.cam").threshold, capsys.readouterr().err))
        recognizer = cam.Recognizer(tmp_path / "x.cam", threshold=0)
        scores.append([recognizer.recognize(audio.numpy()).score for audio, _ in clips])
    assert calibration[0] == calibration[1]
    assert scores[0] == pytest.approx(
        scores[1], rel=0.05
    )  # An export may round a little otherwise.


SCORES, FOUR = torch.zeros(1, 4, 4), torch.tensor([4])
MISTAKES = {
    "scores must be (batch, frame, 4)": lambda m: m.hmm.decode(SCORES[..., :3], FOUR),
    "a length of 0 to 4 frames": lambda m: m.hmm.decode(SCORES, FOUR + 1),
    "needs one transcript": lambda m: cam.nn.fd_loss(SCORES, FOUR, ["oh", "oh"], m.hmm),
    "'aym' is not in the lexicon": lambda m: cam.nn.fd_loss(SCORES, FOUR, ["aym"], m.hmm),
    "not a sentence of this HMM": lambda m: cam.nn.mmi_loss(SCORES, FOUR, ["oh oh"], m.hmm),
    "no states for the phones u": lambda m: m.hmm.with_sentences(["you"], {"you": "i u"}),
    "'two' is not in the lexicon": lambda m: cam.nn.Hmm(["oh two"], LEXICON),
    "features must be (batch, frame, 4)": lambda m: m(torch.zeros(1, 8000), FOUR),
    "empty or used up": lambda m: cam.nn.em_step(m, []),
    "a copy of the model": lambda m: cam.nn.map_step(m, m, [spoken()]),
    "did you mean bands?": lambda m: cam.nn.FrontEnd(band=20),
    "int16 or floats": lambda m: cam.nn.collate([(torch.arange(9), "")]),
    "not a finished run folder": lambda m: cam.nn.load("nowhere"),
    "which is (4, 5)": lambda m: cam.nn.AcousticModel(
        m.frontend, m.codebook, cam.nn.StateWeights(torch.ones(5, 4)), m.hmm
    ),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_a_mistake_is_named(model, message):
    with pytest.raises(cam.CamError, match=re.escape(message)):
        MISTAKES[message](model)


@pytest.mark.parametrize("parts", ["continuous", "encoder, transform and subspaces"])
def test_a_blob_scores_as_the_module_that_was_built_from_parts(hmm, parts):
    samples = torch.tensor(read_audio(FIXTURES / "way_out.wav", 8000))
    frontend = cam.nn.FrontEnd("logmel", bands=8).fit([samples])
    batch = frontend(samples[None], torch.tensor([len(samples)]))
    codebook = cam.nn.Codebook(torch.randn(8, 8) / 2)
    owned = cam.nn.StateWeights(torch.eye(4).repeat_interleave(2, 1))
    model = cam.nn.AcousticModel(frontend, codebook, owned, hmm)
    if parts != "continuous":
        model.weights = cam.nn.StateWeights(torch.rand(4, 8))
        model.weights.prune(3)
        model.encoder = cam.nn.Encoder(8, 8, channels=16, stride=2)
        model.transform = cam.nn.Ult(codebook, 4)
        model.codebook = cam.nn.SubspaceCodebook(codebook, 4, 4)
        torch.nn.init.normal_(model.transform.beta, std=0.3)
        for _ in range(30):  # Batch normalisation learns its statistics.
            model(*batch)
    expected = model.eval()(*batch)[0][0].detach()
    found = (
        torch.tensor(Decoder(cam.nn.to_blob(model)).scores_q4(samples.numpy())) * math.log(2) / 16
    )
    difference = found.log_softmax(1) - expected.log_softmax(1)
    assert difference.abs().mean() < 0.1 * expected.log_softmax(1).std()
