"""Merged rows as the cells of the language."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cache
from itertools import pairwise

from dfm.language import spelling
from dfm.tabulation.discretisation import IMPOSSIBLE, Discretisation
from dfm.tabulation.evaluation import Evaluation, Tally
from dfm.tabulation.merging import Cell, merge
from dfm.tabulation.ranges import runs, safe_ranges

_KEYWORDS = frozenset({"else", "impossible", "initial", "neutral", "nominal", "once"})
"""The words that the parser may take for something else in a row."""


def _is_numbered(name: str) -> bool:
    return bool(re.fullmatch("-?[0-9]+", name))


def spelled(names: Sequence[str]) -> list[str]:
    """States as a model writes them."""
    return [name if _is_numbered(name) else spelling.spelled(name, _KEYWORDS) for name in names]


def legend(own: Discretisation) -> tuple[str, ...]:
    """Each state, with what it stands for."""
    meanings = map(own.meaning, range(len(own.names)))
    pairs = zip(spelled(own.names), meanings, strict=True)
    return tuple(f"{word} = {meaning}" if meaning else word for word, meaning in pairs)


def _is_rising(own: Discretisation) -> bool:
    numbered = all(map(_is_numbered, own.names))
    return numbered and all(low < high for low, high in pairwise(map(int, own.names)))


def _column(
    words: Sequence[str], cells: Sequence[Cell], numbers: list[int], ranged: list[bool]
) -> list[str]:
    @cache
    def text(number: int, with_ranges: bool) -> str:
        cell = cells[number]
        if len(cell) == len(words) > 1:
            return "*"
        return " | ".join(
            words[run[0]] if len(run) == 1 else f"{words[run[0]]}..{words[run[-1]]}"
            for run in (runs(cell) if with_ranges else zip(cell))
        )

    return list(map(text, numbers, ranged))


def _result(tally: Tally, words: Sequence[str], spread: str) -> str:
    if len(tally) == 1:
        return "impossible" if tally[0][0] == IMPOSSIBLE else words[tally[0][0]]
    if spread == "choice":
        return " | ".join(words[outcome] for outcome, _ in tally)
    total = sum(count for _, count in tally)
    shares = ", ".join(f"{words[outcome]}: {count / total:.14g}" for outcome, count in tally)
    return f"{{{shares}}}" + " neutral" * (spread == "neutral")


def rows_of(run: Evaluation, spread: str) -> tuple[tuple[str, ...], ...]:
    """The merged rows. Each has a cell for each input, and then its result."""
    table = merge(run.results, run.shape)
    allowed = safe_ranges(table, run.shape, list(map(_is_rising, run.inputs)))
    columns = [
        _column(spelled(own.names), cells, numbers.tolist(), ranged.tolist())
        for own, cells, numbers, ranged in zip(
            run.inputs, table.cells, table.columns, allowed, strict=True
        )
    ]
    words = spelled(run.output.names)
    results = [_result(tally, words, spread) for tally in run.tallies]
    return tuple(zip(*columns, map(results.__getitem__, table.results.tolist()), strict=True))
