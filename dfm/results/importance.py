"""Importance measures."""

from __future__ import annotations

from dataclasses import dataclass, field

from dfm.results import contribution
from dfm.results.record import Bounds, Record, Result, StateLabels

__all__ = [
    "ComponentImportance",
    "EventImportance",
    "Importance",
    "ModeImportance",
    "ParameterImportance",
]


@dataclass(frozen=True, kw_only=True)
class EventImportance(Record):
    """The importance measures of one basic event, which is named as a ``Literal`` is.

    ``raw`` is the risk achievement worth, and ``rrw`` the risk reduction worth. A ratio of 0 to 0
    is None.
    """

    node: str
    time: int | None
    state: str
    row: int | None
    when: str = ""
    label: str = ""
    elapsed: str = ""
    probability: float
    birnbaum: float | None
    fussell_vesely: float | None
    raw: float | None
    rrw: float | None
    bounds: dict[str, Bounds] | None = None
    intervals: dict[str, tuple[float, float]] | None = None
    samples: int | None = None
    _optional = ("when", "label", "elapsed", "bounds", "intervals", "samples")


@dataclass(frozen=True, kw_only=True)
class ModeImportance(Record):
    """The risk achievement worth of one failure mode, forced at every step."""

    node: str
    state: str
    raw: float | None
    bounds: dict[str, Bounds] | None = None
    intervals: dict[str, tuple[float, float]] | None = None
    samples: int | None = None
    _optional = ("bounds", "intervals", "samples")


@dataclass(frozen=True, kw_only=True)
class ComponentImportance(Record):
    """The importance of a module instance or a node.

    ``risk_if_nominal`` is the probability of the top event if no part of the component ever fails.
    ``repeats`` says that another row has the same draws, so that the text for people can leave this one
    out. It is not in the JSON, nor is the ``label``, which is for pictures. ``part_of`` names the instance
    that holds it, if one does.

    A simulated row has ``ranks``: the best and the worst place that it may have among the parts of the same
    whole, with 95 % confidence for all of them at once.
    ``nominal`` says what that word means for its real nodes: "at its mean" or "no accumulation".
    """

    component: str
    risk_if_nominal: float | None
    fussell_vesely: float | None
    rrw: float | None
    modes: tuple[ModeImportance, ...]
    bounds: dict[str, Bounds] | None = None
    intervals: dict[str, tuple[float, float]] | None = None
    samples: int | None = None
    part_of: str = ""
    ranks: tuple[int, int] | None = None
    nominal: str = ""
    repeats: bool = field(default=False, compare=False, repr=False)
    label: str = field(default="", compare=False, repr=False)
    _optional = ("bounds", "intervals", "samples", "part_of", "ranks", "nominal")
    _not_in_json = ("repeats", "label")


@dataclass(frozen=True, kw_only=True)
class ParameterImportance(Record):
    """How the probability of the top event changes with a parameter.

    ``derivative`` is in the parameter's own unit, and ``elasticity`` is the ratio of the two
    relative changes.
    """

    parameter: str
    value: float
    unit: str
    derivative: float | None
    elasticity: float | None
    bounds: dict[str, Bounds] | None = None
    intervals: dict[str, tuple[float, float]] | None = None
    samples: int | None = None
    _optional = ("bounds", "intervals", "samples")


@dataclass(frozen=True, kw_only=True)
class Importance(Result):
    """The answer of ``Model.importance``.

    In each row, ``bounds`` gives the proved bounds of each figure that is not exact, by the name of
    its field. A simulated result has a 95 % confidence ``interval`` instead, and each row has its
    ``intervals`` and the number of ``samples`` that they come from.

    If it has a ``frequency``, or proved ``frequency_bounds``, the measures are those of that frequency, and
    ``initiators`` ranks its initiators. Each Birnbaum importance, ``risk_if_nominal`` and derivative is then per year.
    """

    top: str
    probability: float | None
    events: tuple[EventImportance, ...]
    components: tuple[ComponentImportance, ...]
    parameters: tuple[ParameterImportance, ...]
    exact: bool = True
    bounds: Bounds | None = None
    gap: float | None = None
    notes: tuple[str, ...] = ()
    given: str = ""
    interval: tuple[float, float] | None = None
    samples: int | None = None
    seed: int | None = None
    label: str = field(default="", compare=False, repr=False)
    state_labels: StateLabels | None = field(default=None, hash=False)
    frequency: float | None = None
    frequency_bounds: Bounds | None = None
    initiators: tuple[contribution.Contribution, ...] = ()
    _optional = (
        "state_labels",
        "given",
        "bounds",
        "gap",
        "interval",
        "samples",
        "seed",
        "frequency",
        "frequency_bounds",
        "initiators",
    )
    _not_in_json = ("label",)
