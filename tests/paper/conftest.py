import pytest

from pyomo_submod.search import phases


@pytest.fixture
def no_relaxation(monkeypatch):
    """Skip the iterations of the bound, which take most of the time when uncompiled."""
    monkeypatch.setattr(phases, "BOUND_WORK", -1)
