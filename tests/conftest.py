import pytest
from hypothesis import settings

from skscsp._core.engine import vector

settings.register_profile("seeded", derandomize=True, max_examples=20, deadline=None, database=None)
settings.register_profile("thorough", settings.get_profile("seeded"), max_examples=150)
settings.load_profile("seeded")


@pytest.fixture(scope="class", params=vector.paths())
def every_path(request):
    """Run a class of tests on each instruction set that this CPU has."""
    before = vector.use(request.param)
    yield
    vector.use(before)


@pytest.fixture
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
