import numpy as np
import pytest
import torch

from cam.augmentation.word_alignments import PAUSE, WordAlignments
from cam.errors import CamError
from cam.training.general import learner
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


def noise_batch(bands):
    generator = torch.Generator().manual_seed(0)
    running, lone = (
        Scenes((2 * torch.randn(*shape, bands, generator=generator) + 12).exp(), torch.zeros(shape))
        for shape in ((2, 48), (3, 16))
    )
    return SceneBatch(running, lone, None)


def own_posteriors(model, batch, priors):
    features = batch.features(model.frontend)
    scores = model.eval()(features, torch.tensor([48] * 3))[0][..., :-1]
    return (scores + priors.log()).softmax(-1)


def test_a_teacher_with_the_students_trees_gives_its_own_posteriors(monkeypatch):
    monkeypatch.setattr(learner, "_has_bfloat16", lambda: False)
    model = load_run("en-small").model
    topology, batch = model.topology, noise_batch(model.frontend.config.bands)
    priors = torch.linspace(0, 3, topology.state_count - 1).softmax(0)
    expected = own_posteriors(model, batch, priors)
    frames = shared_frames(random_words(len(topology.phones), 200_000), topology, topology)
    assert torch.allclose(Teacher(model, frames, priors).posteriors(batch), expected, atol=0.02)


def test_a_teacher_with_other_trees_moves_no_probability_between_phones():
    teacher, student = (load_run(name).model.topology for name in ("en", "en-small"))
    words = random_words(len(student.phones))
    frames = shared_frames(words, teacher, student)
    same_phone = np.array(teacher.origins[:-1])[:, None] == student.origins[:-1]
    assert np.array_equal(frames > 0, same_phone)
    assert frames.sum() - same_phone.sum() == words.end[-1]


def taught(whistled, out, *more):
    quick = ["stages.scenes.epochs=2", "stages.scenes.batch_size=8", "augment.noise_minutes=1"]
    data = [f"data.corpora=[{whistled}]", "data.aligner=en-small", f"out={out}"]
    train(compose_config(["experiment=en_small", "init=en-small", *data, *quick, *more]))
    return load_run(out).model


def test_a_student_ends_nearer_to_its_teacher_the_more_that_it_weighs(whistled, tmp_path):
    def distance(weight):
        settings = ["stages.scenes.teacher=en-small", f"stages.scenes.teacher_weight={weight}"]
        student = taught(whistled, tmp_path / str(weight), *settings)
        teacher = load_run("en-small").model
        return (student.mixtures.codebook.mean - teacher.mixtures.codebook.mean).norm()

    assert distance(30) < distance(0)


def test_a_teacher_with_other_phones_is_refused(whistled, tmp_path):
    with pytest.raises(CamError, match="teacher=multi has other phones"):
        taught(whistled, tmp_path, "stages.scenes.teacher=multi")
