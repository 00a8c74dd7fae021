"""The programs as Gualdani and Sinha state them, handed to a general solver through cvxpy.

The unknowns are W[e, y, v] = P(y, v | e), flattened in that order. This module shares no code with the
structured solver, so that each can check the other.
"""

import warnings
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse

from choicebounds.basics.arrays import Bools, Floats
from choicebounds.basics.errors import SolverError
from choicebounds.solvers.polytopes import Polytopes
from choicebounds.solvers.recommendations import Recommendations
from choicebounds.solvers.tolerances import TIE

# Tighter than the solvers' defaults, which leave errors near the 1e-6 that the audit allows. A solver that
# stalls tries again with the next tolerance and, for Clarabel, the next longest step.
ATTEMPTS = ((1e-10, 0.99), (1e-9, 0.8), (1e-8, 0.9), (1e-8, 0.6))


class Constraints(NamedTuple):
    """The three blocks of (8)."""

    consistency: sparse.csr_array  # · W = prior
    prior: Floats
    obedience: sparse.csr_array  # · W ≥ 0
    choice: sparse.csr_array  # · W = choice probabilities


def build_constraints(payoffs: Floats, prior: Floats, type_weights: Floats) -> Constraints:
    types, count, states = payoffs.shape
    columns = np.arange(payoffs.size).reshape(payoffs.shape)
    e, y, v = np.indices(payoffs.shape).reshape(3, -1)
    possible = prior[e, v] > 0
    consistency = sparse.csr_array((np.ones(payoffs.size), (e * states + v, columns.ravel())))
    choice = sparse.csr_array((type_weights[e], (y, columns.ravel())))

    gain = payoffs[:, :, None, :] - payoffs[:, None, :, :]
    tied = np.abs(gain) <= TIE * np.abs(payoffs).max(axis=1)[:, None, None, :]
    gain[tied | (prior == 0)[:, None, None, :]] = 0.0
    gain /= np.maximum(np.abs(gain).max(axis=3, keepdims=True), np.finfo(float).tiny)
    row_e, row_y, row_k, row_v = np.nonzero(gain)
    obedience = sparse.csr_array(
        (gain[row_e, row_y, row_k, row_v], ((row_e * count + row_y) * count + row_k, columns[row_e, row_y, row_v])),
        shape=(types * count * count, payoffs.size),
    )
    # A row with no negative gain always holds, and so does one row of zeros, which keeps the block nonempty.
    binding = (gain < 0).any(axis=3).ravel()
    binding[0] = not binding.any()
    return Constraints(
        consistency[prior.ravel() > 0][:, possible],
        prior[prior > 0],
        obedience[binding][:, possible],
        choice[:, possible],
    )


def polytope_constraints(polytopes: Polytopes) -> Constraints:
    """The same blocks for a sum of polytopes. The unknowns are each type's weights on her vertices."""
    vertices, weights = polytopes
    types, corners, count = vertices.shape
    return Constraints(
        sparse.csr_array(sparse.kron(sparse.eye_array(types), np.ones((1, corners)))),
        np.ones(types),
        sparse.csr_array((1, types * corners)),
        sparse.csr_array((weights[:, None, None] * vertices).reshape(-1, count).T),
    )


def _options(solver: str, tolerance: float, step: float) -> dict[str, Any]:
    if solver == "clarabel":
        tolerances = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), tolerance)
        return {**tolerances, "max_step_fraction": step, "max_threads": 1}
    if solver == "highs":
        return {"primal_feasibility_tolerance": tolerance, "dual_feasibility_tolerance": tolerance}
    names = [f"MSK_DPAR_INTPNT_{kind}TOL_{name}" for kind in ("", "CO_") for name in ("PFEAS", "DFEAS", "REL_GAP")]
    # By default MOSEK calls a stalled solve optimal at 1,000 times the tolerance, and refuses a busy licence at once.
    strict = {"MSK_DPAR_INTPNT_CO_TOL_NEAR_REL": 1.0, "MSK_IPAR_LICENSE_WAIT": 1, "MSK_IPAR_NUM_THREADS": 1}
    return {"mosek_params": dict.fromkeys(names, tolerance) | strict}


def _own_errors(solver: str) -> tuple[type[Exception], ...]:
    """Those that cvxpy passes on as they are."""
    if solver != "mosek":
        return ()
    import mosek

    return (mosek.Error,)


def solve(problem: Any, solver: str) -> float:
    """The optimal value. Anything short of proved optimality is an error."""
    status = ""
    for attempt in ATTEMPTS:
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Solution may be inaccurate")
                problem.solve(solver=solver.upper(), warm_start=False, **_options(solver, *attempt))
        except cp.SolverError:
            status = "numerical failure"
            continue
        except _own_errors(solver) as error:
            raise SolverError(
                f"MOSEK stopped: {error} Check its licence, or use the solver 'structured' or 'clarabel'."
            ) from error
        if problem.status == cp.OPTIMAL:
            return float(problem.value)
        status = problem.status
    raise SolverError(
        f"The solver {solver} did not converge on a 1BCE program ({status}). Try another solver, "
        "or a search box that keeps payoffs in a narrower range."
    )


