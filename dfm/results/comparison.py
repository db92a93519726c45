"""An exact answer against Monte Carlo."""

from __future__ import annotations

from dataclasses import dataclass, field

from dfm.results.implicants import Literal
from dfm.results.record import Bounds, Record, Result

__all__ = ["ComparedImplicant", "Comparison"]


@dataclass(frozen=True, kw_only=True)
class ComparedImplicant(Record):
    """One implicant's exact probability beside its Monte Carlo estimate.

    For a prime, ``forces_top`` says whether every sampled history that was made to contain it reached
    the top event. For a cut set, it says whether the history with that set and all else nominal did.
    For a fault set, it says whether the set's likeliest history did, and the estimate is from the model
    in which no other failure mode strikes. It is None if that could not be tried.
    """

    literals: tuple[Literal, ...]
    exact: float | None
    estimate: float
    interval: tuple[float, float]
    forces_top: bool | None
    agrees: bool


@dataclass(frozen=True, kw_only=True)
class Comparison(Result):
    """The answer of ``Model.compare``. ``agrees`` is the verdict.

    Where only proved ``bounds`` are known, ``exact`` is None. Of the ``samples`` histories,
    ``accepted`` met the condition and the rules, and ``hits`` of those reached the top event. Of
    ``hits_checked`` hits, ``hits_unexplained`` contained no implicant. ``kind`` is "none" if no
    implicant could be found. ``weighted`` says that the estimate is by importance sampling, and is not in the JSON.
    """

    top: str
    exact: float | None
    estimate: float
    interval: tuple[float, float]
    agrees: bool
    samples: int
    hits: int
    seed: int
    kind: str
    implicants: tuple[ComparedImplicant, ...]
    hits_checked: int
    hits_unexplained: int
    probability: float | None = None
    bounds: Bounds | None = None
    gap: float | None = None
    notes: tuple[str, ...] = ()
    accepted: int = 0
    given: str = ""
    weighted: bool = field(default=False, compare=False, repr=False)
    _optional = ("given", "gap")
    _not_in_json = ("weighted",)
