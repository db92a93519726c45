"""A text as the formatter reads it: its trees, its tokens, and the rows that the scanner left uncut.

Method: in a long run of rows (see ``row_lines``), each distinct cell is parsed and spaced once. So are all results
that differ only in their numbers, of which a big table may have one in each row.
"""

from __future__ import annotations

import re
from operator import add

from dfm.language.formatting.roles import Roles, units_as_names
from dfm.language.formatting.spacing import spaces
from dfm.language.parser import parse_file, parse_part
from dfm.language.quoting import text_of
from dfm.language.row_lines import RowLines
from dfm.language.scanner import grammar, scan, scan_line
from dfm.model.errors import Diagnostic, ModelError, in_order

_MOST_ERRORS = 50
"""The most cells that are named in errors."""


class Source:
    """A text that parses; any other raises a ``ModelError``.

    ``rows`` has the spaced cells and result of each line in a run, by the line's number. ``rates`` has, for each
    line, those of ``Roles``.
    """

    def __init__(self, name: str, text: str) -> None:
        self.file, self.statements, errors, _ = parse_file(name, text)
        if errors:
            raise ModelError(errors)
        self._named = units_as_names(self.statements)
        self.roles = Roles(self.statements, self.file, self._named)
        self.tokens = scan(self.file.lines)
        self.rows: dict[int, list[str]] = {}
        self.rates: dict[int, list[bool]] = {}
        for (line, _), is_unit in sorted(self.roles.rates.items()):
            self.rates.setdefault(line, []).append(is_unit)
        self._errors: list[Diagnostic] = []
        self._require_distinct(self.roles)
        self._shapes: dict[tuple[str, ...], tuple[list[str], list[bool]]] = {}
        for token in self.tokens:
            if token.type == "ROWS":
                self._read(token.value)
        if self._errors:
            raise ModelError(in_order(self._errors))

    def _read(self, run: RowLines) -> None:
        cells: dict[str, str] = {}
        results: dict[str, tuple[str, list[bool]]] = {}
        for number, left, result in zip(*run, strict=True):
            row, offset = [], 0
            for cell in left.split(","):
                if cell not in cells:
                    cells[cell] = self._spaced(cell, number, offset, "lone_cell")[0]
                row.append(cells[cell])
                offset += len(cell) + 1
            if result not in results:
                results[result] = self._spaced(result, number, offset + 1, "lone_result")
            text, rates = results[result]
            self.rows[number] = [*row, text]
            if rates:
                self.rates[number] = rates

    def _spaced(self, text: str, line: int, offset: int, rule: str) -> tuple[str, list[bool]]:
        found = list(grammar().scanner.finditer(text))
        words = [match[0] for match in found]
        shape = rule, *map(_shape, found)
        if shape in self._shapes:
            between, rates = self._shapes[shape]
            return "".join(map(add, words, between)), rates
        try:
            tree = parse_part(self.file, text, line, offset, rule)
        except ModelError as error:
            self._errors += error.errors
            if len(self._errors) < _MOST_ERRORS:
                return text, []
            stop = Diagnostic(
                f"stopped reading after {_MOST_ERRORS} syntax errors", error.errors[0].place
            )
            raise ModelError([*self._errors, stop]) from None
        roles = Roles([tree], self.file, self._named)
        between = spaces(scan_line(text, line, offset)[:-1], roles)
        rates = [is_unit for _, is_unit in sorted(roles.rates.items())]
        self._require_distinct(roles)
        if not roles.formulas:
            self._shapes[shape] = between, rates
        return "".join(map(add, words, between)), rates

    def _require_distinct(self, roles: Roles) -> None:
        """An outcome is known by its text. So a model may list both `n+1` and `n + 1`, and would then not load."""
        for outcomes in roles.formulas:
            texts: dict[tuple[str, ...], str] = {}
            for outcome in outcomes:
                text = text_of(outcome, ("{", ","), self.file)
                first = texts.setdefault(tuple(map(str, scan_line(text))), text)
                if first != text:
                    message = f"formatting would make one outcome of '{first}' and '{text}'"
                    hint = "list it once, with the sum of their chances"
                    self._errors.append(Diagnostic(message, self.file.place(outcome), hint))


def _shape(token: re.Match[str]) -> str:
    """All that matters of a token, for the tree's form and for the spaces."""
    word = token[0]
    if word == "/":
        return token.string[max(0, token.start() - 1) : token.end() + 1].strip("0123456789")
    return "0" if token.lastgroup == "NUMBER" and word[0] != "." != word[-1] else word
