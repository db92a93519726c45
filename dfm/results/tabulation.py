"""A decision table that was made from a function."""

from __future__ import annotations

import textwrap
from dataclasses import dataclass, field

from dfm.model.columns import table_lines
from dfm.results.record import Result

__all__ = ["Tabulation"]

_WIDTH = 100
"""The most letters in a line of comment."""


@dataclass(frozen=True, kw_only=True)
class Tabulation(Result):
    """The answer of ``tabulate``: a decision table. ``str()`` gives it as a statement of the language.

    ``columns`` are the titles that a file has, and each of the ``rows`` has a cell for each input and
    then the result. ``states`` lists the states under each title, with what they stand for. If anything
    was sampled, an outcome whose share of a combination is below ``missable`` may be missing from the
    table. Otherwise ``missable`` is 0, and ``samples`` and ``seed`` are None.
    """

    output: str
    columns: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...] = field(repr=False)
    states: dict[str, tuple[str, ...]] = field(repr=False, hash=False)
    combinations: int
    calls: int
    samples: int | None
    seed: int | None
    missable: float
    notes: tuple[str, ...] = ()

    def __str__(self) -> str:
        inputs = self.columns[:-1]
        remarks = []
        for node, states in self.states.items():
            whole = f"{node}: {', '.join(states)}"
            is_long = len(whole) > _WIDTH - 2 and any(" = " in state for state in states)
            remarks += [f"{node}: {state}" for state in states] if is_long else [whole]
        remarks += [f"note: {note}" for note in self.notes]
        lines = [
            line
            for remark in remarks
            for line in textwrap.wrap(remark, _WIDTH, initial_indent="# ", subsequent_indent="#   ")
        ]
        keyword = "transition" if self.output in inputs else "transfer"
        lines.append(f"{keyword} {self.output} from {', '.join(inputs)} {{")
        return "\n".join([*lines, *table_lines(self.rows), "}"])
