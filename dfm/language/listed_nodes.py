"""The states, chances and decision tables of nodes, for the listing."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from lark import Token

from dfm.language.excerpts import Excerpts, Tokens, items
from dfm.language.listed_values import of_copies
from dfm.language.scanner import as_written, scan_line
from dfm.language.symbols import Entry
from dfm.language.syntax import (
    Categorical,
    Chance,
    Formula,
    Life,
    NodeStatement,
    Rate,
    State,
    TableRow,
    TableStatement,
    is_word,
    label_of,
    position,
    state_name,
    string_of,
)
from dfm.language.tracing import Trace
from dfm.lowering.draws import probabilities
from dfm.model import listing
from dfm.model.core import BOOLEAN
from dfm.model.errors import Place
from dfm.model.expr import Draw, Expr, walk
from dfm.model.figures import chance_text
from dfm.model.listing import Clause, Code, Line, plain

Chances = Mapping[str, Mapping[str, Expr]]
"""For each copy of a node, the probability of each outcome of one draw."""


def form(trace: Trace, statement: NodeStatement, first: Entry) -> str:
    """What sort of node it is."""
    if statement.keyword == "real":
        unit = trace.nodes[first.name].unit.name
        return f"real, in {unit}" if unit else "real"
    words = ["free input"] * (statement.keyword == "input") + ["random"] * bool(statement.drawn)
    words += ["Boolean"] * (trace.nodes[first.name].states is BOOLEAN and not statement.states)
    return ", ".join(words)


def clauses(trace: Trace, statement: NodeStatement, copies: Sequence[Entry]) -> Iterator[Clause]:
    """All that a node's statement says but its name and its label."""
    text, nodes = trace.excerpts(copies[0].scope), [trace.nodes[own.name] for own in copies]
    if statement.states:
        states = [
            Line(text.quoted(member, "{", ","), plain(label_of(label)))
            for member, label in statement.states
        ]
        yield Clause("states", lines=tuple(states))
    if statement.nominal:
        yield Clause("nominal", plain(statement.nominal.text))
    if initial := statement.initial:
        chances: dict[str, Mapping[str, Expr]] = {}
        for node in nodes if isinstance(initial, Categorical | Rate | Life) else ():
            source = next(e.source for e in walk([node.definition(True)]) if isinstance(e, Draw))
            chances[node.name] = dict(zip(source.states, source.weights or (), strict=True))
        yield _draw("initial", text, initial, chances, "")
        yield from [Clause("neutral")] * ("initial" in statement.neutral)
    if statement.drawn:
        each = "" if statement.once else _per_step(trace)
        yield _draw("~", text, statement.drawn, _chances(trace, copies, None), each)
        yield from [Clause("neutral")] * ("~" in statement.neutral)
    if statement.formula:
        yield Clause("=", text.quoted(statement.formula, "="))
    if statement.once:
        yield Clause("once")


def _per_step(trace: Trace) -> str:
    return " per step" * (len(trace.time.steps) > 1)


def _chances(trace: Trace, copies: Sequence[Entry], row: int | None) -> Chances:
    return {
        own.name: dict(zip(weights, probabilities([*weights.values()], trace.time.dt), strict=True))
        for own in copies
        if (weights := trace.distributions.get((own.name, row)))
    }


def _value(chances: Chances, outcome: Sequence[str], code: Code, each: str) -> str:
    """The probability of an outcome, under the first of its spellings that the draw has."""
    values = {}
    for name, own in chances.items():
        number = next((own[word].const for word in outcome if word in own), None)
        values[name] = "" if number is None else chance_text(number, 6)
    value = of_copies(values, code)
    return value and value + each


def _draw(term: str, text: Excerpts, syntax: Chance, chances: Chances, each: str) -> Clause:
    tokens = text.tokens(syntax, term)
    if isinstance(syntax, Categorical):
        return Clause(term, lines=_outcomes(text, tokens, "", chances, each))
    code = text.code(tokens)
    return Clause(term, code, _value(chances, ["true"], code, each))


