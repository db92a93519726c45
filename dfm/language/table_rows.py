"""The rows of a decision table, from a syntax tree or from a grid of texts.

A grid is a file's table, or a long run of lines in the model. Each distinct text in one of its columns is read
once, by the same rules as a cell of the tree.
"""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Callable, Collection, Sequence
from typing import Protocol, TypeVar

from lark import Token

from dfm.language import chances
from dfm.language.chances import Choice
from dfm.language.context import Context
from dfm.language.outcomes import Outcome, Site, outcome, state_in
from dfm.language.parser import parse_part
from dfm.language.resolver import Resolver
from dfm.language.syntax import (
    Categorical,
    File,
    Formula,
    InputCell,
    RowResult,
    State,
    TableRow,
    is_word,
    state_name,
)
from dfm.language.table_grids import named_state
from dfm.language.tasks import Task, gather, run
from dfm.lowering.draws import Weight
from dfm.model.errors import Diagnostic, ModelError, Place, model_error
from dfm.model.expr import Const, Expr
from dfm.model.table import Box, Column, Row, positions

_MOST_ERRORS = 50
"""The most cells of a grid that are named in errors."""
_NUMBER = re.compile(r"[0-9]{1,9}(?:\.[0-9]+)?(?:[eE]-[0-9]{1,2})?")

T = TypeVar("T")
Result = tuple[Expr | Choice | None, str]
"""What a row gives, which is None if it is impossible, and that in words."""


class Grid(Protocol):
    """The ``cells`` of each input, by row, and the ``results``. The ``elses`` have `*` in each cell."""

    cells: Sequence[Sequence[str]]
    results: Sequence[str]
    elses: Sequence[int]
    neutral: bool

    def place(self, row: int, column: int) -> Place:
        """Where a cell is. The column of the results is the last."""

    def source(self, row: int, column: int) -> tuple[File, int, int]:
        """The file in which a cell is parsed, its line there, and its offset in that line."""

    def reported(self, row: int, column: int, error: ModelError) -> Sequence[Diagnostic]:
        """The errors of a cell, for its reader."""

    def state(self, text: str, states: Collection[str]) -> str | None:
        """The state that a whole cell names, or "*", if there is no need to parse it."""


