"""The probability of a top event."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import ClassVar

from dfm.results import contribution
from dfm.results.record import Bounds, Record, Result

__all__ = ["PhaseSpan", "Point", "Probability", "Spread"]


@dataclass(frozen=True, kw_only=True)
class PhaseSpan(Record):
    """A stretch of a mission in one phase, from ``start`` to ``end``.

    Those are mission times in the model's unit, or steps if it has none.
    """

    phase: str
    start: float
    end: float


@dataclass(frozen=True, kw_only=True)
class Point(Record):
    """A probability at one step.

    A Monte Carlo estimate has its 95 % confidence ``interval``, and a figure that is not exact has
    its proved ``bounds``. One that depends on a free variable has its ``range``. For an Open-PSA
    model, ``time`` is the mission time in hours. ``uncertainty`` is the spread of the probability
    over the uncertain parameters.
    """

    time: float
    probability: float | None
    interval: tuple[float, float] | None = None
    elapsed: str = ""
    bounds: Bounds | None = None
    range: tuple[float, float] | None = None
    uncertainty: Spread | None = None
    _optional = ("interval", "elapsed", "bounds", "range", "uncertainty")


@dataclass(frozen=True, kw_only=True)
class Spread(Record):
    """The mean, the percentiles and the standard deviation of a sampled quantity.

    ``bounds`` gives the proved bounds of each figure that is not exact, by the name of its field.

    If each sample's probability was simulated, in so many ``histories``, ``intervals`` has the 95 % confidence
    intervals of the mean and the percentiles. ``noise`` is the standard deviation that the simulation adds to
    a sample. It is taken out of ``sd``.
    """

    mean: float | None
    p05: float | None
    p50: float | None
    p95: float | None
    sd: float | None
    min: float | None
    max: float | None
    samples: int
    bounds: dict[str, Bounds] | None = None
    intervals: dict[str, tuple[float, float]] | None = None
    noise: float | None = None
    histories: int | None = None
    _optional: ClassVar[tuple[str, ...]] = ("bounds", "intervals", "noise", "histories")


@dataclass(frozen=True, kw_only=True)
class Probability(Result):
    """The answer of ``Model.probability``.

    ``probability`` is None if the top event depends on a free variable. Then ``range`` has the least
    and the greatest probability that some way of choosing gives, or a note says why it does not.

    If the result is not ``exact``, a figure is the midpoint of its proved ``bounds``, or None if they
    are over 1 % apart, and ``gap`` is the relative gap between them. One that was simulated has a 95 %
    confidence ``interval`` instead.

    If the top event follows an ``initiator``, the probability is given that, and ``frequency`` is its product with
    the ``initiator_frequency``, per year. A total has no probability, but a frequency and each initiator's
    part of it in ``contributions``. A frequency that is not exact has its proved ``frequency_bounds``, and
    ``frequency_uncertainty`` is its spread.

    The top event's ``label``, its ``position`` among the model's top events, the mission's ``phases`` and
    the ``units`` of the parameters that were set are for pictures, and are not in the JSON.
    """

    top: str
    probability: float | None
    method: str
    bounds: Bounds | None = None
    exact: bool = True
    gap: float | None = None
    over_time: tuple[Point, ...] = ()
    formula: str = ""
    uncertainty: Spread | None = None
    notes: tuple[str, ...] = ()
    given: str = ""
    range: tuple[float, float] | None = None
    interval: tuple[float, float] | None = None
    initiator: str = ""
    initiator_frequency: float | None = None
    frequency: float | None = None
    frequency_bounds: Bounds | None = None
    frequency_uncertainty: Spread | None = None
    contributions: tuple[contribution.Contribution, ...] = ()
    label: str = field(default="", compare=False, repr=False)
    position: int = field(default=0, compare=False, repr=False)
    phases: tuple[PhaseSpan, ...] = field(default=(), compare=False, repr=False)
    units: dict[str, str] = field(default_factory=dict, compare=False, repr=False)
    _not_in_json = ("label", "position", "phases", "units")
    _optional = (
        "given",
        "bounds",
        "gap",
        "over_time",
        "formula",
        "uncertainty",
        "range",
        "interval",
        "initiator",
        "initiator_frequency",
        "frequency",
        "frequency_bounds",
        "frequency_uncertainty",
        "contributions",
    )
