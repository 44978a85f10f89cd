import copy

import pytest
import torch
from torch.nn import functional

from cam.models.encoder.batchnorm import normalise_and_clip
from cam.models.encoder.depthwise import depthwise
from cam.models.encoder.layers import ACTIVATION_STEP, RELU_RANGE, SIGNED_RANGE, quantise_weights
from cam.models.encoder.network import Encoder, conv_shapes, linear_shapes

CONV = conv_shapes(
    6, size=4, channels=16, kernel=5, stride=2, dilations=[1, 3], lookaheads=[2, 1],
    bits=4, edge_bits=6, depthwise_bits=8,
)  # fmt: skip
MIXED = conv_shapes(
    6, size=4, channels=8, kernel=5, stride=2, dilations=[2], lookaheads=[2],
    bits=4, edge_bits=4, depthwise_bits=6, mix_after_stride=True,
)  # fmt: skip
SHAPES = [CONV, MIXED, linear_shapes(6, size=4, context=3, bits=8)]


def settled(shapes):
    """An encoder whose normalisation has real statistics, and some negative scales."""
    torch.manual_seed(0)
    encoder = Encoder(shapes)
    for name, parameter in encoder.named_parameters():
        if "norm" in name:
            torch.nn.init.normal_(parameter)
    for _ in range(20):
        encoder(1 + torch.randn(4, 30, 6), torch.full((4,), 30))
    return encoder.eval()


@pytest.mark.parametrize(("stride", "offsets"), [(1, range(-4, 5, 2)), (2, range(-3, 2))])
def test_depthwise_matches_torch_and_its_gradients_check(stride, offsets):
    torch.manual_seed(0)
    x = torch.randn(2, 9, 3, dtype=torch.float64, requires_grad=True)
    taps = torch.randn(5, 3, dtype=torch.float64, requires_grad=True)
    padded = functional.pad(x.mT, (-offsets[0], offsets[-1]))
    expected = functional.conv1d(padded, taps.T[:, None], None, stride, 0, offsets.step, 3).mT
    torch.testing.assert_close(depthwise(x, taps, offsets, stride), expected)
    assert torch.autograd.gradcheck(lambda a, b: depthwise(a, b, offsets, stride), (x, taps))


@pytest.mark.parametrize("shapes", SHAPES)
def test_folded_layers_compute_what_the_modules_do(shapes):
    encoder, x = settled(shapes), torch.randn(1, 21, 6)
    y = earlier = x.clamp(*SIGNED_RANGE).mT
    for shape, levels, gain, bias in encoder.folded():
        assert levels.abs().max() < 2 ** (shape.bits - 1)
        assert (gain > 0).all()
        after = shape.lookahead * shape.dilation
        padded = functional.pad(y, ((shape.kernel - 1) * shape.dilation - after, after))
        groups = shape.inputs if shape.depthwise else 1
        weight = levels * gain[:, None, None]
        z = functional.conv1d(padded, weight, bias, shape.stride, 0, shape.dilation, groups)
        z = z + earlier if shape.residual else z
        y, earlier = z.clamp(*(RELU_RANGE if shape.relu else SIGNED_RANGE)), y
    torch.testing.assert_close(encoder(x, torch.tensor([21]))[0], y.mT, atol=1e-4, rtol=0)


@pytest.mark.parametrize("shapes", SHAPES)
def test_padding_in_a_batch_changes_nothing(shapes):
    encoder, x = settled(shapes), torch.randn(2, 30, 6)
    together, lengths = encoder(x, torch.tensor([30, 13]))
    alone, _ = encoder(x[1:, :13], torch.tensor([13]))
    torch.testing.assert_close(together[1, : lengths[1]], alone[0])


@pytest.mark.parametrize("shapes", SHAPES)
def test_the_stated_lookahead_is_the_real_one(shapes):
    encoder, x = settled(shapes), torch.randn(8, 80, 6, requires_grad=True)
    encoder(x, torch.full((8,), 80))[0][:, 10].sum().backward()
    last_heard = x.grad.abs().sum((0, 2)).nonzero().max()
    assert last_heard == 10 * encoder.stride + encoder.lookahead_frames


def test_simulated_rounding_lands_on_the_grid_and_passes_gradients():
    encoder = settled(CONV)
    encoder.simulate(weights=True, activations=True)
    y = encoder(torch.randn(2, 20, 6), torch.full((2,), 20))[0] / ACTIVATION_STEP
    torch.testing.assert_close(y, y.round())
    y.square().sum().backward()
    assert all(parameter.grad.abs().sum() > 0 for parameter in encoder.parameters())


@pytest.mark.parametrize("bits", [2, 3, 4])
def test_the_weight_step_is_near_the_best_for_gaussian_weights(bits):
    weight = torch.randn(1, 20_000, 1, generator=torch.Generator().manual_seed(0))
    levels, step = quantise_weights(weight, bits, shared_step=False)
    top = 2 ** (bits - 1) - 1
    errors = [
        ((weight / s).round().clamp(-top, top) * s - weight).square().mean()
        for s in torch.linspace(0.1, 2, 100)
    ]
    assert (levels * step - weight).square().mean() < 1.02 * min(errors)


@pytest.mark.parametrize(("affine", "residual"), [(True, True), (True, False), (False, False)])
def test_the_fused_normalisation_matches_torch(affine, residual):
    torch.manual_seed(0)
    ours = torch.nn.BatchNorm1d(5, affine=affine)
    for parameter in ours.parameters():
        torch.nn.init.normal_(parameter)
    theirs = copy.deepcopy(ours)
    x, skip, by_y = (2 + torch.randn(3, 7, 5, requires_grad=True) for _ in range(3))
    found = normalise_and_clip(x, ours, skip if residual else None, (0.0, 2.0))
    expected = (theirs(x.mT).mT + skip * residual).clamp(0, 2)
    inputs = [x, skip][: 1 + residual]
    torch.testing.assert_close(
        (found, torch.autograd.grad(found, [*inputs, *ours.parameters()], by_y)),
        (expected, torch.autograd.grad(expected, [*inputs, *theirs.parameters()], by_y)),
        atol=1e-4,
        rtol=1e-4,
    )
    torch.testing.assert_close(ours.running_mean, theirs.running_mean)
    torch.testing.assert_close(ours.running_var, theirs.running_var)