class Rows:
    """Collects the rows, and their errors. ``is_sound`` says that every row has its box."""

    def __init__(
        self, resolver: Resolver, context: Context, columns: Sequence[Column], site: Site
    ) -> None:
        self._resolver, self._context, self._columns, self._site = resolver, context, columns, site
        self.boxes: list[Box | None] = []
        self.results: list[Expr | None] = []
        self.errors: list[Diagnostic] = []
        self.is_sound, self.failed = True, False
        self._starts: list[int] = []
        self._parts: list[Callable[[int], Row]] = []
        """Some neighbouring rows each, by their positions among those."""
        self._constants: dict[str, Expr] = {}
        self._outcomes: dict[str, Outcome | None] = {}
        self._orders = [{s: n for n, s in enumerate(column.states)} for column in columns]

    def row(self, position: int) -> Row:
        """The record of a row."""
        number = bisect_right(self._starts, position) - 1
        return self._parts[number](position - self._starts[number])

    def fail(self, errors: Sequence[Diagnostic], in_cells: bool = True) -> None:
        """Note some errors. There are none if they were reported elsewhere."""
        self.errors += errors
        self.failed, self.is_sound = True, self.is_sound and not in_cells

    def add(self, syntax: TableRow) -> Task[None]:
        """Add a row of the tree."""
        context, box, place = self._context, None, self._context.scope.place(syntax)
        cells = syntax.cells
        if not (len(cells) == 1 and len(cells[0]) == 1 and is_word(cells[0][0], "else")):
            try:
                if len(cells) != len(self._columns):
                    raise ModelError([self.uneven(len(cells), place)])
                box = tuple((yield gather(self._mask(*c, context) for c in enumerate(cells))))
            except ModelError as error:
                self.fail(error.errors)
        result: Result = None, ""
        try:
            result = yield self._result(syntax.result, syntax.neutral, context)
        except ModelError as error:
            self.fail(error.errors, in_cells=False)
        row = Row(len(self.boxes) + 1, tuple(map(_cell_text, cells)), result[1], place)
        self._begin(len(self.boxes), lambda _: row)
        self.boxes.append(box)
        own = result[0]
        if isinstance(own, Choice):
            own = self._drawn(own, len(self.boxes), own.drawn.source.place or place)
        self.results.append(own)

    def uneven(self, count: int, place: Place) -> Diagnostic:
        """The error for a row with the wrong number of cells."""
        message = f"this row has {count} cell(s), but the table has {len(self._columns)} input(s)"
        hint = f"the inputs are {', '.join(column.name for column in self._columns)}"
        return Diagnostic(message, place, hint)

    def add_grid(self, grid: Grid) -> None:
        """Add the rows of a grid."""
        start, width = len(self.boxes), len(self._columns)
        masks = [self._column(grid, number) for number in range(width)]
        results = self._distinct(grid, width, grid.results, self._written_result)
        if not self.is_sound:
            return
        self.boxes += zip(
            *(
                map({text: mask for text, (mask, _) in own.items()}.get, cells)
                for own, cells in zip(masks, grid.cells, strict=True)
            ),
            strict=True,
        )
        for position in grid.elses:
            self.boxes[start + position] = None

        def row(n: int) -> Row:
            cells = (own[column[n]][1] for own, column in zip(masks, grid.cells, strict=True))
            left = ("else",) if self.boxes[start + n] is None else tuple(cells)
            words, source = results.get(grid.results[n], (None, ""))[1], None
            if words and words not in self._site.states:
                file, line, offset = grid.source(n, width)
                source = Place(file.name, line, offset + 1, grid.results[n])
            return Row(start + n + 1, left, words, grid.place(n, 0), source)

        self._begin(start, row)
        found = list(map({text: own for text, (own, _) in results.items()}.get, grid.results))
        if any(isinstance(own, Choice) for own, _ in results.values()):
            for n, own in enumerate(found):
                if isinstance(own, Choice):
                    found[n] = self._drawn(own, start + n + 1, grid.place(n, width))
        self.results += found  # type: ignore[arg-type]

    def _begin(self, start: int, part: Callable[[int], Row]) -> None:
        self._starts.append(start)
        self._parts.append(part)

    def _drawn(self, choice: Choice, number: int, place: Place) -> Expr:
        if choice.weights:
            self._resolver.names.distributions[self._site.node, number] = choice.weights
        return choice.in_row(number, place).expr

    def _column(self, grid: Grid, number: int) -> dict[str, tuple[int, str]]:
        """For each distinct cell of an input, its mask and its text."""
        order, everything = self._orders[number], self._columns[number].everything

        def read(grid: Grid, text: str, row: int) -> tuple[int, str]:
            if (state := grid.state(text, order)) is not None:
                return (1 << order[state], state) if state in order else (everything, "*")
            file, line, offset = grid.source(row, number)
            cell = parse_part(file, text, line, offset, "lone_cell")
            return run(self._mask(number, cell, self._within(file))), _cell_text(cell)

        return self._distinct(grid, number, grid.cells[number], read)

    def _within(self, file: File) -> Context:
        return self._context._replace(scope=self._context.scope._replace(file=file))

    def _distinct(
        self, grid: Grid, column: int, texts: Sequence[str], read: Callable[[Grid, str, int], T]
    ) -> dict[str, T]:
        """What each distinct text of a column stands for."""
        found = {}
        first = 0
        for text in dict.fromkeys(texts):
            first = texts.index(text, first)
            try:
                found[text] = read(grid, text, first)
            except ModelError as error:
                self.fail(grid.reported(first, column, error), column < len(self._columns))
                if len(self.errors) >= _MOST_ERRORS:
                    break
        return found

    def _mask(self, number: int, cell: InputCell, context: Context) -> Task[int]:
        yield from ()
        column, mask, errors = self._columns[number], 0, list[Diagnostic]()
        for choice in cell:
            try:
                mask |= _choice_mask(choice, self._orders[number], column.name, context)
            except ModelError as error:
                errors += error.errors
        if errors:
            raise ModelError(errors)
        return mask

    def _written_result(self, grid: Grid, text: str, row: int) -> Result:
        site, column = self._site, len(self._columns)
        if (state := grid.state(text, site.states)) and state in site.states:
            return self._plain(Outcome(state))
        if outcomes := self._numbers(text):
            own = site._replace(neutral=grid.neutral or text.rstrip().endswith("neutral"))
            time = run(self._resolver.time())
            return _listed(chances.weighted(outcomes, own, time, grid.place(row, column)))
        file, line, offset = grid.source(row, column)
        result, neutral = parse_part(file, text, line, offset, "lone_result")
        return run(self._result(result, neutral or grid.neutral, self._within(file)))

    def _numbers(self, text: str) -> dict[Outcome, Weight] | None:
        """A distribution that is only states with plain numbers, of which a big table may have thousands."""
        inside, _, after = text.strip().removeprefix("{").partition("}")
        if not text.lstrip().startswith("{") or after.strip() not in ("", "neutral"):
            return None
        found: dict[Outcome, Weight] = {}
        for pair in inside.split(","):
            name, _, number = pair.partition(":")
            if name not in self._outcomes:
                state = named_state(name, self._site.states)
                self._outcomes[name] = Outcome(state) if state else None
            if (own := self._outcomes[name]) is None or own in found:
                return None
            if _NUMBER.fullmatch(number := number.strip()):
                found[own] = Weight("probability", Const(float(number)))
            elif number != "rest" or Weight("rest", None) in found.values():
                return None
            elif chances.names_rest(self._resolver, self._context):
                return None
            else:
                found[own] = Weight("rest", None)
        return found

    def _plain(self, own: Outcome) -> Result:
        """Rows with one result share its expression."""
        if own.name not in self._constants:
            self._constants[own.name] = own.expr(self._site)
        return self._constants[own.name], own.name

    def _result(self, syntax: RowResult, neutral: bool, context: Context) -> Task[Result]:
        resolver, site = self._resolver, self._site._replace(neutral=neutral)
        if isinstance(syntax, Categorical):
            return _listed((yield chances.drawn(resolver, syntax, context, site)))
        if isinstance(syntax, Formula):
            own: Outcome = yield outcome(resolver, syntax, context, site)
            return own.expr(site), own.name
        if len(syntax) == 1 and is_word(syntax[0], "impossible"):
            if "impossible" not in site.states:
                return None, "impossible"
        states, outcomes = list(site.states), dict[str, Outcome]()
        for choice in syntax:
            if isinstance(choice, State):
                own = yield outcome(resolver, choice, context, site)
                outcomes[own.name] = own
            else:
                order = {state: n for n, state in enumerate(states)}
                names = [
                    states[n] for n in positions(_choice_mask(choice, order, site.node, context))
                ]
                names.sort(key=lambda name: name != site.nominal)
                outcomes |= {name: Outcome(name) for name in names}
        if len(outcomes) == 1:
            return self._plain(*outcomes.values())
        first = syntax[0] if isinstance(syntax[0], State | Token) else syntax[0][0]
        place = context.scope.place(first)
        return chances.free(list(outcomes.values()), site, place), _cell_text(syntax)


def _listed(choice: Choice) -> Result:
    return choice, f"{{{', '.join(choice.drawn.source.states)}}}"


def _choice_mask(
    syntax: Token | State | tuple[State, State], order: dict[str, int], owner: str, context: Context
) -> int:
    if isinstance(syntax, State):
        return 1 << order[state_in(syntax, order, owner, context)]
    if isinstance(syntax, Token):
        return (1 << len(order)) - 1
    low, high = (order[state_in(end, order, owner, context)] for end in syntax)
    if low > high:
        raise model_error("this range of states is empty", context.scope.place(syntax[0]))
    return (2 << high) - (1 << low)


def _cell_text(cell: InputCell) -> str:
    def choice(syntax: Token | State | tuple[State, State]) -> str:
        if isinstance(syntax, Token):
            return "*"
        return (
            state_name(syntax) if isinstance(syntax, State) else "..".join(map(state_name, syntax))
        )

    return " | ".join(map(choice, cell))
