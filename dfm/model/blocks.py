"""The data of ``propagation`` and ``survivability`` blocks.

Both are also lowered to core nodes. Their own data stays on the model, so that an analysis may take a
faster route.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from dfm.model.errors import Place
from dfm.model.expr import Expr

VALUE_SETS = ("worst", "base", "best")

Setting = tuple[str | None, str | None]
"""A phase and a value set. Each is None if the block has none."""


class Edge(NamedTuple):
    """One draw: whether ``source`` causes ``target``, after a delay between two times.

    A setting that ``chances`` lacks rules the edge out. A chance may hold the leaves "before" and
    "via", which name an environment. The delays are in seconds while the block is being read, and in
    its ticks from then on.
    """

    source: str
    target: str
    chances: Mapping[Setting, Expr]
    delay: tuple[float, float]
    place: Place
    name: str = ""
    remarks: tuple[tuple[str, str], ...] = ()


class LossTable(NamedTuple):
    """P(loss of crew) from one effect of an explosion, by mission time and then by warning time."""

    explosion: str
    effect: str
    times: tuple[float, ...]
    warnings: tuple[float, ...]
    chances: tuple[tuple[float, ...], ...]
    place: Place


class Likelihood(NamedTuple):
    """An initiator's chance as it is written: a probability, a ``rate`` per second, or a ``top`` event."""

    place: Place
    probability: float = 0.0
    rate: float | None = None
    top: str = ""


class PropagationBlock(NamedTuple):
    """A network of failures. Everything but the phases is sorted, so the input's order has no effect.

    There are ``ticks`` whole ticks in a second. ``detectors`` gives each one's latency in ticks, and
    ``exclusions`` pairs of an environment and one that it bars. ``labels`` has every environment, in
    the order of declaration, with the analyst's label for it, or else its name. ``likelihoods`` has
    an initiator's chance in each phase that is named, or under None that for the whole ascent.
    """

    name: str
    environments: tuple[str, ...]
    initiators: tuple[str, ...]
    explosions: tuple[str, ...]
    detectors: Mapping[str, int]
    edges: tuple[Edge, ...]
    exclusions: tuple[tuple[str, str], ...]
    phases: tuple[str, ...]
    phase_ends: tuple[float, ...]
    values: tuple[str, ...]
    likelihoods: Mapping[str, Mapping[str | None, Likelihood]]
    losses: tuple[LossTable, ...]
    ticks: int
    place: Place
    labels: Mapping[str, str]

    def node(self, name: str) -> str:
        """The model-wide name of an environment, an edge or a selector."""
        return f"{self.name}.{name}"

    @property
    def spans(self) -> dict[str, tuple[float, float]]:
        """When each phase begins and ends, if that is given. The first begins at 0 s, unless it ends sooner."""
        ends = self.phase_ends
        starts = (min(0.0, *ends), *ends) if ends else ()
        return dict(zip(self.phases, zip(starts, ends, strict=False), strict=False))

    @property
    def settings(self) -> list[Setting]:
        """Every phase with every value set."""
        return [
            (phase, values) for phase in self.phases or (None,) for values in self.values or (None,)
        ]


class Event(NamedTuple):
    """A hazard in a phase. If ``top`` names a top event, ``likelihood`` is its probability."""

    hazard: str
    phase: str
    likelihood: float
    error_factor: float
    top: str
    place: Place


class SurvivabilityBlock(NamedTuple):
    """Hazards and the chances of surviving them. Empty names stand for the only phase, zone or option.

    The arrays are NumPy's. ``shares`` is by event and zone, and each row adds up to 1. ``survival`` is
    by option, event, zone and time, and then minimum, most likely and maximum. ``egress`` is by option
    and zone, or None. ``unit`` is that of the times, if the survival table gives one. ``phases`` are
    those of the events, in the analyst's order.
    """

    name: str
    events: tuple[Event, ...]
    options: tuple[str, ...]
    zones: tuple[str, ...]
    times: tuple[float, ...]
    shares: Any
    survival: Any
    egress: Any
    place: Place
    unit: str = ""
    phases: tuple[str, ...] = ()
    headcounts: Mapping[tuple[str, str], float] = {}
    """For a reader: the people by phase and zone, as they were given."""

    def node(self, name: str) -> str:
        """The model-wide name of a part of the block."""
        return f"{self.name}.{name}"


Block = PropagationBlock | SurvivabilityBlock
