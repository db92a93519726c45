"""Prime implicants and cut sets."""

from __future__ import annotations

from dataclasses import dataclass, field

from dfm.results.record import Bounds, Record, Result

__all__ = ["Implicant", "Implicants", "Literal"]


@dataclass(frozen=True, kw_only=True)
class Literal(Record):
    """One basic variable in one state, such as ``Rain@-3=wet``.

    ``time`` is the step, or None for a ``once`` variable or a failure mode. If the variable is the draw of a decision
    table's row, ``row`` is that row's number. ``when`` gives the states of other nodes that select
    the draw, and ``elapsed`` is the mission time with its unit. ``label`` is the node's label, and
    ``state_label`` that of the state.

    The other fields serve the text for people, and are not in the JSON. ``nominal`` says whether the state
    is the variable's nominal one. If so, ``rules_out`` is "fault" or "repair" where all its other outcomes
    are that, and ``only_draw`` says whether the node has no other draw with such an outcome.
    """

    node: str
    time: int | None
    state: str
    row: int | None = None
    when: str = ""
    label: str = ""
    state_label: str = ""
    elapsed: str = ""
    nominal: bool = field(default=False, compare=False, repr=False)
    rules_out: str = field(default="", compare=False, repr=False)
    only_draw: bool = field(default=False, compare=False, repr=False)
    _optional = ("row", "when", "label", "state_label", "elapsed")
    _not_in_json = ("nominal", "rules_out", "only_draw")

    def __str__(self) -> str:
        details = [f"row {self.row}"] if self.row else []
        details += [self.when] if self.when else []
        text = f"{self.node}{'' if self.time is None else f'@{self.time}'}={self.state}"
        return f"{text} ({', '.join(details)})" if details else text


@dataclass(frozen=True, kw_only=True)
class Implicant(Record):
    """A prime implicant, a cut set or a fault set: some literals that together lead to the top event.

    With ``merge_times`` it is a story, which stands for ``count`` implicants that differ only in
    their times. In the list of a frequency, it has its ``initiator``, and its ``frequency`` per year.
    """

    literals: tuple[Literal, ...]
    probability: float | None
    count: int | None = None
    initiator: str = ""
    frequency: float | None = None
    _optional = ("count", "initiator", "frequency")


@dataclass(frozen=True, kw_only=True)
class Implicants(Result):
    """The answer of ``Model.implicants``.

    ``count`` is the exact number of implicants that were selected, and ``implicants`` lists the
    likeliest of them. If they could not all be found, ``count`` is None, ``at_least`` is the number
    that were, and a note says what is proved about the list and about the rest. ``stories`` is the
    number of stories, if times were merged.

    ``probability`` is that of the top event. If only an interval is proved, ``bounds`` has it, and
    ``probability`` is its middle, or None if it is too wide to have a useful one.

    A total, or a top event that follows an initiator, has a ``frequency`` per year, which is a sum over some
    ``initiators``. Its ``frequency_bounds`` are as the ``bounds`` are. A total has no probability.
    """

    top: str
    kind: str
    count: int | None
    probability: float | None
    implicants: tuple[Implicant, ...]
    stories: int | None = None
    notes: tuple[str, ...] = ()
    given: str = ""
    at_least: int | None = None
    bounds: Bounds | None = None
    frequency: float | None = None
    frequency_bounds: Bounds | None = None
    initiators: tuple[str, ...] = ()
    _optional = (
        "given",
        "stories",
        "at_least",
        "bounds",
        "frequency",
        "frequency_bounds",
        "initiators",
    )
