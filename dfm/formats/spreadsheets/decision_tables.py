"""Where a sheet has the inputs and the results of a decision table.

The cells stay text, which the language reads. Rows that share their inputs in a table with a column of
probabilities become one row, whose result is a distribution as the language writes it.
"""

from __future__ import annotations

import re
import sys
from bisect import bisect_right
from collections.abc import Collection, Sequence
from functools import cache
from operator import itemgetter
from typing import NamedTuple

from dfm.formats.spreadsheets.layout import warn_of_remarks
from dfm.formats.spreadsheets.sheet import (
    HEAD,
    MAX_ERRORS,
    Recogniser,
    Sheet,
    is_numeric,
    is_unreadable,
    rescaled,
    tidy,
)
from dfm.formats.spreadsheets.units import SHARE, column_key, header_unit
from dfm.model.errors import Diagnostic, ModelError, suggest

_COMMENTS = ("comment", "comments", "note", "notes", "remark", "remarks")
_REMARKS = (*_COMMENTS, "row", "#")
"""Columns that are for people, and get no warning for not being read."""
_ANY = ("*", "-", "\u2013", "\u2014")
_WHOLE = re.compile(r"([+-]?[0-9]{1,15})(?:[.,]0{1,2})?")
_TRUTHS = {"true": "true", "false": "false", "1": "true", "0": "false"}


class Wanted(NamedTuple):
    """A column: the ``titles`` that it may have, with the most exact first, and its node's states."""

    titles: Sequence[str]
    states: Collection[str]


class Layout(NamedTuple):
    """The texts of each input's ``cells`` and of the ``results``, and the positions of the rows of `else`.

    ``rows`` and ``columns`` say where each is in the sheet. The last column is that of the results.
    """

    cells: Sequence[Sequence[str]]
    results: Sequence[str]
    elses: list[int]
    rows: list[int]
    columns: list[int]


def state_of(text: str, states: Collection[str]) -> str | None:
    """The state that a cell names, also if a spreadsheet has made it TRUE or 1.0; or "*" for any."""
    if text in states:
        return text
    text = text.replace("\u2212", "-")
    name = str(int(whole[1])) if (whole := _WHOLE.fullmatch(text)) else text.casefold()
    if name in states and (whole or name in _TRUTHS):
        return name
    if len(states) == 2 and "true" in states and "false" in states and name in _TRUTHS:
        return _TRUTHS[name]
    return "*" if text in _ANY else None


def _matched(titles: Sequence[str], wanted: Sequence[Wanted]) -> list[int | None]:
    """The column of each. An exact title goes before one with other spaces or letter case, and left before right."""
    found: list[int | None] = [None] * len(wanted)
    for key in (tidy, lambda text: "".join(tidy(text).casefold().split())):
        keys = [key(title.replace("`", "")) for title in titles]
        for rank in range(max(len(own.titles) for own in wanted)):
            for position, own in enumerate(wanted):
                if found[position] is None and rank < len(own.titles):
                    name = key(own.titles[rank])
                    free = (n for n, title in enumerate(keys) if title == name and n not in found)
                    found[position] = next(free, None)
    return found


def _score(titles: Sequence[str], wanted: Sequence[Wanted]) -> int:
    return sum(column is not None for column in _matched(titles, wanted)) if any(titles) else 0


def recogniser(wanted: Sequence[Wanted]) -> Recogniser:
    """Recognises the table by its header."""
    return lambda rows: max((_score(row, wanted) for row in rows[:HEAD]), default=0)


def layout(sheet: Sheet, wanted: Sequence[Wanted]) -> Layout:
    """The table. The last of the ``wanted`` columns is that of the results."""
    header = _header(sheet, wanted)
    titles = list(map(tidy, sheet.rows[header]))
    columns = _columns(sheet, header, titles, wanted)
    chance = _other_columns(sheet, header, titles, columns)
    width = max(n for n, title in enumerate(titles) if title) + 1
    rows = _data(sheet, header, columns, width, wanted)
    grid = [
        row if len(row) >= width else row + [""] * width
        for row in map(sheet.rows.__getitem__, rows)
    ]
    # Equal cells become one string, which the later passes look up far faster.
    *cells, results = (list(map(sys.intern, map(itemgetter(own), grid))) for own in columns)
    elses = _elses(cells, wanted)
    table = Layout(cells, results, elses, rows, columns)
    _require_texts(sheet, table)
    return table if chance is None else _with_distributions(sheet, table, wanted, header, chance)


