"""A decision table: its inputs, its rows from the model or from a sheet, and the errors of its coverage."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from math import prod

from dfm.formats.spreadsheets import decision_tables as sheet_tables
from dfm.language import coverage, sheets, table_grids
from dfm.language.context import Context
from dfm.language.outcomes import Site
from dfm.language.quoting import text_of
from dfm.language.resolver import Resolver
from dfm.language.spelling import spelled_state
from dfm.language.symbols import Scope
from dfm.language.syntax import ExternalSheet, Reference, TableRow, TableStatement, is_word
from dfm.language.table_rows import Rows
from dfm.language.tasks import Task, gather
from dfm.language.typed import Typed
from dfm.lowering import decision_tables
from dfm.model.errors import Diagnostic, ModelError, model_error
from dfm.model.expr import Const, Expr
from dfm.model.sizes import MAX_STATES
from dfm.model.table import Claim, Column, WrittenTable, positions
from dfm.model.values import possible_values

_MOST_OVERLAPS = 50
"""The most rows of one table that are named for an overlap, or for having the wrong number of cells."""
MISSING_ROWS = "missing-rows"
"""The code of the error for a gap. Its ``mending`` has the cells of the rows that would fill the gap."""
_MOST_MISSING, _MOST_MENDED = 100, 2000
"""The most rows that are offered to fill a gap, and the most that the table may have. They are judgements."""


def table(
    resolver: Resolver, syntax: TableStatement, scope: Scope, site: Site
) -> Task[tuple[Expr, WrittenTable]]:
    """A table as an expression, and as it was written."""
    context = Context(scope, lag=int(syntax.keyword == "transition"))
    columns: list[Column] = yield gather(_column(resolver, p, context) for p in syntax.inputs)
    listed = [column.name for column in columns]
    lags = {c.name: c.lag for c in columns if c.lag is not None and listed.count(c.name) == 1}
    rows = Rows(resolver, context._replace(lags=lags), columns, site)
    if syntax.sheet:
        _read_sheet(resolver, syntax, syntax.sheet, context, columns, site, rows)
    elif not syntax.rows:
        states = [list(map(spelled_state, column.states)) for column in columns]
        cells = tuple(product(*states)) if prod(map(len, states)) <= _MOST_MISSING else ()
        raise ModelError(
            [Diagnostic("this table has no rows", scope.place(syntax), "", MISSING_ROWS, cells)]
        )
    for row in syntax.rows:
        if isinstance(row, TableRow):
            yield rows.add(row)
            continue
        grid = table_grids.LineGrid(row.value, scope.file, len(columns))
        for position, count in grid.uneven[:_MOST_OVERLAPS]:
            rows.fail([rows.uneven(count, grid.place(position, 0))])
        if not grid.uneven:
            rows.add_grid(grid)
    errors = rows.errors + (_coverage(rows, columns, syntax, scope) if rows.is_sound else [])
    if errors or rows.failed:
        raise ModelError(errors)
    filler = Const(next(iter(site.states.values())))
    cases = decision_tables.lowered(columns, rows.boxes, rows.results, filler)
    claims = [
        Claim(f"row {n + 1}", guard, rows.row(n).place)
        for n, guard in enumerate(cases.guards)
        if rows.results[n] is None
    ]
    if cases.without_result:
        claims.append(Claim("a row", cases.without_result, scope.place(syntax)))
    guards = {n: guard for n, guard in enumerate(cases.guards) if rows.results[n]}
    heading = f"{syntax.keyword} from {', '.join(_written(p, scope) for p in syntax.inputs)}"
    return cases.value, WrittenTable(heading, columns, rows.boxes, rows.row, guards, claims)


def _written(path: Reference, scope: Scope) -> str:
    return text_of(path, ("from", ","), scope.file)


def _column(resolver: Resolver, path: Reference, context: Context) -> Task[Column]:
    value: Typed = yield resolver.value(path, context)
    entries, lag = (yield resolver.entries(path, context)) if not is_word(path, "t") else ([], None)
    name, states = entries[0].name if entries else "t", value.states
    if states is None:
        known = {e.name: e.typed.states for e in resolver.names.entries.values() if e.typed}
        numbers = possible_values(value.expr, known, (yield resolver.time()))
        resolver.fix(value.expr)
        if numbers is None or len(numbers) > MAX_STATES or any(n % 1 for n in numbers):
            hint = "define a node that compares it with a threshold, and read that"
            raise model_error(
                f"'{name}' has no list of states for a table", context.scope.place(path), hint
            )
        states = {str(int(number)): int(number) for number in sorted(numbers)}
    return Column(name, value.expr, states, lag)


def _read_sheet(
    resolver: Resolver,
    syntax: TableStatement,
    source: ExternalSheet,
    context: Context,
    columns: Sequence[Column],
    site: Site,
    rows: Rows,
) -> None:
    """An input's title is as the table lists it, with or without its lag, or is the node's full name."""
    scope, wanted = context.scope, []
    for path, column in zip(syntax.inputs, columns, strict=True):
        written = _written(path, scope).replace("`", "")
        bare = written if column.lag is None else written.rpartition("[")[0]
        lag = context.lag if column.lag is None else column.lag
        titles = [f"{bare}[{-lag}]", written, column.name, bare]
        wanted.append(sheet_tables.Wanted(titles, column.states))
    name = text_of(syntax.output, [syntax.keyword[:]], scope.file).replace("`", "")
    is_input = any(own.titles[-1] == name for own in wanted)
    titles = [f"next {name}", f"next {name}" if is_input else name, f"{name}[0]", f"{name}'"]
    wanted.append(sheet_tables.Wanted([*titles, name, site.node, "result", "output"], site.states))
    recognise = sheet_tables.recogniser(wanted)
    sheet = sheets.external_sheet(source, name, scope, recognise, resolver.names.files)
    with sheets.warning_of([sheet], resolver.names):
        layout = sheet_tables.layout(sheet, wanted)
        rows.add_grid(table_grids.SheetGrid(sheet, layout, syntax.neutral))
    if resolver.names.sheet_comments is not None:
        resolver.names.sheet_comments[site.node] = sheet_tables.comments(sheet, wanted, layout)
    sheet.rows = []  # The model keeps the sheet, for the places of its rows.


def _coverage(
    rows: Rows, columns: Sequence[Column], table: TableStatement, scope: Scope
) -> list[Diagnostic]:
    """The overlaps, and a gap."""
    names = [list(column.states) for column in columns]

    def shown(states: Sequence[int]) -> str:
        pairs = zip(columns, names, states, strict=True)
        return ", ".join(f"{column.name} = {own[state]}" for column, own, state in pairs)

    numbers = [n for n, box in enumerate(rows.boxes) if box]
    boxes = [box for box in rows.boxes if box]
    elses = [n for n, box in enumerate(rows.boxes) if not box]
    errors = [Diagnostic("a table has at most one `else`", rows.row(n).place) for n in elses[1:]]
    overlaps = coverage.overlaps(boxes)
    for later, earlier in list(overlaps.items())[:_MOST_OVERLAPS]:
        both = [next(positions(a & b)) for a, b in zip(boxes[earlier], boxes[later], strict=True)]
        first, second = rows.row(numbers[earlier]), rows.row(numbers[later])
        a, b = (own.place.line if table.sheet else own.number for own in (first, second))
        hint = f"row {a} is on line {first.place.line}" * (a > 20 and not table.sheet)
        errors.append(
            Diagnostic(f"rows {a} and {b} overlap: both take {shown(both)}", second.place, hint)
        )
    if len(overlaps) > _MOST_OVERLAPS:
        message = f"{len(overlaps) - _MOST_OVERLAPS:,} more rows overlap earlier ones"
        errors.append(Diagnostic(message, scope.place(table)))
    find = coverage.gap_among_overlaps if overlaps else coverage.gap
    if not elses and (gap := find(boxes, list(map(len, names)))):
        hint = "add a row, or end with `else -> ...`"
        hint = "add a row, or one that says `else` for the inputs" if table.sheet else hint
        missing = []
        if not table.sheet and len(boxes) <= _MOST_MENDED:
            missing = coverage.gaps(boxes, list(map(len, names)), _MOST_MISSING)
        cells = tuple(tuple(map(_cell, box, names)) for box in missing)
        message = f"no row takes {shown(gap)}"
        errors.append(
            Diagnostic(
                message, scope.place(table), hint, "" if table.sheet else MISSING_ROWS, cells
            )
        )
    return errors


def _cell(mask: int, states: Sequence[str]) -> str:
    """Some states of an input, as a row's cell."""
    chosen = list(positions(mask))
    words = [spelled_state(states[n]) for n in chosen]
    if len(chosen) == len(states):
        return "*"
    if len(chosen) > 3 and chosen[-1] - chosen[0] == len(chosen) - 1:
        return f"{words[0]}..{words[-1]}"
    return " | ".join(words)
