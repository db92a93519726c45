"""A subnetwork on its junction tree, with numbers in its tables."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from dfm.model.core import Variable
from dfm.solvers.junction.evidence import Subnetwork
from dfm.solvers.junction.factors import Entries, Numbers, Rows
from dfm.solvers.junction.scaled import Scaled
from dfm.solvers.junction.tree import Tree

Values = Callable[[Entries | None, int], Numbers]
"""The numbers of some entries at a step."""


def values_of(rows: Callable[[int], Rows], kind_at: Callable[[int], int]) -> Values:
    """From the probabilities at each kind of step. They are laid out once for each."""
    certain = np.array([0.0, 1.0])

    @cache
    def of_kind(entries: Entries, kind: int) -> Numbers:
        return entries.values(rows(kind))

    return lambda entries, step: of_kind(entries, kind_at(step)) if entries else certain


class Inference(NamedTuple):
    """A subnetwork and its tree."""

    part: Subnetwork
    tree: Tree

    def _tables(self, values: Values) -> list[Numbers]:
        """The steps of a mission share those that are equal."""
        made: dict[tuple[int, int], Numbers] = {}
        tables = []
        for own in self.part.factors.values():
            numbers = values(own.entries, own.step)
            if (key := (id(own.cells), id(numbers))) not in made:
                made[key] = np.asarray(numbers[own.cells])
            tables.append(made[key])
        return tables

    def total(self, values: Values, wide: bool) -> Scaled:
        """The probability of its evidence."""
        return self.tree.total(self._tables(values), wide)

    def calibrated(self, values: Values, wide: bool | None = None) -> Calibrated:
        """After both passes. Unless that is said, its tables are wide if its own evidence needs it."""
        total, slopes = self.tree.slopes(self._tables(values), bool(wide))
        if wide is None and total.is_unlikely:
            return self.calibrated(values, wide=True)
        by_table = dict(zip(self.part.factors, slopes, strict=True))
        return Calibrated(self.part, values, total, by_table)


class Calibrated(NamedTuple):
    """The ``total`` of a subnetwork, and its derivatives by each table."""

    part: Subnetwork
    values: Values
    total: Scaled
    slopes: dict[int, Scaled]

    def marginal(self, variable: int, size: int) -> list[float]:
        """The probability of each state of a variable, given the evidence, which must be possible."""
        left, found = self.part.states.get(variable, range(size)), [0.0] * size
        shares = [1.0]
        if len(left) > 1:
            own = self.part.factors[variable]
            joint = self.slopes[variable].times(self.values(own.entries, own.step)[own.cells])
            shares = joint.over(self.total).reshape(-1, len(left)).sum(0).tolist()
        whole = math.fsum(shares)
        for state, share in zip(left, shares, strict=True):
            found[state] = share / whole
        return found

    def with_values(self, table: int, values: Values) -> Scaled:
        """The total, if only that table had other numbers. The total is linear in each table."""
        if (own := self.part.factors.get(table)) is None:
            return self.total
        return self.slopes[table].times(values(own.entries, own.step)[own.cells]).summed()

    def by_state(self, scale: Scaled) -> Iterator[tuple[Variable, tuple[float, list[float]]]]:
        """The total over a ``scale``, if each draw had each of its outcomes."""
        for table, own in self.part.factors.items():
            if own.entries:
                by_cell = self.slopes[table].over(scale).ravel()
                slopes = np.bincount(own.cells.ravel(), by_cell, own.entries.count).astype(float)
                values = self.values(own.entries, own.step)
                for source, parts in own.entries.by_state(slopes, values):
                    yield (source, own.step), parts