def comments(sheet: Sheet, wanted: Sequence[Wanted], table: Layout) -> dict[int, str]:
    """What the columns for people say, by the position of the table's row in or above which it stands."""
    titles = sheet.rows[header := _header(sheet, wanted)]
    columns = [n for n, title in enumerate(titles) if tidy(title).casefold() in _COMMENTS]
    columns = [n for n in columns if n not in table.columns]
    found: dict[int, str] = {}
    for number, row in enumerate(sheet.rows[header + 1 :] if columns else (), header + 1):
        said = "; ".join(tidy(row[n]) for n in columns if n < len(row) and row[n].strip())
        if said and row != titles:
            position = max(0, bisect_right(table.rows, number) - 1)
            said = f"line {number + 1}: " * (table.rows[position] != number) + said
            found[position] = f"{found.get(position, '')}\n{said}".strip()
    return found


def _header(sheet: Sheet, wanted: Sequence[Wanted]) -> int:
    return max(range(min(HEAD, len(sheet.rows))), key=lambda n: _score(sheet.rows[n], wanted))


def _columns(sheet: Sheet, header: int, titles: list[str], wanted: Sequence[Wanted]) -> list[int]:
    found = _matched(titles, wanted)
    columns = [column for column in found if column is not None]
    others = [title for n, title in enumerate(titles) if title and n not in found]
    for own, column in zip(wanted, found, strict=True):
        if column is None:
            names = ", ".join(other.titles[1] for other in wanted)
            near = suggest(own.titles[1], others).replace("did you mean", "is it")
            hint = near or f"a row of the sheet must have the titles {names}"
            raise sheet.model_error(header, 0, f"the column '{own.titles[1]}' is missing", hint)
    twins = [c for c in columns[:-1] if titles[c].casefold() == titles[columns[-1]].casefold()]
    if twins and columns[-1] < max(columns):
        message = (
            f"two columns are titled '{titles[columns[-1]]}', so it is unclear which is the result"
        )
        raise sheet.model_error(header, columns[-1], message, f"title it '{wanted[-1].titles[0]}'")
    return columns


def _other_columns(sheet: Sheet, header: int, titles: list[str], read: list[int]) -> int | None:
    """The column of probabilities, if there is one. Any other gets a warning."""
    chance = None
    for column, title in enumerate(titles):
        is_chance = column_key(title) == "probability"
        if column in read or not title:
            continue
        if title in (titles[own] for own in read) or (is_chance and chance is not None):
            raise sheet.model_error(header, column, f"the column '{title}' is there twice")
        if is_chance:
            chance = column
        elif title.casefold() not in _REMARKS:
            sheet.warn(header, column, f"the column '{title}' is not read")
    return chance


def _data(
    sheet: Sheet, header: int, columns: list[int], width: int, wanted: Sequence[Wanted]
) -> list[int]:
    """The rows without the blank ones, repeated headers, and those with one piece of text that is no cell."""
    rows, remarks, first, last = [], [], columns[0], columns[-1]
    titles, is_cell = sheet.rows[header], cache(lambda text: _is_cell(text, wanted))
    for number, row in enumerate(sheet.rows[header + 1 :], header + 1):
        if row == titles:
            continue
        if len(row) != width or row[first] == row[last] or not (row[first].strip() and row[last]):
            said = {*map(str.strip, row)} - {""}
            if not said:
                continue
            if len(said) == 1 and not is_cell(tidy(min(said))):
                remarks.append(number)
                continue
            if any(map(str.strip, row[width:])):
                hint = "a cell with a comma, such as a distribution, needs quotes"
                hint = "give the column a header" if sheet.name else hint
                raise sheet.model_error(
                    number, width, "this row has more cells than the header", hint
                )
        rows.append(number)
    warn_of_remarks(sheet, remarks)
    if not rows:
        raise sheet.model_error(header, 0, "the table has no rows")
    return rows


