"""The types of the API's arguments, and the checks that are made on them before any work."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Iterable
from typing import Any, Literal, ParamSpec, TypeVar, get_args

from dfm.model.errors import Place, model_error
from dfm.model.wording import argument

FilePath = str | os.PathLike[str]
Value = float | bool | str
Progress = Callable[[int, int], None]
Kind = Literal["primes", "cuts", "faults"]
FaultOrder = Literal[1, 2]
ValueSet = Literal["worst", "base", "best"]
Breakdown = Literal["phase", "hazard", "zone", "event"]
LossLevel = Literal["effect", "explosion", "class"]
Spread = Literal["neutral", "failure", "choice"]
GraphFormat = Literal["svg", "dot"]
ExportFormat = Literal["prism", "open-psa", "dfm"]
ExportKind = Literal["faults"]

EXPORTED_SETS = 100
"""The fault sets in an exported tree, unless more are asked for. More come closer to the top event's
probability, and make the tree harder to review and to solve. It is a judgement.
"""

R = TypeVar("R")
P = ParamSpec("P")
_COUNTS = frozenset(
    "at bins limit max_calls max_order order paths rank repeats samples seed uncertainty workers".split()
)


def whole_counts(question: Callable[P, R]) -> Callable[P, R]:
    """Let whole floats, such as 1e6, and NumPy's integers serve as a question's counts."""

    @functools.wraps(question)
    def asked(*args: P.args, **options: P.kwargs) -> R:
        for name in _COUNTS.intersection(options):
            value: Any = options[name]
            if isinstance(value, int) and not isinstance(value, bool):
                continue
            if hasattr(value, "__float__") and not hasattr(value, "__len__") and value % 1 == 0:
                options[name] = int(value)
        return question(*args, **options)

    return asked


def strings(items: Iterable[str]) -> tuple[str, ...]:
    """Several strings; or one, which is not taken apart into letters."""
    return (items,) if isinstance(items, str) else tuple(items)


def require_whole(name: str, value: int | None, least: int, most: int = 2**63 - 1) -> None:
    """Raise unless the value of the argument ``name`` is None, or a whole number in that range."""
    if value is not None and (not isinstance(value, int) or not least <= value <= most):
        raise model_error(
            f"{argument(name)} must be a whole number from {least} to {most:,}, not {value!r}"
        )


def require_number(
    name: str, value: float | None, holds: Callable[[float], bool], what: str
) -> None:
    """Raise unless the value of the argument ``name`` is None, or a number of which a test holds."""
    if value is not None and (isinstance(value, str) or not holds(value)):
        raise model_error(f"{argument(name)} must be {what}, not {value!r}")


def require_sampling(samples: int | None, seed: int, workers: int | None) -> None:
    """Check the arguments that every Monte Carlo run takes."""
    require_whole("samples", samples, 1, 10**13)
    require_whole("seed", seed, 0)
    require_whole("workers", workers, 1, 1024)


def require_choice(name: str, value: object, choices: object) -> None:
    """Raise unless the value of the argument ``name`` is one of a ``Literal`` type's."""
    if value not in get_args(choices):
        *first, last = map(repr, get_args(choices))
        allowed = f"{', '.join(first)} or {last}" if first else last
        raise model_error(f"{argument(name)} must be {allowed}, not {value!r}")


def finite_times(values: Iterable[float], name: str) -> list[float]:
    """The times that an argument lists, each once."""
    found = list(dict.fromkeys(map(float, values if isinstance(values, Iterable) else [values])))
    if not all(abs(value) < 1e300 for value in found):
        raise model_error("a time must be a finite number", Place(argument(name)))
    return found
