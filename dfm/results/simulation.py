"""A Monte Carlo estimate."""

from __future__ import annotations

from dataclasses import dataclass, field

from dfm.results import distribution
from dfm.results.probability import PhaseSpan, Point, Spread
from dfm.results.record import Record, Result, StateLabels

__all__ = ["Cause", "Simulation"]


@dataclass(frozen=True, kw_only=True)
class Cause(Record):
    """The hits in which these top events came first. More than one name means a tie.

    ``share`` is their part of all hits, and ``interval`` is its 95 % confidence interval. ``probability``
    is their part of all accepted histories. The top events' ``labels`` and ``positions`` in the model are for
    pictures, and are not in the JSON.
    """

    causes: tuple[str, ...]
    hits: int
    share: float
    interval: tuple[float, float]
    probability: float = 0.0
    labels: tuple[str, ...] = field(default=(), compare=False, repr=False)
    positions: tuple[int, ...] = field(default=(), compare=False, repr=False)
    _not_in_json = ("labels", "positions")


@dataclass(frozen=True, kw_only=True)
class Simulation(Result):
    """The answer of ``Model.simulate``: an estimate with its 95 % confidence ``interval``.

    Of the ``samples`` histories, ``accepted`` met the condition and the rules, and ``hits`` of
    those reached the top event. ``on`` has the distribution of each node that was observed, and ``paths``
    follow those nodes through further histories. ``uncertainty`` is the spread over the uncertain parameters.

    If they were asked for, ``mean`` and ``entries`` estimate the figures of ``Model.unavailability``, and
    ``intervals`` has the 95 % confidence interval of each.

    The fields from ``label`` on are for tables and pictures, and are not in the JSON. ``never_first`` has the
    causes that came first in no hit, and ``bins`` is the number of bins, if that was chosen.
    """

    top: str
    samples: int
    accepted: int
    hits: int
    probability: float | None
    interval: tuple[float, float] | None
    seed: int
    over_time: tuple[Point, ...] = ()
    on: dict[str, distribution.EmpiricalDistribution] | None = None
    causes: tuple[Cause, ...] = ()
    notes: tuple[str, ...] = ()
    given: str = ""
    paths: tuple[distribution.SamplePath, ...] = ()
    uncertainty: Spread | None = None
    mean: float | None = None
    entries: float | None = None
    intervals: dict[str, tuple[float, float]] | None = None
    label: str = field(default="", compare=False, repr=False)
    position: int = field(default=0, compare=False, repr=False)
    phases: tuple[PhaseSpan, ...] = field(default=(), compare=False, repr=False)
    units: dict[str, str] = field(default_factory=dict, compare=False, repr=False)
    never_first: tuple[Cause, ...] = field(default=(), compare=False, repr=False)
    bins: int | None = field(default=None, compare=False, repr=False)
    state_labels: StateLabels | None = field(default=None, hash=False)
    _not_in_json = ("label", "position", "phases", "units", "never_first", "bins")
    _optional = (
        "state_labels",
        "given",
        "over_time",
        "on",
        "causes",
        "paths",
        "uncertainty",
        "mean",
        "entries",
        "intervals",
    )
