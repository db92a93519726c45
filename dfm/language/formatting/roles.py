"""What the syntax tree says about the tokens, where the scanner cannot tell: a sign or a word has several uses."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from lark import Token

from dfm.language import syntax
from dfm.language.block_syntax import Datum, InlineSheet, SheetLine
from dfm.language.syntax import File, name_of, position
from dfm.model.core import UNITS

Position = tuple[int, int]


def walk(roots: Iterable[object], skip: Callable[[Any], bool] = lambda row: False) -> Iterator[Any]:
    """All that some trees hold, blocks included, but for the spans and the tables' rows that are skipped."""
    stack = [*roots][::-1]
    while stack:
        item = stack.pop()
        if isinstance(item, syntax.TableRow) and skip(item):
            continue
        yield item
        if isinstance(item, syntax.Formula):  # Its text only repeats its tokens.
            stack.append(item.value)
        elif isinstance(item, dict):
            stack += reversed(item.items())
        elif isinstance(item, tuple | list):
            spanned = "span" in getattr(item, "_fields", ())
            stack += [part for part in reversed(item) if not (spanned and part is item.span)]  # type: ignore[union-attr]


def units_as_names(statements: Iterable[object]) -> set[str]:
    """The units' names, such as d or y, that the statements declare for something else."""
    names: list[Token] = []
    for item in walk(statements, lambda row: True):
        kind = type(item)
        if kind in (syntax.Target, syntax.PhasesStatement):
            names.append(item.name)
        elif kind in (syntax.LoopStatement, syntax.Each):
            names.append(item.variable)
        elif kind in (syntax.ModuleStatement, syntax.FunctionStatement):
            names += [name for name, _ in item.formals]
    return UNITS.keys() & map(name_of, names)


class Roles:
    """The positions of tokens, by their use.

    ``names`` are the words that are no keywords, and ``called`` those that take arguments. ``rows`` begin a table's
    row. ``heads`` has the kind of block that the next `{` opens. ``signs`` has the spaces before and after each sign
    that stands between two operands.

    ``rates`` has each `/` whose spaces may decide its meaning, and whether it is written as in `2 /h`. That is
    always a unit, whereas `2/h` and `2 / h` divide by whatever is named h, even in a file that includes this one.
    ``formulas`` has the outcomes that are expressions, of each distribution that has several.
    """

    def __init__(self, roots: Iterable[object], file: File, named: set[str]) -> None:
        self._file, self._named = file, named
        self.names, self.called, self.rows = set[Position](), set[Position](), set[Position]()
        self.heads: dict[Position, str] = {}
        self.signs: dict[Position, tuple[int, int]] = {}
        self.rates: dict[Position, bool] = {}
        self.formulas: list[list[Any]] = []
        for item in walk(roots):
            if isinstance(item, Token):
                self._word(item)
            elif hasattr(item, "span"):
                self._node(type(item), item)

    def _word(self, token: Token) -> None:
        if token.type == "NAME":
            self.names.add(position(token))

    def _node(self, kind: type, node: Any) -> None:
        if kind in (syntax.State, Datum):
            self._word(node.span[0])
        elif kind is syntax.Arithmetic:
            self._arithmetic(node)
        elif kind in (syntax.Call, syntax.FunctionStatement, syntax.ModuleStatement):
            self.called.add(position(node.name))
        elif kind is syntax.TableRow:
            self.rows.add(position(node.span[0]))
        elif kind is syntax.Range:
            self._close_up(node.low)
            self._close_up(node.high)
        elif kind is syntax.Categorical:
            formulas = [own for own, _ in node.outcomes if not isinstance(own, syntax.State)]
            self.formulas += [formulas] * (len(formulas) > 1)
        elif kind is syntax.Subscript:
            self._close_up(node.value)
        if head := _head(kind, node):
            self.heads[position(head[0])] = head[1]

    def _close_up(self, bound: object) -> None:
        """Sums and products of plain names and numbers have no spaces in a range or an index, as in `1..2*n-1`."""
        if isinstance(bound, syntax.Arithmetic):
            terms = [own for own in bound.operands if isinstance(own, syntax.Arithmetic)]
            signs = [sign for own in (bound, *terms) for sign in own.signs]
            leaves: list[object] = [
                own for own in bound.operands if not isinstance(own, syntax.Arithmetic)
            ]
            leaves += [own for term in terms for own in term.operands]
            if "/" not in signs and all(map(_is_plain, leaves)):
                self.signs |= dict.fromkeys(map(position, signs), (0, 0))

    def _arithmetic(self, node: syntax.Arithmetic) -> None:
        factor: object = node.operands[0]
        for sign, operand in zip(node.signs, node.operands[1:], strict=True):
            line, column = here = position(sign)
            unit = next((u for u in UNITS if sign == "/" and syntax.is_word(operand, u)), "")
            if not unit:
                factor = operand
                self.signs.setdefault(here, (1, 1))
                continue
            self.signs[here] = (1, 1) if unit in self._named else (1, 0)
            if isinstance(factor, syntax.Numeral):
                before, after = (
                    self._file.lines[line - 1][: column - 1],
                    self._file.lines[line - 1][column:],
                )
                self.rates[here] = before[-1:].isspace() and after.startswith(unit)
                if self.rates[here]:
                    self.signs[here] = 1, 0
                else:  # At the start of a line, the indentation would be the space before it.
                    self.signs[here] = (
                        (1, 1) if unit in self._named or not before.strip() else (0, 0)
                    )


def _is_plain(operand: object) -> bool:
    if isinstance(operand, syntax.Numeral):
        return operand.unit is None
    return syntax.bare_name(operand) is not None


def _head(kind: type, node: Any) -> tuple[Token, str] | None:
    """For a block: a token after which the first `{` is the block's own, and the kind of its lines."""
    if kind is syntax.TableStatement and node.sheet is None:
        return node.inputs[-1].span[1], "table"
    if kind is SheetLine and isinstance(node.sheet, InlineSheet):
        return node.span[0], "sheet"
    if kind is syntax.ModuleStatement:
        defaults = [default.span[1] for _, default in node.formals if default is not None]
        return [node.name, *defaults][-1], "statements"
    if kind is syntax.LoopStatement:
        return node.range.span[1], "statements"
    if kind is syntax.BlockStatement:
        return node.name, node.keyword
    if kind in (syntax.CaseStatement, syntax.PhasesStatement):
        return node.name, "case" if kind is syntax.CaseStatement else "phases"
    return None