def _is_cell(text: str, wanted: Sequence[Wanted]) -> bool:
    """Whether some text may be what is left of a row, and so is no heading."""
    first = re.split(r"\||\.\.", text)[0].strip(" `")
    if text == "else" or text.startswith("{") or is_numeric(first) or is_unreadable(text):
        return True
    return any(state_of(own_text, own.states) for own in wanted for own_text in (text, first))


def _elses(cells: list[list[str]], wanted: Sequence[Wanted]) -> list[int]:
    """The rows that say `else`, with nothing more for the inputs. Their cells become `*`."""
    found = set[int]()
    for column, own in zip(cells, wanted, strict=False):
        words = {text for text in set(column) if tidy(text).casefold() == "else"}
        if words and (len(cells) == 1 or "else" not in own.states):
            found.update(n for n, text in enumerate(column) if text in words)
    blank = ("", "else", *_ANY)
    elses = [n for n in sorted(found) if all(tidy(own[n]).casefold() in blank for own in cells)]
    for position in elses:
        for column in cells:
            column[position] = "*"
    return elses


def _require_texts(sheet: Sheet, table: Layout) -> None:
    """Raise for cells that are blank, or that hold a date or an error."""
    errors: list[Diagnostic] = []
    for column, texts in zip(table.columns, [*table.cells, table.results], strict=True):
        for text in dict.fromkeys(texts):
            row = -1 if text.strip() and not is_unreadable(tidy(text)) else texts.index(text)
            try:
                if row >= 0 and not sheet.text(table.rows[row], column):
                    hint = "write * for any state" * (texts is not table.results)
                    raise sheet.model_error(table.rows[row], column, "this cell is empty", hint)
            except ModelError as error:
                errors += error.errors
    if errors:
        raise ModelError(errors[:MAX_ERRORS])


def _with_distributions(
    sheet: Sheet, table: Layout, wanted: Sequence[Wanted], header: int, column: int
) -> Layout:
    unit = header_unit(sheet, (header, column), sheet.shown(header, column), SHARE)
    names = [
        {text: state_of(tidy(text), own.states) or tidy(text) for text in set(texts)}
        for texts, own in zip([*table.cells, table.results], wanted, strict=True)
    ]
    groups: dict[object, list[int]] = {}
    keys = zip(
        *(map(own.get, texts) for own, texts in zip(names, table.cells, strict=False)), strict=True
    )
    elses = set(table.elses)
    for position, key in enumerate(keys):
        groups.setdefault(None if position in elses else key, []).append(position)
    chances: dict[str, str] = {}

    def chance(position: int) -> str:
        row = table.rows[position]
        if (text := sheet.shown(row, column)) not in chances:
            sheet.refuse_date(row, column)
            chances[text] = text
            if is_numeric(text) and "/" not in text:
                number = sheet.number(row, column)
                scaled = rescaled(number, unit.size) if unit and "%" not in text else number
                chances[text] = repr(scaled)
            elif re.match(r"[^(]*[0-9],[0-9]", text):
                hint = "only a plain number may have a decimal comma"
                raise sheet.model_error(row, column, f"'{text}' needs a decimal point", hint)
            elif unit and text not in ("", "rest"):
                message = f"'{text}' is not a number, so the column's unit cannot apply to it"
                raise sheet.model_error(row, column, message)
        return chances[text]

    results = []
    for group in groups.values():
        written = list(map(chance, group))
        if written in ([""], ["1.0"], ["rest"]):
            results.append(table.results[group[0]])
            continue
        if "" in written:
            message = "a probability is missing, in one of several rows with the same inputs"
            raise sheet.model_error(table.rows[group[written.index("")]], column, message)
        outcomes = (names[-1][table.results[position]] for position in group)
        quoted = (
            f"`{name}`"
            if name in wanted[-1].states and not re.fullmatch(r"-?[0-9]+|[A-Za-z_]\w*", name)
            else name
            for name in outcomes
        )
        results.append(f"{{{', '.join(map(': '.join, zip(quoted, written, strict=True)))}}}")
    firsts = [group[0] for group in groups.values()]
    return Layout(
        [[texts[position] for position in firsts] for texts in table.cells],
        results,
        [n for n, key in enumerate(groups) if key is None],
        [table.rows[position] for position in firsts],
        table.columns,
    )
