"""Functions of θ that a config names, such as `price / time`. They are parsed and walked, and never run as code."""

import ast
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from choicebounds.basics.arrays import Floats
from choicebounds.basics.errors import InputError, suggest
from choicebounds.basics.lazy import lazy
from choicebounds.choices.models.base import Model
from choicebounds.choices.models.estimates import Fit, delta_errors

OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
CALLS: dict[str, Callable[..., Any]] = {"exp": np.exp, "abs": np.abs}
LONGEST = 300


def _value(node: ast.expr, thetas: Floats) -> Any:
    match node:
        case ast.Constant(value=int() | float() as number):
            return np.full(len(thetas), float(number))
        case ast.Name(id=name) if name.startswith("_"):
            return thetas[:, int(name[1:])]
        case ast.BinOp(left=left, op=operator, right=right) if type(operator) in OPERATORS:
            return OPERATORS[type(operator)](_value(left, thetas), _value(right, thetas))
        case ast.UnaryOp(op=operator, operand=operand) if type(operator) in OPERATORS:
            return OPERATORS[type(operator)](_value(operand, thetas))
        case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]) if name in CALLS:
            return CALLS[name](_value(argument, thetas))
    raise SyntaxError


def _factors(node: ast.expr) -> Iterator[ast.expr]:
    """Parts at whose zeros this one is zero. A square or an absolute value reaches zero with no change of sign."""
    yield node
    match node:
        case ast.BinOp(op=ast.Mult()):
            yield from _factors(node.left)
            yield from _factors(node.right)
        case ast.Call(func=ast.Name(id="abs"), args=[inner]) | ast.UnaryOp(operand=inner):
            yield from _factors(inner)
        case ast.BinOp(op=ast.Div(), left=inner):
            yield from _factors(inner)


@dataclass(frozen=True)
class Function:
    tree: ast.expr

    @classmethod
    def parse(cls, text: str, parameters: Sequence[str]) -> "Function":
        def place(word: re.Match[str]) -> str:
            # Parameters may be called `lambda` or `class`, which Python's parser would refuse.
            if word[0] not in (*parameters, *CALLS):
                raise InputError(f"'{word[0]}' in '{text}' is no parameter. {suggest(word[0], parameters)}")
            return f"_{list(parameters).index(word[0])}" if word[0] in parameters else word[0]

        try:
            if len(text) > LONGEST:
                raise SyntaxError
            function = cls(ast.parse(re.sub(r"(?<![\w.])[^\W\d]\w*", place, text).strip(), mode="eval").body)
            function(np.ones((1, len(parameters))))
        except (SyntaxError, OverflowError) as error:
            raise InputError(
                f"'{text}' cannot be read. Use parameters, numbers, + - * /, brackets, exp() and abs(), in at most "
                f"{LONGEST} characters."
            ) from error
        if not function.places:
            raise InputError(f"'{text}' holds no parameter. Name one of {', '.join(parameters)}.")
        return function

    @property
    def places(self) -> list[int]:
        return [int(node.id[1:]) for node in ast.walk(self.tree) if isinstance(node, ast.Name) and node.id[0] == "_"]

    def error(self, theta: Floats, covariance: Floats | None) -> float:
        return float(delta_errors(lambda row: self(row[None]), theta, covariance)[0])

    def __call__(self, thetas: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.asarray(_value(self.tree, thetas))

    def has_pole(self, thetas: Floats) -> bool:
        """Whether some divisor may reach zero between these θ."""
        divisions = (node for node in ast.walk(self.tree) if isinstance(node, ast.BinOp) and type(node.op) is ast.Div)
        divisors = (Function(factor)(thetas) for node in divisions for factor in _factors(node.right))
        return any(not (values.min() > 0 or values.max() < 0) for values in divisors)


@dataclass(frozen=True)
class Quantities:
    """What is reported of θ: the model's own quantities, and then the config's functions."""

    model: Model
    texts: Mapping[str, str] = field(default_factory=dict)  # of the functions, by name

    @lazy
    def parameters(self) -> list[str]:
        return self.model.parameters

    @lazy
    def functions(self) -> dict[str, Function]:
        return {name: Function.parse(text, self.parameters) for name, text in self.texts.items()}

    def __call__(self, thetas: Floats) -> dict[str, Floats]:
        return self.model.quantities(thetas) | {name: function(thetas) for name, function in self.functions.items()}

    def height(self, name: str, sign: int) -> Callable[[Floats], Floats]:
        """One quantity, turned so that the end of this sign is its greatest value."""
        if name in self.parameters:
            return lambda thetas: sign * thetas[:, self.parameters.index(name)]
        return lambda thetas: sign * self(thetas)[name]

    def unbounded(self, thetas: Floats) -> set[str]:
        """The functions that have no finite interval over a region that holds these θ."""
        return {name for name, function in self.functions.items() if function.has_pole(thetas)}

    def estimates(self, fit: Fit) -> dict[str, tuple[float, float]]:
        """Each function at a fit, with its error by the delta method, if the fit determines it."""
        if fit.theta is None:
            return {}
        theta, found = fit.theta, {}
        for name, function in self.functions.items():
            used, value = [self.parameters[place] for place in function.places], float(function(theta[None])[0])
            # Where only β/σ has an estimate, so has a function that is free of the scale.
            scale_free = all(f"{key}/sigma" in fit.estimates for key in used) and function(2 * theta[None])[0] == value
            if np.isfinite(value) and (scale_free or all(key in fit.estimates for key in used)):
                found[name] = value, function.error(theta, fit.covariance)
        return found
