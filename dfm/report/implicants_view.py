"""The view of prime implicants, cut sets and fault sets."""

from __future__ import annotations

from functools import cached_property

from dfm import results  # noqa: F401 (The views name their records as strings.)
from dfm.report import frequency_parts
from dfm.report.folded_cells import count_cell, legend, range_cell, rank_cell
from dfm.report.tables import Cell, Table, Tables, folded_text, literal_text, subject
from dfm.report.text import NOUNS, counted, probability_phrase
from dfm.report.view import View
from dfm.results.folding import folded, shape


class ImplicantsView(View["results.Implicants"]):
    def headline(self) -> list[str]:
        result, noun = self.result, NOUNS[self.result.kind]
        if result.count is not None:
            found = counted(result.count, noun)
        elif result.at_least:
            found = f"at least {counted(result.at_least, noun)}"
        else:
            found = f"an unknown number of {noun}s"
        if result.stories is not None:
            least = "at least " * (result.count is None)
            found += f" in {least}{counted(result.stories, 'story', 'stories')}"
        if result.initiators:
            return [f"{result.top}: {found}, {frequency_parts.phrase(result)}"]
        chance = probability_phrase(result.probability, result.bounds)
        return [f"{subject(result)}: {found}, {chance}"]

    @cached_property
    def _groups(self) -> list[list[int]]:
        """The positions of the implicants in each row for people."""
        return folded((own.initiator, shape(own.literals)) for own in self.result.implicants)

    def tables(self, plain: bool) -> Tables:
        listed, has_stories = self.result.implicants, self.result.stories is not None
        rows: list[list[Cell]]
        groups = [[n] for n in range(len(listed))] if plain or has_stories else self._groups
        if plain or has_stories:
            rows = [
                [rank, i.probability, i.count or len(i.literals), literal_text(i.literals, plain)]
                for rank, i in enumerate(listed, 1)
            ]
            size = "count" if has_stories else "order"
            columns = ["rank", "probability", size, "literals"]
            return {"implicants": self._with_frequencies(Table("", columns, rows), groups, plain)}
        rows = [
            [
                rank_cell(group),
                count_cell(group),
                range_cell((listed[n].probability for n in group), " each"),
                range_cell(len(listed[n].literals) for n in group),
                folded_text([listed[n].literals for n in group]),
            ]
            for group in self._groups
        ]
        table = Table("", "rank count probability order literals".split(), rows)
        return {"implicants": self._with_frequencies(table, groups, plain)}

    def _with_frequencies(self, table: Table, groups: list[list[int]], plain: bool) -> Table:
        """They come before the probabilities."""
        if not self.result.initiators:
            return table
        listed, at = self.result.implicants, table.columns.index("probability")
        table.columns[at:at] = ["frequency", "initiator"]
        for row, group in zip(table.rows, groups, strict=True):
            first = listed[group[0]]
            each = (
                first.frequency
                if plain
                else range_cell((listed[n].frequency for n in group), " each")
            )
            row[at:at] = [each, first.initiator]
        return table

    def legends(self) -> list[str]:
        units = ["a frequency is per year: the initiator's, times the probability of the literals"]
        units *= bool(self.result.initiators)
        if self.result.stories is not None or len(self._groups) == len(self.result.implicants):
            return units
        return [
            *units,
            legend(f"{NOUNS[self.result.kind]}s", "the probability is that of each alone"),
        ]
