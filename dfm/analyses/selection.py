"""Which implicants an analyst asks for, and the one that is chosen for an explanation."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from dfm.analyses.patterns import matcher
from dfm.engines.deductive.family import Matcher
from dfm.model.core import Assignment, Core, Query
from dfm.model.wording import argument
from dfm.results.implicants import Implicant, Implicants

MAX_LISTED = 5_000_000
"""The most implicants that are listed. Each is a record in memory, so more would take many
gigabytes. It is a judgement.
"""


PLURALS = {"primes": "implicants", "cuts": "cut sets", "faults": "fault sets"}


class Selection(NamedTuple):
    """Which implicants are wanted."""

    kind: str = "primes"
    max_order: int | None = None
    cutoff: float | None = None
    containing: Sequence[str] = ()
    without: Sequence[str] = ()
    no_faults: bool = False

    def matchers(self, model: Core) -> tuple[list[Matcher], list[Matcher]]:
        """What a set must have a literal for, and what it must have none for."""
        containing = [matcher(model, text, argument("containing")) for text in self.containing]
        without = [matcher(model, text, argument("without")) for text in self.without]
        if self.no_faults:
            without.append(
                lambda source, _, state: state > 0 and bool(source.weights) and not source.neutral
            )
        return containing, without

    def notes(self, measure: str = "probability") -> list[str]:
        """What is left out. The cut-off is on that ``measure``."""
        left_out = []
        if self.max_order is not None:
            left_out.append(
                f"with more than {self.max_order} literal{'s' * (self.max_order != 1)} ({argument('max_order', self.max_order)})"
            )
        if self.cutoff:
            left_out.append(f"with a {measure} below {self.cutoff:g} ({argument('cutoff')})")
        left_out += [f"without {text}" for text in self.containing]
        left_out += [f"with {text}" for text in self.without]
        left_out += [f"with a fault ({argument('no_faults', True)})"] if self.no_faults else []
        if not left_out:
            return []
        return [
            f"any {PLURALS[self.kind]} {' or '.join(left_out)} are "
            f"left out, and not counted; the top event's {measure} still includes them"
        ]


class Chosen(NamedTuple):
    """One row of a list of implicants, with a history in which it leads to the query's top event.

    ``history`` has the off-nominal outcomes, and ``blamed`` the outcomes that belong to the implicant.
    """

    query: Query
    row: Implicant
    blamed: Assignment
    history: Assignment
    notes: Sequence[str] = ()


class Ranked(NamedTuple):
    """A list of implicants. ``chosen`` gives the row at a position, and finds its history.

    So many of the first rows are ``proved`` to be the likeliest.
    """

    query: Query
    result: Implicants
    chosen: Callable[[int], Chosen]
    proved: int
