"""The time steps, phases and parameters of a model, for the listing."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from dfm.language.context import Context
from dfm.language.excerpts import Excerpts
from dfm.language.listed_values import constant, of_copies
from dfm.language.moments import step_of
from dfm.language.symbols import Entry
from dfm.language.syntax import (
    CaseStatement,
    IncludeStatement,
    Override,
    ParameterStatement,
    PhasesStatement,
    TimeStatement,
    name_of,
)
from dfm.language.tasks import run
from dfm.language.tracing import Trace
from dfm.model.listing import Clause, Line, Piece, plain


def _steps(first: int, last: int) -> str:
    return f"step {first}" if first == last else f"steps {first} to {last}"


def time(trace: Trace, text: Excerpts, statement: TimeStatement) -> Iterator[Clause]:
    """The steps, and the length of one."""
    own = trace.time
    yield Clause("time", text.quoted(statement.steps, "time"), _steps(own.start, own.end))
    if statement.length:
        code, length = text.quoted(statement.length, "step"), own.elapsed(own.start + 1)
        yield Clause("step", code, of_copies({"": length or f"{own.dt:.12g}"}, code))


def phases(
    trace: Trace, text: Excerpts, statement: PhasesStatement, copies: Sequence[Entry]
) -> tuple[str, Clause]:
    """Whether a list of phases is in force, and the steps of each phase if it is."""
    case = name_of(statement.case) if statement.case else None
    listed = {name_of(own.case) for own in copies[0].alternatives if own.case}
    in_force = case in trace.cases if case else listed.isdisjoint(trace.cases)
    lines, begun = [], dict.fromkeys(copies, trace.time.start)
    for name, until in statement.phases:
        spans = {}
        for entry in copies if in_force else ():
            value = run(trace.resolver.constant(until, Context(entry.scope), "the end of a phase"))
            step = step_of(trace.resolver, value, trace.time, entry.place, beyond=True)
            first, last, begun[entry] = begun[entry], min(step, trace.time.end), step + 1
            spans[entry.name] = _steps(first, last) if first <= last else "not reached"
        code = (Piece("until ", "keyword"), *text.quoted(until, "until"))
        lines.append(Line(plain(name_of(name)), code, of_copies(spans, code)))
    words = [f"for the case {case}"] * bool(case) + ["not in force"] * (not in_force)
    return ", ".join(["phases", *words]), Clause("phases", lines=tuple(lines))


def overrides(text: Excerpts, written: Sequence[Override]) -> Clause:
    """The values that a case or an `include` gives."""
    lines = []
    for own in written:
        name = text.text(own.parameter)
        key = "param:" + name.replace("`", "")
        lines.append(Line((Piece(name, "", key),), text.quoted(own.value, "=")))
    return Clause("with", lines=tuple(lines))


def parameters(
    trace: Trace, text: Excerpts, statement: ParameterStatement, copies: Sequence[Entry]
) -> Iterator[tuple[list[Entry], tuple[Clause, ...]]]:
    """The copies of a parameter that are alike, and their definition. Its first clause has the value in force."""
    sign, groups = "~" if statement.uncertain else "=", dict[object, list[Entry]]()
    code = text.quoted(statement.value, sign)
    for entry in copies:
        changed = entry.override and id(entry.override[0])
        groups.setdefault((constant(entry.typed), changed), []).append(entry)
    for group in groups.values():
        written = Clause(sign, code, constant(group[0].typed))
        yield group, (written, *_change(trace, group[0]))


def _change(trace: Trace, entry: Entry) -> Iterator[Clause]:
    if entry.override is None:
        return
    value, scope = entry.override
    for parsed in trace.flat.files:
        for statement in parsed.statements:
            if isinstance(statement, CaseStatement | IncludeStatement):
                if any(own.value is value for own in statement.overrides):
                    is_case = isinstance(statement, CaseStatement)
                    term = f"the case {name_of(statement[0])}" if is_case else "include … with"
                    yield Clause(term, trace.excerpts(scope).quoted(value, "="))
                    return
    yield Clause("set for this run", plain(scope.file.lines[0].strip()))
