"""The view of a comparison with Monte Carlo."""

from __future__ import annotations

from functools import cached_property

from dfm import results  # noqa: F401 (The views name their records as strings.)
from dfm.report import digits
from dfm.report.estimates import estimate_text
from dfm.report.folded_cells import count_cell, legend, range_cell, rank_cell
from dfm.report.simulation_view import hits_text
from dfm.report.tables import Cell, Table, Tables, folded_text, literal_text, subject
from dfm.report.text import NOUNS, probability_text
from dfm.report.view import View
from dfm.results.folding import folded, shape


class ComparisonView(View["results.Comparison"]):
    def headline(self) -> list[str]:
        result = self.result
        verdict = "agree" if result.agrees else "DISAGREE"
        lines = [
            f"{subject(result)}: exact and Monte Carlo {verdict}",
            f"exact     {probability_text(result.exact)}",
        ]
        if result.exact is None and result.bounds:
            lines = [
                f"{subject(result)}: the proved interval and Monte Carlo {verdict}",
                "proved    {} to {}".format(*digits.outward(result.bounds, 3)),
            ]
        counts = hits_text(result)
        if result.kind != "none":
            counts += (
                f"; {result.hits_checked - result.hits_unexplained:,} of {result.hits_checked:,} checked "
                f"contain a {NOUNS[result.kind]}"
            )
        estimate = f"estimate  {estimate_text(result.estimate, result.interval)}"
        if result.weighted:
            estimate, counts = f"{estimate}, by importance sampling", f"plain sampling: {counts}"
        return [*lines, estimate, counts]

    @cached_property
    def _groups(self) -> list[list[int]]:
        """The positions of the implicants in each row for people. One that fails a test stands alone."""
        return folded(
            (shape(i.literals), i.forces_top) if i.agrees and i.forces_top is not False else n
            for n, i in enumerate(self.result.implicants)
        )

    def tables(self, plain: bool) -> Tables:
        if self.result.kind == "none":
            return {}
        if not plain:
            columns = "rank count exact estimate low high forces_top agrees literals".split()
            return {"implicants": Table("", columns, list(map(self._folded_row, self._groups)))}
        rows: list[list[Cell]] = [
            [
                rank,
                i.exact,
                i.estimate,
                *i.interval,
                i.forces_top,
                i.agrees,
                literal_text(i.literals, plain),
            ]
            for rank, i in enumerate(self.result.implicants, 1)
        ]
        columns = "rank exact estimate low high forces_top agrees literals".split()
        return {"implicants": Table("", columns, rows)}

    def _folded_row(self, group: list[int]) -> list[Cell]:
        members = [self.result.implicants[n] for n in group]
        return [
            rank_cell(group),
            count_cell(group),
            range_cell((i.exact for i in members), " each"),
            range_cell(i.estimate for i in members),
            min(i.interval[0] for i in members),
            max(i.interval[1] for i in members),
            members[0].forces_top,
            members[0].agrees,
            folded_text([i.literals for i in members]),
        ]

    def legends(self) -> list[str]:
        if len(self._groups) == len(self.result.implicants):
            return []
        figures = "was tested alone, and low and high take in all their intervals"
        return [legend(f"{NOUNS[self.result.kind]}s", figures)]

    def on_every_row(self) -> dict[str, Cell]:
        result = self.result
        if result.kind == "none":
            return super().on_every_row()
        return {
            "top_probability": result.probability,
            "top_estimate": result.estimate,
            "top_low": result.interval[0],
            "top_high": result.interval[1],
            "top_agrees": result.agrees,
            **super().on_every_row(),
        }
