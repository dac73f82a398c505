"""Without PyTorch, which is optional, leave out the tests and the examples that need it."""

from importlib.util import find_spec

collect_ignore = [] if find_spec("torch") else ["skscsp/nn", "tests/nn", "docs/pytorch.rst"]
