"""Sets of literals as lines for people: one set, or several that differ only in time.

What departs from nominal comes first, in the order of time. A state that lasts is one line, and the
draws that must not fail follow as "no fault of ...", with those of equal steps together.

Invariant: the lines of one set say exactly what its literals say. Those of several sets are true of
each, and steps in braces are exactly those that occur there in some set.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from dfm.results.folding import Untimed, untimed
from dfm.results.implicants import Literal

_LASTING = 3
"""The fewest literals of one state that share a line. It is a judgement."""
_MOST_RUNS = 6
"""The most runs of numbers that are spelled out for several sets. More is exact for longer, and makes
a wider row. It is a judgement."""
_WIDTH = 72
"""The width at which a list of nodes goes on to the next line."""

_Run = tuple[int, int]
"""The first and the last of some consecutive numbers."""


def runs(numbers: Iterable[int]) -> list[_Run]:
    """The runs of consecutive numbers, in order."""
    found: list[_Run] = []
    for number in sorted(set(numbers)):
        if found and found[-1][1] == number - 1:
            found[-1] = (found[-1][0], number)
        else:
            found.append((number, number))
    return found


def written_runs(numbers: Iterable[int]) -> list[str]:
    """The same, such as ``1..3`` and ``7``."""
    return [f"{first}..{last}" if last > first else str(first) for first, last in runs(numbers)]


def _ranges(steps: Iterable[int]) -> str:
    parts = written_runs(steps)
    if len(parts) > _MOST_RUNS:
        return f"{', '.join(parts[:3])} and others up to {parts[-1].split('..')[-1]}"
    return ", ".join(parts)


def one_of(steps: Iterable[int]) -> str:
    """A step, or in braces those that it is in one set or another."""
    distinct = set(steps)
    return f"{{{_ranges(distinct)}}}" if len(distinct) > 1 else _ranges(distinct)


def mission_times(elapsed: dict[int, str]) -> str:
    """The mission time of the first of some steps, and that of the last."""
    first, last = elapsed[min(elapsed)], elapsed[max(elapsed)]
    return first if first == last else f"{first} to {last}"


def wrapped(words: Sequence[str], indent: str = "  ") -> list[str]:
    """Lines of about the same width, in which no item of ``words`` is broken."""
    lines = list(words[:1])
    for word in words[1:]:
        if len(lines[-1]) + len(word) < _WIDTH:
            lines[-1] += f" {word}"
        else:
            lines.append(indent + word)
    return lines


class _Line(NamedTuple):
    """A line, and what it is sorted by."""

    is_nominal: bool
    is_timed: bool
    first: int
    key: Untimed
    text: str


def lines_of(sets: Sequence[Iterable[Literal]]) -> list[str]:
    """The lines for some sets of one shape. An empty set has none."""
    columns: dict[Untimed, list[list[Literal]]] = {}
    for position, literals in enumerate(sets):
        for literal in literals:
            if (key := untimed(literal)) not in columns:
                columns[key] = [[] for _ in sets]
            columns[key][position].append(literal)
    stated: list[_Line] = []
    absent: dict[tuple[str, str], list[str]] = {}
    for key, column in columns.items():
        literal = column[0][0]
        if literal.rules_out:
            name = literal.node if literal.only_draw else literal.node + _details(literal)
            absent.setdefault((literal.rules_out, _when(_steps(column))), []).append(name)
        else:
            stated += _stated(key, column)
    lines = [line.text for line in sorted(stated)]
    for (what, when), names in absent.items():
        *others, last = sorted(names)
        listed = [f"{name}," for name in others[:-1]] + [f"{name} or" for name in others[-1:]]
        start, *rest = [*listed, last] + [when] * bool(when)
        lines += wrapped([f"{'and ' * bool(lines)}no {what} of {start}", *rest])
    return lines


def _steps(column: Sequence[Sequence[Literal]]) -> list[list[int]]:
    """For each set, the steps at which it has one outcome."""
    return [sorted(x.time for x in literals if x.time is not None) for literals in column]


def _details(literal: Literal) -> str:
    """Which of its node's draws a literal is about."""
    details = filter(None, [f"row {literal.row}" if literal.row else "", literal.when])
    return f" ({text})" if (text := ", ".join(details)) else ""


def _stated(key: Untimed, column: Sequence[Sequence[Literal]]) -> list[_Line]:
    """The lines that name one outcome, which each set has at some steps."""
    literal, steps = column[0][0], _steps(column)
    elapsed = {x.time: x.elapsed for own in column for x in own if x.time is not None}
    outcome = f"{' draws ' if literal.row else '='}{literal.state}{_details(literal)}"

    def line(text: str, times: Sequence[int]) -> _Line:
        when = mission_times({time: elapsed[time] for time in times}) if times else ""
        label = ": ".join(filter(None, [literal.label, literal.state_label]))
        remarks = ", ".join(filter(None, [label, when]))
        text += f" [{remarks}]" if remarks else ""
        return _Line(key.nominal, bool(times), min(times, default=0), key, text)

    if not elapsed:
        return [line(literal.node + outcome, ())] * len(column[0])
    if len(steps[0]) < _LASTING and len(set(map(len, steps))) == 1:
        return [
            line(f"{literal.node}@{one_of(times)}{outcome}", times)
            for times in zip(*steps, strict=True)
        ]
    return [line(f"{literal.node}{outcome} {_when(steps)}", list(elapsed))]


def _when(steps: Sequence[Sequence[int]]) -> str:
    """The steps throughout which something holds, given those of each set."""
    spans = [runs(own) for own in steps]
    if not spans[0]:
        return ""
    if any(own != spans[0] for own in spans) and max(map(len, spans)) > 1:
        counts = sorted({len(own) for own in steps})
        count = f"{counts[0]} to {counts[-1]}" if len(counts) > 1 else counts[0]
        return f"in {count} of the steps {_ranges(step for own in steps for step in own)}"
    parts = []
    for column in zip(*spans, strict=True):
        firsts, lasts = zip(*column, strict=True)
        parts.append(one_of(firsts) + (f" to {one_of(lasts)}" if lasts != firsts else ""))
    is_single = all(len(own) == 1 for own in steps)
    return f"{'at step' if is_single else 'in steps'} {', '.join(parts)}"