def _outcomes(
    text: Excerpts, tokens: Tokens, file: str, chances: Chances, each: str
) -> tuple[Line, ...]:
    lines = []
    for item in items(tokens):
        colon = [token[:] for token in item].index(":")
        name, code = as_written(item[:colon]), text.code(item[colon + 1 :], file)
        spellings = [name, state_name(State(name, (item[0], item[0])))]
        value = "" if listing.text_of(code) == "rest" else _value(chances, spellings, code, each)
        lines.append(Line(text.code(item[:colon], file), code, value))
    return tuple(lines)


def decision_table(
    trace: Trace, text: Excerpts, statement: TableStatement, loops: tuple[Code, ...], most: int
) -> listing.DecisionTable:
    """A table, with its first rows."""
    copies, keyword, place = trace.copies(statement), statement.keyword, text.file.place(statement)
    tables = [table for own in copies if (table := trace.nodes[own.name].table)]
    inputs = []
    for n, path in enumerate(statement.inputs):
        columns = [table.columns[n] for table in tables]
        lags = {int(keyword == "transition") if own.lag is None else own.lag for own in columns}
        is_timeless = is_word(path, "t") or all(own.expr.const is not None for own in columns)
        lag = None if is_timeless or len(lags) > 1 else lags.pop()
        inputs.append(listing.TableInput(text.quoted(path), lag))
    comments = [text.comments(position(statement.inputs[-1].span[1])[0])]
    trees = [
        own
        for row in statement.rows
        for own in ([None] * len(row.value.numbers) if isinstance(row, Token) else [row])
    ]
    total, rows, known = len(tables[0].boxes), [], dict[str, Clause]()
    in_sheet = (trace.resolver.names.sheet_comments or {}).get(copies[0].name, {})
    for n in range(min(total, most)):
        row, tree = tables[0].row(n), trees[n] if trees else None
        chances, comment = _chances(trace, copies, n + 1), in_sheet.get(n, "")
        if tree:
            result = _result(trace, text, tree, chances)
        elif (source := row.source) is None:
            result = Clause("", plain(row.result))
        else:  # Only the first row with each text was parsed, so only its names have meanings.
            result = known.get(source.text) or _unparsed(trace, text, statement, source, chances)
            known[source.text] = result
        if not statement.sheet:
            comment = text.comments(text.last_line(tree) if tree else row.place.line)
        cells = row.cells if tables[0].boxes[n] else ()
        rows.append(listing.TableRow(cells, result, row.place.line, comment))
    last = text.last_line(statement)
    if total > most:
        text.skip_comments(last)
    comments.append(text.comments(last))
    sheet = statement.sheet
    where = ", sheet ".join(string_of(own) for own in sheet[:2] if own) if sheet else ""
    return listing.DecisionTable(
        keyword[:],
        text.text(statement.output),
        place,
        loops,
        tuple(inputs),
        tuple(rows),
        total,
        where,
        "\n".join(filter(None, comments)),
    )


def _unparsed(
    trace: Trace, text: Excerpts, table: TableStatement, source: Place, chances: Chances
) -> Clause:
    tokens = scan_line(source.text, source.line, source.column - 1)[:-1]
    if tokens[0] != "{":
        return Clause("", text.code(tokens, source.file))
    lines = _outcomes(text, tokens, source.file, chances, _per_step(trace))
    return Clause("neutral" * (table.neutral or tokens[-1] == "neutral"), lines=lines)


def _result(trace: Trace, text: Excerpts, row: TableRow, chances: Chances) -> Clause:
    result = row.result
    if isinstance(result, Categorical):
        lines = _outcomes(text, text.tokens(result, "->"), "", chances, _per_step(trace))
        return Clause("neutral" * row.neutral, lines=lines)
    if isinstance(result, Formula):
        return Clause("", text.quoted(result, "->"))
    tokens = text.tokens(row)
    return Clause("", text.code(tokens[[token[:] for token in tokens].index("->") + 1 :]))
