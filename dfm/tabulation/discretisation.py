"""A node's states, the Python values that they stand for, and the state that a value belongs to.

Invariants: intervals do not overlap, and no number belongs to two states of an output. An interval holds its finite
ends, unless a state stands for that very number, or another interval begins there. No number is rounded or clamped.
"""

from __future__ import annotations

import math
import re
import unicodedata
from bisect import bisect_right
from collections.abc import Iterable, Mapping, Set
from decimal import Decimal
from enum import Enum
from itertools import islice, pairwise
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from dfm.model.errors import ModelError, model_error, suggest
from dfm.model.sizes import MAX_STATES

IMPOSSIBLE = -1
"""Stands in place of a state's position, for the result ``impossible``."""

_PART = r"(?:[^\W\d]\w*|`[^`]+`)"
_PATH = re.compile(rf"{_PART}(?:\.{_PART}|\[[^\[\]#]+\])*")
_ROUNDING = 1e-12
"""A number this close to an end, as a share of the ends' size, may have missed it by rounding alone."""


class Interval(NamedTuple):
    """The numbers that a state stands for."""

    low: float
    high: float


class NoStateError(Exception):
    """A value belongs to no state. The arguments are a clause that says why, and a hint."""


def plain(value: Any) -> Any:
    """A NumPy scalar, or an array of one element, as a Python value."""
    return value.item() if isinstance(value, np.generic | np.ndarray) and value.size == 1 else value


def is_number(value: object) -> bool:
    """Whether a value is a real number, which a truth value is not."""
    return isinstance(value, Real | Decimal) and not isinstance(value, bool)


def _as_float(number: Any) -> float:
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf


def _name_of(value: object) -> str | None:
    """The name of the state that a value is, if it can be one."""
    if isinstance(value, Enum):
        return value.name
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Integral):
        return str(int(value))
    return unicodedata.normalize("NFC", value) if isinstance(value, str) else None


