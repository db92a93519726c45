"""What the report has found out about a top event, before it is put into words."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from dfm.results.comparison import Comparison
from dfm.results.history_chart import HistoryChart
from dfm.results.implicants import Implicants
from dfm.results.importance import Importance
from dfm.results.probability import Probability
from dfm.results.simulation import Simulation


class Lacking(NamedTuple):
    """Why a part has no result, and what to do about it."""

    reason: str


class Ways(NamedTuple):
    """Implicants, each with its chart. So many of the first are ``proved`` to be the likeliest.

    A later page of a list has ``skipped`` the rows before it.
    """

    result: Implicants
    charts: Sequence[HistoryChart]
    proved: int
    skipped: int = 0


class Check(NamedTuple):
    """A comparison with Monte Carlo. If it agrees but shows little, the ``doubt`` says why."""

    result: Comparison
    doubt: str


class Rows(NamedTuple):
    """How many a list has, and how many of them are ``shown`` at first. None is all."""

    shown: int | None
    held: int | None

    def at_most(self, count: int) -> int | None:
        """Those to show of a list whose rows are long, or that matters less. If all were asked for, it is all."""
        return self.shown and min(self.shown, count)


class Subject(NamedTuple):
    """A top event as it was written, and the ``id`` of its section. ``terms`` say what the names in it mean.

    If it follows an ``initiator``, the ``rate`` is that one's frequency, where the model states it outright.
    """

    id: str
    name: str
    label: str
    definition: str
    condition: str
    terms: Sequence[str]
    initiator: str = ""
    rate: float | None = None


class TotalFindings(NamedTuple):
    """Those on a total. The first three are as in ``Findings``."""

    subject: Subject
    answer: Probability | Lacking
    no_spread: Lacking | None
    fault_sets: Implicants | Lacking
    importance: Importance | Lacking


class Findings(NamedTuple):
    """The ``answer`` has the spread over the uncertain parameters, unless ``no_spread`` says why it lacks one.

    There are no ``implicants`` if they are just the fault sets again. If the top event's initiator depends on the
    model's own events, the fault sets are ``by_frequency`` instead, and include those events.
    """

    subject: Subject
    answer: Probability | Simulation | Lacking
    no_spread: Lacking | None
    check: Check | Lacking
    fault_sets: Ways | Lacking
    implicants: Ways | Lacking | None
    importance: Importance | Lacking
    by_frequency: Implicants | Lacking | None = None
