import torch

from cam.training.optimiser import Optimiser


def test_plain_groups_step_as_pytorchs_adamw_and_muon_steps_are_nearly_orthogonal():
    torch.manual_seed(0)
    start = torch.randn(6, 20)
    ours, theirs, muon = (torch.nn.Parameter(start.clone()) for _ in range(3))
    groups = [
        {"params": [ours], "lr": 0.1, "weight_decay": 0.2},
        {"params": [muon], "lr": 1.0, "weight_decay": 0.0, "muon": True},
    ]
    optimisers = Optimiser(groups), torch.optim.AdamW([theirs], 0.1, (0.9, 0.99), weight_decay=0.2)
    for _ in range(5):
        before = muon.detach().clone()
        ours.grad = theirs.grad = muon.grad = torch.randn(6, 20) * torch.logspace(0, -1, 6)[:, None]
        for optimiser in optimisers:
            optimiser.step()
    torch.testing.assert_close(ours, theirs)
    singular = torch.linalg.svdvals(muon.detach() - before)
    assert singular.max() < 2 * singular.min()