class Discretisation:
    """The states of the input or the output ``node``: their ``names``, and the ``values`` of each.

    A value is an ``Interval``, a number, or the state itself as the user gave it.
    """

    def __init__(self, node: str, states: object) -> None:
        if not (isinstance(node, str) and node.isprintable() and _PATH.fullmatch(node)):
            hint = "write it as a model does, such as Level, Main.Mode, Level[-1] or `pump-A`"
            raise model_error(f"{node!r} is not the name of a node", hint=hint)
        self.node = node
        given = self._listed(states)
        self.names = [self._name(state) for state in given]
        self._positions = {name: position for position, name in enumerate(self.names)}
        if len(self._positions) < len(self.names):
            twice = next(own for n, own in enumerate(self.names) if self._positions[own] != n)
            raise self._error(f"the state '{twice}' is listed twice")
        self.values = [plain(state) for state in given]
        self._points: dict[float, int] = {}
        for position, state in enumerate(given if isinstance(states, Mapping) else ()):
            assert isinstance(states, Mapping)
            if (meaning := states[state]) is not None:
                value = self.values[position] = self._meaning(self.names[position], meaning)
                if not isinstance(value, Interval):
                    self._points.setdefault(float(value), position)
        self._intervals = sorted(
            (own, position) for position, own in enumerate(self.values) if isinstance(own, Interval)
        )
        self._lows = [own.low for own, _ in self._intervals]
        self.is_numeric = bool(self._points or self._intervals)
        self.has_intervals = bool(self._intervals)
        for (lower, first), (upper, second) in pairwise(self._intervals):
            if upper.low < lower.high:
                by_rounding = math.isclose(upper.low, lower.high, rel_tol=_ROUNDING)
                raise self._error(
                    f"the intervals {self.described(first)} and {self.described(second)} overlap",
                    "use the very same number for both ends" if by_rounding else "",
                )

    def _error(self, message: str, hint: str = "") -> ModelError:
        return model_error(f"{self.node}: {message}", hint=hint)

    def _listed(self, states: object) -> list[Any]:
        unordered = isinstance(states, Set) and not isinstance(states, type({}.keys()))
        if unordered or isinstance(states, str | bytes) or not isinstance(states, Iterable):
            raise self._error(
                f"the states must be a list, a range or a dict, not {states!r}",
                'for example ["ok", "failed"], [False, True], range(4) or {"low": (0, 1.5)}',
            )
        given = list(islice(states, MAX_STATES + 1))
        if not 0 < len(given) <= MAX_STATES:
            raise self._error(f"a node has from 1 to {MAX_STATES:,} states")
        return given

    def _name(self, state: object) -> str:
        name = _name_of(plain(state))
        if name is None:
            raise self._error(
                f"a state is a name, a whole number or a truth value, not {state!r}",
                'a dict names numbers and intervals, as in {"half": 0.5, "high": (0.8, 1)}',
            )
        if not name or not name.isprintable() or "`" in name or name != " ".join(name.split()):
            hint = "a name is not empty, and has no backtick, control character or stray space"
            raise self._error(f"{name!r} cannot be the name of a state", hint)
        if name.removeprefix("-").isdecimal():
            if len(name.removeprefix("-")) > 12:
                raise self._error(f"a numbered state must be below 1e12, and {name} is not")
            if name != str(int(name)):
                raise self._error(f"write the numbered state {name!r} as {int(name)}")
        return name

    def _meaning(self, name: str, meaning: Any) -> Any:
        meaning = plain(meaning)
        if is_number(meaning) and not math.isnan(meaning):
            return meaning
        ends = list(meaning) if isinstance(meaning, tuple | list | np.ndarray) else []
        if len(ends) != 2 or not all(is_number(end) and not math.isnan(end) for end in ends):
            raise self._error(
                f"the state '{name}' must stand for a number or a pair (low, high), not {meaning!r}"
            )
        low, high = map(float, ends)
        if low >= high:
            raise self._error(
                f"the interval '{name}' is {'empty' if low == high else 'reversed'}: ({low!r}, {high!r})",
                "for one number, give it without brackets" if low == high else "write (low, high)",
            )
        return Interval(low, high)

    def require_bounded(self) -> None:
        """Raise unless every interval can be sampled, as those of an input must."""
        for interval, position in self._intervals:
            if not all(map(math.isfinite, interval)):
                raise self._error(
                    f"the interval {self.described(position)} of an input is infinite, so it cannot be sampled",
                    "give the input a finite end, or one number; only the output's may be infinite",
                )

    def require_unambiguous(self) -> None:
        """Raise if a number would belong to two states, which it must not in an output."""
        for position, value in enumerate(self.values):
            if is_number(value) and self.is_numeric:
                other = self._points.setdefault(float(value), position)
                below = bisect_right(self._lows, value) - 1
                if below >= 0 and self._lows[below] < value < self._intervals[below][0].high:
                    other = self._intervals[below][1]
                if other != position:
                    raise self._error(
                        f"{value!r} would belong to both '{self.names[position]}' and {self.described(other)}"
                    )

    def is_same_node(self, output: Discretisation) -> bool:
        """Whether this input is the output, or the output at an earlier step."""
        return bool(re.fullmatch(rf"{re.escape(output.node)}(\[-[0-9]+\])?", self.node))

    def meaning(self, position: int) -> str:
        """What a state stands for; empty if that is only itself."""
        value = self.values[position]
        if isinstance(value, Interval):
            return f"({value.low!r}, {value.high!r})"
        return "" if _name_of(value) == self.names[position] else str(value)

    def described(self, position: int) -> str:
        """A state for a message."""
        meaning = self.meaning(position)
        return f"'{self.names[position]}'" + f" = {meaning}" * bool(meaning)

    def holder(self, number: float) -> int | None:
        """The position of the state that holds a number."""
        if number in self._points:
            return self._points[number]
        below = bisect_right(self._lows, number) - 1
        if below < 0 or not number <= self._intervals[below][0].high or math.isinf(number):
            return None
        return self._intervals[below][1]

    def is_borderline(self, number: float) -> bool:
        """Whether a number is within rounding of an end of its interval that is another state's."""
        position = self.holder(number)
        if position is None or not isinstance(own := self.values[position], Interval):
            return False
        size = max((abs(end) for end in own if math.isfinite(end)), default=0.0) or 1.0
        return any(
            abs(number - end) <= _ROUNDING * size and self.holder(end) not in (position, None)
            for end in own
        )

    def position(self, result: object) -> int:
        """The position of the state that the function's result is, or ``IMPOSSIBLE``."""
        value = plain(result)
        if type(value) is float or (is_number(value) and not isinstance(value, Enum)):
            return self._of_number(value)
        name = _name_of(value)
        if name in self._positions:
            return self._positions[name]
        if name == "impossible":
            return IMPOSSIBLE
        if value is None:
            raise NoStateError("which is no state", "does every path of the function return?")
        if isinstance(value, Enum):
            return self.position(value.value)
        if name is None:
            hint = "a table has one output, so return one state or one number"
            raise NoStateError("which is neither a state nor a number", hint)
        raise NoStateError(f"which is no state of {self.node}", self._choices(name))

    def _choices(self, name: str) -> str:
        return suggest(name, self.names, "its states are")

    def _of_number(self, value: Any) -> int:
        if not self.is_numeric:
            if math.isfinite(_as_float(value)) and value == int(value):
                if (name := str(int(value))) in self._positions:
                    return self._positions[name]
                for position, state in enumerate(self.values):
                    if isinstance(state, Enum) and state == value:
                        return position
            hint = f"{self._choices('')}; to sort numbers into states, give intervals"
            raise NoStateError(f"which is no state of {self.node}", hint)
        if (found := self.holder(_as_float(value))) is not None:
            return found
        if math.isnan(_as_float(value)):
            raise NoStateError("which is not a number", "")
        ends = [*self._points, *(end for own, _ in self._intervals for end in own)]
        raise NoStateError(
            f"which no state of {self.node} holds",
            f"its states lie between {min(ends)!r} and {max(ends)!r}; add or widen an interval, "
            "whose end may be math.inf, or limit the number in the function",
        )
