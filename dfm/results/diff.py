"""What a revision of a model changed."""

from __future__ import annotations

from dataclasses import dataclass

from dfm.results import implicants
from dfm.results.record import Bounds, Record, Result

__all__ = ["Change", "Diff", "FaultSetChange", "FigureChange", "RowChange"]


@dataclass(frozen=True, kw_only=True)
class RowChange(Record):
    """The combinations of a table's inputs that went from one result to another, or one entry of a study.

    ``when`` names them, and leaves out an input that may have any state. A result is None if that model
    has no such combination or entry. The places are those of the rows, each as "file:line".
    """

    when: str
    before: str | None
    after: str | None
    before_places: tuple[str, ...] = ()
    after_places: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Change(Record):
    """One change, which all the ``names`` have in common.

    ``kind`` is "time", "parameter", "case", "function", "module", "instance", "node", "ccf", "rule",
    "initiator", "top", "total", "study" or "model". ``change`` is "added", "removed", "renamed", "changed" or
    "rewritten". The last says that it is the same at the parameters' present values, but perhaps not at others.
    What was renamed has its ``old_names``, in the same order.

    ``before`` and ``after`` are the definition as it is written, and ``detail`` says what that does not show. A
    table has ``row_count`` changes, and ``rows`` lists the first. ``reaches`` names the definitions whose meaning
    changes with this one, and ``tops`` the top events that depend on it. A change that shows only under
    one of the model's cases has that ``case``.
    """

    kind: str
    names: tuple[str, ...]
    change: str
    before: str = ""
    after: str = ""
    before_place: str = ""
    after_place: str = ""
    detail: str = ""
    old_names: tuple[str, ...] = ()
    rows: tuple[RowChange, ...] = ()
    row_count: int = 0
    reaches: tuple[str, ...] = ()
    tops: tuple[str, ...] = ()
    case: str = ""


@dataclass(frozen=True, kw_only=True)
class FigureChange(Record):
    """The ``measure`` of a top event or of a study, before and after. A frequency is per year.

    ``change`` is "higher", "lower", "same", "added" or "removed"; or "undecided" if two intervals overlap, or
    "unknown" if a figure is missing, which a note explains. A figure that is not exact has its proved bounds, and
    one that was simulated has its 95 % confidence interval. ``ratio`` is after over before, if both are exact, and
    ``ratio_bounds`` holds it if they have proved bounds. A top event that depends on free variables has a range, from
    its least to its greatest probability.

    So many fault sets ``came`` and ``went``. Both are None if the fault sets were not compared. If there is an
    ``up_to_order``, they count only the sets with at most that many failure modes. A top event that was added
    has its sets of up to one. ``under_new_names`` says that the comparison takes some failure or initiator as renamed.
    """

    name: str
    measure: str
    change: str
    before: float | None = None
    after: float | None = None
    ratio: float | None = None
    before_bounds: Bounds | None = None
    after_bounds: Bounds | None = None
    ratio_bounds: Bounds | None = None
    before_interval: tuple[float, float] | None = None
    after_interval: tuple[float, float] | None = None
    before_range: Bounds | None = None
    after_range: Bounds | None = None
    came: int | None = None
    went: int | None = None
    up_to_order: int | None = None
    under_new_names: bool = False
    _optional = (
        "before_bounds",
        "after_bounds",
        "ratio_bounds",
        "before_interval",
        "after_interval",
        "before_range",
        "after_range",
    )


@dataclass(frozen=True, kw_only=True)
class FaultSetChange(Record):
    """A fault set that only one model has. ``change`` is "came" or "went", and the names are the new model's.

    ``probability`` is the set's own, in the model that has it. If the other model has a ``smaller`` fault set
    within it, these failures lead to the top event in both models. Otherwise they cannot do so in the other,
    unless the set ``may_be_renamed``: each model then has names that the other lacks, and if those are for the same
    failures or initiators, the other model has this set or a smaller one.
    A fault set of a frequency has its ``initiator``, and its probability is given that.
    """

    top: str
    change: str
    literals: tuple[implicants.Literal, ...]
    probability: float | None
    smaller: tuple[implicants.Literal, ...] | None = None
    may_be_renamed: bool = False
    initiator: str = ""
    _optional = ("initiator",)


@dataclass(frozen=True, kw_only=True)
class Diff(Result):
    """The answer of ``Model.diff``, on the files ``old`` and ``new``.

    The two models mean the same if there are no ``changes``, or only renames. ``wording`` has the labels, titles and
    units that differ, on which no answer depends. ``figures`` has one for each top event, and then those of the studies.
    ``unfinished`` names those whose figures or fault sets a limit stopped.
    """

    old: str
    new: str
    changes: tuple[Change, ...]
    wording: tuple[Change, ...]
    figures: tuple[FigureChange, ...]
    fault_sets: tuple[FaultSetChange, ...]
    unfinished: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
