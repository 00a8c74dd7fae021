import os

# Workers share the cores, and the matrices are small.
os.environ.setdefault("OMP_NUM_THREADS", "1")

import pytest

from choicebounds.solvers.licence import mosek_obstacle

WITH_MOSEK = pytest.param("mosek", marks=pytest.mark.skipif(bool(mosek_obstacle()), reason="no MOSEK licence"))


@pytest.fixture(params=["structured", "clarabel", WITH_MOSEK])
def conic_solver(request):
    return request.param


@pytest.fixture(params=["structured", "clarabel", "highs", WITH_MOSEK])
def any_solver(request):
    return request.param


@pytest.fixture(params=["clarabel", WITH_MOSEK])
def general_solver(request):
    return request.param
