import pytest

from fairclust.zones import chains, choice, search


@pytest.fixture
def few_steps(monkeypatch):
    monkeypatch.setattr(chains, "_LEAST_STEPS", 1e5)
    monkeypatch.setattr(chains, "_STEPS_A_NODE", 300)
    monkeypatch.setattr(choice, "_STEPS", 3e5)
    monkeypatch.setattr(search, "_BOUNDARIES", 1500)


@pytest.fixture
def as_if_large(monkeypatch, few_steps):
    """Any map takes the path of a county: annealing, solves along the boundaries, and a bound from cuts."""
    for module in (search, choice):
        monkeypatch.setattr(module, "TINY_PAIRS", 0)
        monkeypatch.setattr(module, "SMALL_PAIRS", 0)
    monkeypatch.setattr(choice, "_FEW_PAIRS", 0)
