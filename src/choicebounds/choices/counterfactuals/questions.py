"""The extreme of one linear measure over a cell's 1BCEs, by a reduced program and by the printed one."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from choicebounds.basics.arrays import Floats
from choicebounds.choices.counterfactuals.actions import (
    Action,
    best_rows,
    double_actions,
    favour_of,
    row_table,
    share_actions,
    without_match,
)
from choicebounds.solvers.recommendations import Recommendations
from choicebounds.solvers.routes import Primitives, Solver

# A type this rare cannot move an answer.
NEGLIGIBLE = 1e-13


@dataclass(frozen=True)
class Question:
    """The least or greatest mean of a measure, over the 1BCEs whose factual shares are `matched`, or over all.

    The measure is `values`, or else  factual_weight·1{y = m} + fictional_weight·1{ŷ = m}  for m = `alternative`.
    """

    primitives: Primitives
    sign: int  # 1 for the greatest, and -1 for the least
    matched: Floats | None = None
    values: Floats | None = None  # [e, y, v]
    alternative: int = 0
    factual_weight: int = 1
    fictional_weight: int = 0
    fictional: Floats | None = None  # the payoffs of the fictional problem

    @property
    def name(self) -> str:
        return "welfare" if self.values is not None else "(22)" if self.fictional is None else "(21)"


def _actions(question: Question, chosen: tuple[int, ...]) -> tuple[Action, ...]:
    """Each is valued at the measure times the sign."""
    payoffs, m, sign = question.primitives[0], question.alternative, question.sign
    if question.values is not None:
        return tuple(Action(y, 0.0, best_rows(y, payoffs.shape[1])) for y in chosen)
    if question.fictional is None:
        assert question.matched is None
        return tuple(
            action._replace(value=action.value - (sign < 0)) for action in share_actions(len(chosen), m, sign > 0)
        )
    raises = sign * question.fictional_weight > 0
    actions = tuple(
        Action(y, sign * question.factual_weight * (y == m) + value - (not raises), rows)
        for y, value, rows in double_actions(favour_of(payoffs, question.fictional), m, raises, chosen)
    )
    return without_match(actions) if question.matched is None else actions


def answer(question: Question, solver: Solver) -> float:
    (payoffs, prior, weights), matched = question.primitives, question.matched
    chosen = tuple(range(payoffs.shape[1]) if matched is None else np.flatnonzero(matched).tolist())
    actions, scale = _actions(question, chosen), 1.0
    if question.values is None:
        values = np.array([[[action.value] for action in actions]], float)
    else:
        scale = float(np.abs(question.values).max()) or 1.0
        values = np.ascontiguousarray(question.sign / scale * question.values[:, chosen])
    # Shares sum to one, so the largest needs no row.
    linked = [] if matched is None else [y for y in chosen if y != matched.argmax()]
    program = Recommendations(
        np.ascontiguousarray(payoffs if question.fictional is None else np.hstack([payoffs, question.fictional])),
        (weights * (weights > NEGLIGIBLE))[:, None] * prior,
        values,
        row_table(actions),
        np.array([linked.index(action.factual) if action.factual in linked else -1 for action in actions]),
        np.empty(0) if matched is None else matched[linked],
    )
    return question.sign * scale * float(min(max(solver.best_value(program), values.min()), values.max())) + 0.0


def printed_program(question: Question) -> Any:
    """(21) or (22) as printed, with every pair of choices and every deviation. It maximises sign·measure."""
    from choicebounds.solvers import conic  # cvxpy takes a second to import.

    payoffs, prior, weights = question.primitives
    types, count, states = payoffs.shape
    is_it, marginal = 1.0 * (np.arange(count) == question.alternative), np.eye(count)
    values = question.factual_weight * is_it[:, None] if question.values is None else question.values
    if question.fictional is not None:
        payoffs = (payoffs[:, :, None] + question.fictional[:, None]).reshape(types, count**2, states)
        values, marginal = (values + question.fictional_weight * is_it).reshape(-1, 1), marginal.repeat(count, axis=1)
    values = np.broadcast_to(question.sign * weights[:, None, None] * values, payoffs.shape)
    return conic.matched_program(
        conic.build_constraints(payoffs, prior, weights),
        values[np.broadcast_to(prior[:, None] > 0, payoffs.shape)],
        None if question.matched is None else marginal,
        question.matched,
    )


def printed_answer(question: Question, solver: str) -> float:
    from choicebounds.solvers import conic

    return question.sign * conic.solve(printed_program(question), solver)