def _equilibrium(blocks: Constraints) -> tuple[Any, list[Any]]:
    """The choice probabilities of an unknown 1BCE, and its constraints."""
    joint = cp.Variable(blocks.choice.shape[1], nonneg=True)
    return blocks.choice @ joint, [blocks.consistency @ joint == blocks.prior, blocks.obedience @ joint >= 0]


def support_program(blocks: Constraints, direction: Floats) -> Any:
    """Maximise b·p under the consistency and obedience rows of (8)."""
    probabilities, constraints = _equilibrium(blocks)
    return cp.Problem(cp.Maximize(direction @ probabilities), constraints)


def matched_program(blocks: Constraints, values: Floats, marginal: Floats | None, shares: Floats | None) -> Any:
    """Maximise values·W under (8), and under marginal·(choice probabilities) = shares. This is the form of (21)."""
    joint = cp.Variable(blocks.choice.shape[1], nonneg=True)
    constraints = [blocks.consistency @ joint == blocks.prior, blocks.obedience @ joint >= 0]
    if marginal is not None:
        constraints.append(sparse.csr_array(marginal) @ blocks.choice @ joint == shares)
    return cp.Problem(cp.Maximize(values @ joint), constraints)


def recommendations_program(program: Recommendations) -> Any:
    """The unknowns are scaled by their state's mass, which may be tiny."""
    (types, states), actions = program.mass.shape, program.values.shape[1]
    columns = np.arange(types * actions * states).reshape(types, actions, states)
    e, a, v = np.indices(columns.shape).reshape(3, -1)
    owners, better, worse = program.rows.T
    gain = program.payoffs[:, better] - program.payoffs[:, worse]
    gain[np.abs(gain) <= TIE * np.abs(program.payoffs).max(axis=1, keepdims=True)] = 0
    gain *= program.mass[:, None]
    gain /= np.maximum(np.abs(gain).max(axis=2, keepdims=True), np.finfo(float).tiny)
    rows = np.repeat(np.arange(types * len(owners)), states)
    blocks = Constraints(
        sparse.csr_array((np.ones(columns.size), (e * states + v, columns.ravel()))),
        np.ones(types * states),
        sparse.csr_array(
            (gain.ravel(), (rows, columns[:, owners].ravel())), shape=(gain[..., 0].size + 1, columns.size)
        ),
        sparse.csr_array((program.mass[e, v], (a, columns.ravel())), shape=(actions, columns.size)),
    )
    marginal = 1.0 * (program.groups == np.arange(len(program.shares))[:, None]) if len(program.shares) else None
    return matched_program(blocks, (program.values * program.mass[:, None]).ravel(), marginal, program.shares)


def mismatch_program(blocks: Constraints, target: Floats) -> Any:
    """The least slack that the data-match rows of (8) need. It is zero exactly when (8) is feasible."""
    probabilities, constraints = _equilibrium(blocks)
    return cp.Problem(cp.Minimize(cp.norm_inf(probabilities - target)), constraints)


def distance_program(blocks: Constraints, target: Floats, measured: Bools, scale: float = 1.0) -> Any:
    """The dual of max over ‖b‖ ≤ 1 of min over p in Q of b·(target − scale·p).

    This is (D.6) with target = P(x)·P(·|x) and scale = P(x), and (D.8) with target = A and scale = C.
    """
    direction = cp.Variable(int(measured.sum()))
    state_values = cp.Variable(len(blocks.prior))
    multipliers = cp.Variable(blocks.obedience.shape[0], nonneg=True)
    scores = scale * blocks.choice[measured].T @ direction + blocks.obedience.T @ multipliers
    return cp.Problem(
        cp.Maximize(target[measured] @ direction - blocks.prior @ state_values),
        [cp.norm(direction) <= 1, blocks.consistency.T @ state_values >= scores],
    )


def optimal_joint(
    primitives: tuple[Floats, Floats, Floats], vector: Floats, measured: Bools | None, solver: str
) -> Floats:
    """P(e, y, v) that is nearest to `vector` or, if nothing is measured, furthest in its direction."""
    payoffs, prior, type_weights = primitives
    probabilities, constraints = _equilibrium(build_constraints(*primitives))
    loss = -vector @ probabilities if measured is None else cp.norm((probabilities - vector)[measured])
    problem = cp.Problem(cp.Minimize(loss), constraints)
    solve(problem, solver)
    joint = np.zeros(payoffs.shape)
    joint[np.broadcast_to(prior[:, None] > 0, payoffs.shape)] = np.maximum(problem.variables()[0].value, 0)
    return joint * type_weights[:, None, None]
