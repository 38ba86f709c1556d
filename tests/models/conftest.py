from functools import partial

import pytest

import rejsched as rs


@pytest.fixture(autouse=True)
def solver_alone(monkeypatch):
    """These tests are of the models, so `exact` must not answer in their place."""
    monkeypatch.setattr(rs, "solve_model", partial(rs.solve_model, use_exact=False))
