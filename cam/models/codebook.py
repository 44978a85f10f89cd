"""The Gaussians that states share."""

from torch import Tensor, nn

from cam.models.gaussians import log_gaussian


class Codebook(nn.Module):
    def __init__(self, mean: Tensor, log_var: Tensor) -> None:
        """Both are (gaussian, size)."""
        super().__init__()
        self.mean = nn.Parameter(mean.detach().float().clone())
        self.log_var = nn.Parameter(log_var.detach().float().clone())

    def __len__(self) -> int:
        return len(self.mean)

    @property
    def stored(self) -> "Codebook":
        """Whatever holds the parameters: for Gaussians tied in subspaces, their prototypes."""
        return self

    def forward(self, x: Tensor) -> Tensor:
        return log_gaussian(x, self.mean, self.log_var)
