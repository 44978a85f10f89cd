"""Every module's and every loss's gradients are those that finite differences give."""

import pytest
import torch
from torch.autograd import gradcheck
from torch.func import functional_call

import cam.nn

LEXICON = {"aim": "a i", "eye": ["i a", "i"], "oh": "o"}
LENGTHS = torch.tensor([7, 5])


@pytest.fixture(autouse=True)
def seeded():
    torch.manual_seed(0)


def random(*shape):
    return torch.randn(*shape, dtype=torch.float64, requires_grad=True)


def check(module, *inputs, **options):
    """Check the first output, against the inputs that need gradients and all the parameters."""
    names, parameters = [], []
    for name, parameter in module.double().named_parameters():
        names.append(name)
        parameters.append((parameter + 0.1 * torch.randn_like(parameter)).detach().requires_grad_())

    def output(*values):
        found = functional_call(
            module, dict(zip(names, values, strict=False)), values[len(names) :]
        )
        return torch.cat(found, -1) if isinstance(module, cam.nn.Ult) else first(found)

    assert gradcheck(output, (*parameters, *inputs), **options)


def first(found):
    return found[0] if isinstance(found, tuple) else found


def codebook():
    return cam.nn.Codebook(torch.randn(6, 4), torch.randn(6, 4) / 4)


def pruned_weights(states):
    weights = cam.nn.StateWeights(torch.rand(states, 6))
    weights.prune(3)
    return weights


def unrounded_encoder(**sizes):
    encoder = cam.nn.Encoder(4, 4, channels=3, kernel=3, dilations=[1, 2], **sizes)
    encoder.simulate(weights=False, activations=False)
    return encoder


@pytest.mark.parametrize("kind", ["mfcc", "plp", "logmel"])
def test_the_front_end(kind):
    frontend = cam.nn.FrontEnd(kind).fit([torch.randn(4000) / 10])
    samples = (random(2, 600) / 10).detach().requires_grad_()
    check(frontend, samples, torch.tensor([600, 450]), fast_mode=True)


@pytest.mark.parametrize("training", [True, False])
@pytest.mark.parametrize("stride", [1, 2])
def test_the_encoder(stride, training):
    check(unrounded_encoder(stride=stride).train(training), random(2, 7, 4), LENGTHS)


def test_the_codebooks():
    check(codebook(), random(3, 4))
    check(cam.nn.SubspaceCodebook(codebook(), [[0, 2], [1, 3]], 3), random(3, 4))


def test_the_weights():
    check(pruned_weights(4))


@pytest.mark.parametrize("scale", [True, False])
def test_the_transform(scale):
    transform = cam.nn.Ult(codebook(), 3, groups=2, scale=scale)
    check(transform, random(6, 4), random(6, 4), torch.tensor([0, 2, 2]), torch.tensor([5, 0, 3]))


def test_the_whole_model():
    hmm, tied = cam.nn.Hmm(LEXICON, LEXICON, states_per_phone=1), codebook()
    frontend, weights = cam.nn.FrontEnd("logmel", bands=4), pruned_weights(hmm.state_count)
    parts = {"transform": cam.nn.Ult(tied, hmm.state_count), "encoder": unrounded_encoder()}
    model = cam.nn.AcousticModel(
        frontend, cam.nn.SubspaceCodebook(tied, 2, 3), weights, hmm, **parts
    )
    check(model, random(2, 7, 4), LENGTHS, fast_mode=True)


class Loss(torch.nn.Module):
    """A loss as a module, so that the HMM's own parameters are checked with the scores."""

    def __init__(self, loss, hmm, **options):
        super().__init__()
        self.loss, self.hmm, self.options = loss, hmm, options

    def forward(self, scores):
        return self.loss(scores, LENGTHS, ["aim oh", "eye"], self.hmm, **self.options)


@pytest.mark.parametrize("loop", [False, True])
@pytest.mark.parametrize(
    ("loss", "options"),
    [
        (cam.nn.mmi_loss, {"reduction": "none"}),
        (cam.nn.mmi_loss, {"scale": 0.7, "boost": 0.3, "margin": 1.0}),
        (cam.nn.fd_loss, {}),
    ],
    ids=["mmi", "boosted mmi", "fd"],
)
def test_the_losses(loss, options, loop):
    hmm = cam.nn.Hmm(["aim oh", *LEXICON], LEXICON, loop=loop, states_per_phone=1)
    check(Loss(loss, hmm, **options), random(2, 7, hmm.state_count))
