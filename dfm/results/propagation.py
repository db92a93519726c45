"""Results about a ``propagation`` block. ``phase`` and ``values`` are None where it has none."""

from __future__ import annotations

from dfm.results import Record, Result


class ExplosionClass(Record):
    """The probability that exactly these explosions occur; with Monte Carlo, its 95 % interval."""

    explosions: tuple[str, ...]
    probability: float
    interval: tuple[float, float] | None = None
    _optional = ("interval",)


class Mapping(Record):
    """The classes of one initiator, likeliest first. ``method`` is "exact" or "monte-carlo"."""

    initiator: str
    phase: str | None
    values: str | None
    method: str
    samples: int | None = None
    classes: tuple[ExplosionClass, ...]
    _optional = ("samples",)


class Mappings(Result):
    """Every mapping that was asked for."""

    results: tuple[Mapping, ...]
    notes: tuple[str, ...] = ()


class EdgeRow(Record):
    """An edge in one setting, with its least and greatest delay in seconds."""

    source: str
    target: str
    phase: str | None
    values: str | None
    probability: float | None
    delay: tuple[float, float]
    remarks: dict[str, str] | None = None
    _optional = ("remarks",)


class Matrix(Result):
    """The edges as they were read."""

    environments: tuple[str, ...]
    edges: tuple[EdgeRow, ...]
    notes: tuple[str, ...] = ()


class Arrival(Record):
    """A hit that arrives, in seconds from the initiator. Its ``fate`` is kept, repeat or barred."""

    time: float
    source: str | None
    target: str
    fate: str
    barred_by: str | None = None
    _optional = ("barred_by",)


class Trace(Result):
    """One sampled run."""

    initiator: str
    phase: str | None
    values: str | None
    seed: int
    arrivals: tuple[Arrival, ...]
    explosions: tuple[str, ...]
    notes: tuple[str, ...] = ()


class AbortCell(Record):
    """P(loss of crew | initiator) at a mission time. ``warning`` is None if detectors decide it."""

    initiator: str
    phase: str | None
    values: str | None
    time: float
    warning: float | None
    method: str
    loss_of_crew: float
    abortability: float
    interval: tuple[float, float] | None = None
    _optional = ("interval",)


class Integrated(Record):
    """Over all initiators: P(loss of crew), and the abortability given that one of them occurs."""

    values: str | None
    time: float
    warning: float | None
    loss_of_crew: float
    abortability: float


class WarningShare(Record):
    """P(an explosion with this warning time, or with one ``up_to`` another). None is never detected."""

    initiator: str
    phase: str | None
    values: str | None
    warning: float | None
    up_to: float | None = None
    probability: float
    _optional = ("up_to",)


class Abortability(Result):
    """The abortability table."""

    cells: tuple[AbortCell, ...]
    integrated: tuple[Integrated, ...]
    warnings: tuple[WarningShare, ...] = ()
    notes: tuple[str, ...] = ()
    _optional = ("warnings",)
