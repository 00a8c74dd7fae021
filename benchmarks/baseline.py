"""The general solvers, timed by their own clocks, so that neither cvxpy nor building the matrices counts."""

import copy
import functools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import cvxpy as cp

from choicebounds.basics.arrays import Bools, Floats
from choicebounds.solvers import conic
from choicebounds.solvers.licence import mosek_obstacle

# Each runs on one thread, at its default tolerances, which are looser than ours.
CONIC: dict[str, dict[str, Any]] = {
    "Clarabel, QDLDL": {"solver": "CLARABEL", "max_threads": 1, "direct_solve_method": "qdldl"},
    "Clarabel, faer": {"solver": "CLARABEL", "max_threads": 1, "direct_solve_method": "faer"},
} | ({} if mosek_obstacle() else {"MOSEK": {"solver": "MOSEK", "mosek_params": {"MSK_IPAR_NUM_THREADS": 1}}})
LINEAR = CONIC | {
    "HiGHS, simplex": {"solver": "HIGHS", "threads": 1, "highs_options": {"solver": "simplex"}},
    "HiGHS, interior": {"solver": "HIGHS", "threads": 1, "highs_options": {"solver": "ipm", "run_crossover": "off"}},
}
# After n programs, a route may be behind the best by this share over n.
LEEWAY = 1.5

# Makes a cvxpy problem.
Program = Callable[[], Any]


class Baseline(NamedTuple):
    route: str
    seconds: float  # for one program


def own_seconds(program: Program, options: dict[str, Any]) -> float:
    """A solver that gives up is credited with an answer."""
    problem, options = program(), copy.deepcopy(options)
    data, chain, inverse = problem.get_problem_data(options.pop("solver"), solver_opts=options)
    return float(chain.invert(chain.solve_via_data(problem, data, solver_opts=options), inverse).attr["solve_time"])


def fastest(forms: dict[str, Sequence[Program]], solvers: dict[str, dict[str, Any]]) -> Baseline:
    """The best pair of a solver and a form. Each form states the same programs, and laggards drop out on the way."""
    totals = {(name, form): 0.0 for form in forms for name in solvers}
    for done, programs in enumerate(zip(*forms.values(), strict=True), 1):
        stated = dict(zip(forms, programs, strict=True))
        totals = {
            (name, form): total + own_seconds(stated[form], solvers[name]) for (name, form), total in totals.items()
        }
        totals = {
            route: total for route, total in totals.items() if total <= (1 + LEEWAY / done) * min(totals.values())
        }
    route = min(totals, key=totals.__getitem__)
    return Baseline(", ".join(filter(None, route)), totals[route] / done)


def _projection(blocks: conic.Constraints, target: Floats, measured: Bools, sign: int, squared: bool) -> Any:
    joint = cp.Variable(blocks.choice.shape[1], nonneg=True)
    gap = sign * blocks.choice[measured] @ joint - target[measured]
    rows = [blocks.consistency @ joint == blocks.prior, blocks.obedience @ joint >= 0]
    return cp.Problem(cp.Minimize(cp.sum_squares(gap) if squared else cp.norm(gap)), rows)


def distance_baseline(cases: Sequence[tuple[conic.Constraints, Floats, Bools, int]]) -> Baseline:
    """(D.6) or (D.8) as printed, and the projection that is its dual, with a norm and with a square."""
    forms: dict[str, Callable[..., Any]] = {
        "as printed": conic.distance_program,
        "projection": functools.partial(_projection, squared=False),
        "squared projection": functools.partial(_projection, squared=True),
    }
    return fastest({name: [functools.partial(form, *case) for case in cases] for name, form in forms.items()}, CONIC)


def linear_baseline(programs: Sequence[Program]) -> Baseline:
    return fastest({"": programs}, LINEAR)
