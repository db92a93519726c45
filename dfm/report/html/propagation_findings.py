"""What the report knows of a ``propagation`` block, and the figures that its conclusion and its section share."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

import htpy as h

from dfm import results
from dfm.engines.montecarlo import statistics
from dfm.model.blocks import PropagationBlock
from dfm.report.estimates import estimate_cell
from dfm.report.html.tables import Rich
from dfm.report.survivability_words import joined
from dfm.report.text import cell_text, labelled

BRACKETS = (
    "A figure that was estimated by Monte Carlo has its 95 % confidence interval in brackets."
)
_LONGEST = 48
"""A longer label would crowd every row, so it stands only in the table of environments. A judgement."""
Case = tuple[str, str | None]
"""An initiator in a phase."""


class Findings(NamedTuple):
    """The answers to the questions about a block. A text in the place of one says why there is none.

    The ``abortability`` has the warning time of the ``risk``, and ``by_warning`` those of the loss tables. The
    ``possible`` cases are those that the initiators' probabilities do not rule out. ``formulas`` has the source of each
    edge whose chance is more than numbers. The ``remarks`` hold for every answer.
    """

    block: PropagationBlock
    risk: results.Risk | str
    swings: results.Risk | str | None
    classes: results.Mappings | str
    abortability: results.Abortability | str | None
    by_warning: results.Abortability | str | None
    losses: results.Losses | str | None
    possible: Collection[Case]
    formulas: Mapping[str, str]
    remarks: tuple[str, ...]

    @property
    def chief(self) -> str | None:
        """The value set that is told first."""
        return "base" if self.block.values else None

    def headings(self, alone: str) -> list[str]:
        """Those of a column for each value set. A block that has none has one column, ``alone``."""
        return [f"{name} values".capitalize() for name in self.block.values] or [alone]

    def _label(self, environment: str) -> str:
        label = self.block.labels[environment]
        return label if len(label) <= _LONGEST else environment

    def named(self, environment: str) -> str:
        """With the analyst's label, if it has one."""
        label = self._label(environment)
        return labelled(environment, label if label != environment else None)

    def class_named(self, explosions: Collection[str]) -> str:
        """By the labels of its explosions, in the order of their declaration."""
        return " + ".join(self._label(name) for name in self.block.labels if name in explosions)

    def edge_named(self, name: str, source: str, target: str) -> str:
        """One of several between the same environments keeps its number."""
        number = name.removeprefix(f"{source}->{target}")
        return f"{self.named(source)} → {self.named(target)}{number}"

    def needs(self) -> str:
        """What the block lacks for a risk, if that is data."""
        block = self.block
        chances = [name for name in block.initiators if name not in block.likelihoods]
        covered = {table.explosion for table in block.losses}
        tables = [name for name in block.labels if name in set(block.explosions) - covered]

        def some(names: list[str], every: tuple[str, ...], noun: str) -> str:
            return f"each {noun}" if len(names) == len(every) else joined(names)

        lacking = [
            chances and f"the probability of {some(chances, block.initiators, 'initiator')}",
            tables and f"a loss-of-crew table for {some(tables, block.explosions, 'explosion')}",
            len(block.phases) > 1 and not block.phase_ends and "the time at which each phase ends",
        ]
        return joined([own for own in lacking if isinstance(own, str)])


class Chance(NamedTuple):
    """A probability. An estimate has its 95 % confidence interval."""

    value: float
    interval: tuple[float, float] | None = None

    @property
    def is_sampled(self) -> bool:
        """An exact figure among estimates may have an interval of no width."""
        return self.interval is not None and self.interval[0] < self.interval[1]

    @property
    def text(self) -> str:
        """It is 1 only if the probability is, but for rounding errors."""
        most = 4 if self.is_sampled else 6
        texts = (cell_text(self.value, digits) for digits in range(most, 13))
        return next((text for text in texts if text != "1"), "1")

    @property
    def cell(self) -> Rich | str:
        """The interval stands in brackets below the estimate."""
        if (text := estimate_cell(self.value, self.interval)) is None:
            return self.text
        return Rich(
            h.span(".estimate")[[(h.span[word], " ") for word in text.split()]], text, self.value
        )


def chance_of(mapping: results.Mapping, classes: Iterable[results.ExplosionClass]) -> Chance:
    """The chance of any of some of a mapping's classes."""
    value, runs = min(1.0, math.fsum(own.probability for own in classes)), mapping.samples
    return Chance(value, statistics.interval(round(value * runs), runs) if runs else None)


def any_explosion(mapping: results.Mapping) -> Chance:
    """The chance that the initiator leads to one or more explosions."""
    return chance_of(mapping, (own for own in mapping.classes if own.explosions))


def by_case(classes: results.Mappings) -> dict[Case, dict[str | None, results.Mapping]]:
    """Each case's mapping in each value set."""
    cases: dict[Case, dict[str | None, results.Mapping]] = {}
    for own in classes.results:
        cases.setdefault((own.initiator, own.phase), {})[own.values] = own
    return cases
