import itertools
import re

import numpy as np
import pytest
import torch

from cam.augmentation.word_alignments import PAUSE, WordAlignments
from cam.cli.main import main
from cam.errors import CamError
from cam.training.general import learner
from cam.training.general.lattice_free import path_divergence
from cam.training.general.scene_batches import SceneBatch, Scenes
from cam.training.general.teacher import Teacher, shared_frames
from cam.training.overrides import compose_config
from cam.training.pipeline import train
from cam.training.run_folder import load_run

pytestmark = pytest.mark.usefixtures("no_figures")


def random_words(phones, count=4000):
    rng = np.random.default_rng(0)
    phone, lengths = rng.integers(phones, size=count), rng.integers(1, 9, count)
    word = np.arange(count) // 5
    phone[::5] = word[::5] = PAUSE
    end, begins = np.cumsum(lengths), np.diff(word, prepend=-2) != 0
    return WordAlignments(np.zeros(count, int), end - lengths, end, phone, word, begins)


def noise_scenes(count, frames):
    mel = (2 * torch.randn(count, frames, 40) + 12).exp()
    return Scenes(mel, torch.zeros(count, frames), torch.ones(count, dtype=torch.bool))


def test_a_teacher_with_the_students_trees_gives_its_own_scores(monkeypatch):
    monkeypatch.setattr(learner, "has_bfloat16", lambda: False)
    torch.manual_seed(0)
    model, batch = (
        load_run("en-small").model,
        SceneBatch(noise_scenes(2, 48), noise_scenes(3, 16), None),
    )
    own = model.eval()(batch.features(model.frontend), torch.tensor([48] * 3))[0][..., :-1]
    scores = Teacher(model, 7 * torch.eye(own.shape[2])).scores(batch, scale=0.5)
    assert torch.allclose(scores, (0.5 * own).log_softmax(-1), atol=1e-3)


def test_the_divergence_and_its_gradient_are_those_of_all_paths_listed():
    torch.manual_seed(0)
    scores, wanted = (torch.randn(1, 5, 3).double() for _ in range(2))
    bigram = torch.rand(3, 3).double().softmax(1)
    paths = torch.tensor(list(itertools.product(range(3), repeat=5)))

    def log_chances(own):
        steps = bigram[paths[:, :-1], paths[:, 1:]].log().sum(1)
        return (steps + own[0, torch.arange(5), paths].sum(1)).log_softmax(0)

    scores.requires_grad_()
    expected = log_chances(wanted).exp() @ (log_chances(wanted) - log_chances(scores))
    found = path_divergence(scores, wanted, bigram)
    assert found.item() == pytest.approx(expected.item())
    torch.testing.assert_close(*(torch.autograd.grad(x, scores)[0] for x in (found, expected)))


def test_a_teacher_with_other_trees_moves_no_probability_between_phones():
    teacher, student = (load_run(name).model.topology for name in ("en", "en-small"))
    words = random_words(len(student.phones))
    frames = shared_frames(words, teacher, student)
    same_phone = np.array(teacher.origins[:-1])[:, None] == student.origins[:-1]
    assert np.array_equal(frames > 0, same_phone)
    assert frames.sum() - same_phone.sum() == words.end[-1]


def recipe(whistled, out):
    quick = ["stages.scenes.epochs=2", "stages.scenes.batch_size=8", "augment.noise_minutes=1"]
    data = [f"data.corpora=[{whistled}]", "data.aligner=en-small", f"out={out}"]
    return ["experiment=en_small", "init=en-small", *data, *quick]


def taught(whistled, out, *more):
    train(compose_config([*recipe(whistled, out), *more]))


def test_a_student_ends_nearer_to_its_teacher_the_more_that_it_weighs(whistled, tmp_path, capsys):
    def divergence(weight):
        settings = ["stages.scenes.teacher=en-small", f"stages.scenes.teacher_weight={weight}"]
        taught(whistled, tmp_path / str(weight), *settings)
        return float(re.findall(r"teacher (\S+)", capsys.readouterr().err)[-1])

    assert divergence(30) < divergence(0) / 2


def test_a_teacher_with_other_phones_is_refused(whistled, tmp_path):
    with pytest.raises(CamError, match="teacher=multi has other phones"):
        taught(whistled, tmp_path, "stages.scenes.teacher=multi")


def test_a_weight_without_a_teacher_is_named_as_idle(whistled, tmp_path, capsys):
    assert main(["train", *recipe(whistled, tmp_path), "stages.scenes.teacher_weight=3"]) == 0
    assert "stages.scenes.teacher_weight has no effect" in capsys.readouterr().err
