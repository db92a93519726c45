"""Calling the user's function, and saying with which inputs something went wrong."""

from __future__ import annotations

import inspect
import re
import reprlib
from collections.abc import Callable, Sequence
from typing import Any

from dfm.model.errors import LimitError, ModelError, model_error
from dfm.tabulation.discretisation import Discretisation, Interval, NoStateError, plain
from dfm.tabulation.sampling import Arguments

_REPORTS = 1000
"""About how often progress is reported in a whole run."""


def _key(name: str) -> str:
    """A name in the form in which that of a node and that of a parameter are compared."""
    return re.sub(r"[\W_]", "", name).casefold()


def takes_rng(function: Callable[..., object], nodes: Sequence[str], stochastic: bool) -> bool:
    """Whether to pass ``rng``. Raises if the function's parameters plainly do not fit the inputs."""
    if not callable(function):
        raise TypeError(f"tabulate() takes a function first, not {reprlib.repr(function)}")
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):  # Some compiled functions have none.
        return False
    positional = [
        own.name
        for own in signature.parameters.values()
        if own.kind in (own.POSITIONAL_ONLY, own.POSITIONAL_OR_KEYWORD)
    ]
    has_rng = "rng" in signature.parameters and "rng" not in positional[: len(nodes)]
    if has_rng and not stochastic:
        raise model_error(
            "the function takes `rng`, so one call cannot stand for a combination",
            hint="pass stochastic=True",
        )
    order = f"it gets one argument for each input, in their order: {', '.join(nodes)}"
    try:
        signature.bind(*nodes, **({"rng": None} if has_rng else {}))
    except TypeError as error:
        raise model_error(f"the function does not fit the inputs: {error}", hint=order) from None
    keys = list(map(_key, nodes))
    for parameter, node in zip(positional, nodes, strict=False):
        if _key(parameter) != _key(node) and _key(parameter) in keys:
            meant = nodes[keys.index(_key(parameter))]
            raise model_error(
                f"the function's parameter '{parameter}' would get the input {node}, and not {meant}",
                hint=f"{order}; list the inputs in the order of the parameters, or rename those",
            )
    return has_rng


class Caller:
    """Calls the function ``total`` times. ``options`` are its keyword arguments."""

    def __init__(
        self,
        function: Callable[..., object],
        inputs: Sequence[Discretisation],
        output: Discretisation,
        total: int,
        progress: Callable[[int, int], None] | None,
    ) -> None:
        self._function, self._inputs, self._output = function, inputs, output
        self._total, self._progress = total, progress
        self.options: dict[str, object] = {}
        self.calls = 0
        self._next_report = 1 if progress else total + 1
        self._known: dict[tuple[type, object], int] = {}

    def call(self, arguments: Arguments) -> tuple[Any, int]:
        """What the function returns, and the position of the state that this is."""
        try:
            result = self._function(*arguments, **self.options)
        except (LimitError, MemoryError):  # These stop the run, and are no fault of the function.
            raise
        except Exception as error:
            what = type(error).__name__ + f" ({error})" * bool(str(error))
            raise self.error(f"raised {what}", arguments) from error
        self.calls += 1
        if self.calls >= self._next_report and self._progress:
            self._progress(self.calls, self._total)
            self._next_report = min(self._total, self.calls + 1 + self._total // _REPORTS)
        kind = type(result)
        is_state = kind is str or kind is bool or (kind is int and not self._output.is_numeric)
        if is_state and (position := self._known.get((kind, result))) is not None:
            return result, position
        try:
            position = self._output.position(result)
        except NoStateError as error:
            why, hint = error.args
            what = f"returned {reprlib.repr(plain(result))}, {why},"
            raise self.error(what, arguments, hint) from None
        if is_state:
            self._known[kind, result] = position
        return plain(result), position

    def error(self, what: str, arguments: Arguments, hint: str = "") -> ModelError:
        """An error that says what the function did, and for which arguments."""
        return model_error(f"the function {what} for {self.shown(arguments)}", hint=hint)

    def shown(self, arguments: Arguments) -> str:
        """Arguments with all their digits, so that the call can be repeated, and their intervals."""
        parts = []
        for own, value in zip(self._inputs, arguments, strict=True):
            holder = own.holder(value) if type(value) is float else None
            sampled = holder is not None and isinstance(own.values[holder], Interval)
            state = f" (in '{own.names[holder or 0]}')" if sampled else ""
            parts.append(f"{own.node} = {value!r}{state}")
        return ", ".join(parts)
