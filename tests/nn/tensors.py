"""What the tests of skscsp.nn share."""

import torch

DIFFERENCING = ["discrete", "hybrid_sampled", "hybrid_integrated"]
METHODS = [*DIFFERENCING, "sampled", "normalized", "integrated"]
MODES = ["reflect", "mirror", "wrap", "nearest", "constant"]


def double(value, requires_grad=False):
    return torch.tensor(value, dtype=torch.float64, requires_grad=requires_grad)


def noise(*shape):
    """float64 values that float32 holds exactly."""
    return torch.rand(shape, generator=torch.Generator().manual_seed(0)).double()
