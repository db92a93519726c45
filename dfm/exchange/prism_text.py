"""Expressions without draws in PRISM's syntax, in which truth values and numbers do not mix."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from dfm.model.arithmetic import FUNCTIONS, compute
from dfm.model.core import SYMBOL_BASE
from dfm.model.expr import Expr
from dfm.model.values import TESTS

_INFIX = {"and": "&", "or": "|", "eq": "=", "lt": "<", "le": "<="}
_INFIX |= {"add": "+", "count": "+", "mul": "*"}


class Text(NamedTuple):
    """An expression. If it is just a variable, ``held`` is its name and the value at each position."""

    text: str
    is_truth: bool = False
    constant: float | None = None
    held: tuple[str, Sequence[int]] | None = None

    @property
    def truth(self) -> str:
        """As a condition."""
        return self.text if self.is_truth else f"({self.text}=1)"

    @property
    def amount(self) -> str:
        """As a number."""
        return f"({self.text}?1:0)" if self.is_truth else self.text


def number(value: float) -> str:
    """A named state's code is brought within PRISM's 32-bit integers."""
    value = value - SYMBOL_BASE + 2**30 if SYMBOL_BASE <= value < 2 * SYMBOL_BASE else value
    text = f"{value:.0f}" if value % 1 == 0 else repr(value)
    return f"({text})" if value < 0 else text


def _mapped(text: str, old: Sequence[int], new: Sequence[int]) -> str:
    if list(old) == list(new):
        return text
    cases = [f"{text}={number(a)}?{number(b)}:" for a, b in zip(old[:-1], new[:-1], strict=True)]
    return f"({''.join(cases)}{number(new[-1])})"


def variable(name: str, values: Sequence[int]) -> Text:
    """The value of a node, whose variable holds the position of its state."""
    return Text(_mapped(name, range(len(values)), values), held=(name, values))


def position(text: Text, values: Sequence[int]) -> str:
    """Which of a node's values this is."""
    if text.constant in values:
        return str(values.index(text.constant))
    if text.held and list(text.held[1]) == list(values):
        return text.held[0]
    return _mapped(text.amount, values, range(len(values)))


def _among(text: Text, values: Iterable[float]) -> Text:
    if text.held:
        name, own = text.held
        tests = [f"{name}={own.index(value)}" for value in sorted(values) if value in own]
    elif text.is_truth:
        tests = [
            f"{'' if value else '!'}{text.text}" for value in sorted(values) if value in (0, 1)
        ]
    else:
        tests = [f"{text.amount}={number(value)}" for value in sorted(values)]
    return Text(f"({'|'.join(tests) or 'false'})", True)


def printed(expr: Expr, parts: list[Text]) -> Text | None:
    """One operator; None if PRISM does not have it."""
    op, known = expr.op, [part.constant for part in parts if part.constant is not None]
    if len(known) == len(parts) and (op in FUNCTIONS or op == "in"):
        value = compute(op, expr.detail, known)
        return Text(number(value), constant=value) if abs(value) < 1e300 else None
    if op == "in":
        return _among(parts[0], expr.detail)
    if op == "eq" and known:
        return _among(parts[parts[0].constant is not None], known)
    truths, amounts = [part.truth for part in parts], [part.amount for part in parts]
    if op == "cases":
        rows = [f"{test}?{then}:" for test, then in zip(truths[:-1:2], amounts[1::2], strict=True)]
        return Text(f"({''.join(rows)}{amounts[-1]})")
    if op in ("not", "neg"):
        return Text(f"(!{truths[0]})", True) if op == "not" else Text(f"(-{amounts[0]})")
    if op in ("min", "max"):
        return Text(f"{op}({','.join(amounts)})")
    if op in _INFIX:
        return Text(f"({_INFIX[op].join(truths if op in ('and', 'or') else amounts)})", op in TESTS)
    return None
