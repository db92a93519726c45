"""One change of a revision, as lines for people."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence

from dfm import results
from dfm.lazy import difflib
from dfm.report.tables import Cell, Table
from dfm.report.text import layout

_WIDTH = 116
"""The letters of a line, beyond which it is wrapped. It is a judgement."""
_MOST_NAMES = 12
"""The most names that are spelled out in a list, after arrays are folded. It is a judgement."""
_INDEX = re.compile(r"\[(-?\d+)\]")


def _runs(numbers: Iterable[int], dash: str) -> str:
    runs: list[list[int]] = []
    for number in sorted(set(numbers)):
        if runs and runs[-1][-1] == number - 1:
            runs[-1][1:] = [number]
        else:
            runs.append([number])
    return ",".join(dash.join(map(str, run)) for run in runs)


def names_text(names: Sequence[str]) -> str:
    """Some names, with the members of an array as in Pump[1..3]. A long list says how many it leaves out."""
    groups: dict[tuple[str, str], list[int]] = {}
    for name in names:
        found = _INDEX.search(name)
        around = (name[: found.start()], name[found.end() :]) if found else (name, "")
        groups.setdefault(around, []).extend([int(found[1])] if found else [])
    texts = [
        f"{head}[{_runs(own, '..')}]{tail}" if own else head for (head, tail), own in groups.items()
    ]
    left = sum(len(own) or 1 for own in list(groups.values())[_MOST_NAMES:])
    return ", ".join(texts[:_MOST_NAMES]) + f", and {left:,} more" * bool(left)


def _places_text(places: Sequence[str], known: str) -> str:
    """Lines of one file as in "a.dfm:3,7-9", or as "3,7-9" if that file is ``known`` from the heading."""
    files: dict[str, list[int]] = {}
    for place in places:
        file, _, line = place.rpartition(":")
        files.setdefault(file if line.isdigit() else place, []).extend(
            [int(line)] if line.isdigit() else []
        )
    known = known.rpartition(":")[0]
    texts = []
    for file, lines in files.items():
        runs = _runs(lines, "-").split(",")
        text = ",".join(runs[:4]) + ",..." * (len(runs) > 4)
        texts.append(text if file == known else f"{file}:{text}".rstrip(":"))
    return " ".join(texts)


def wrapped(text: str, indent: str) -> list[str]:
    """A long line as several, of which the later ones hang."""
    hanging = " " * (len(indent) + 4)
    return textwrap.wrap(
        text,
        _WIDTH,
        initial_indent=indent,
        subsequent_indent=hanging,
        break_long_words=False,
        break_on_hyphens=False,
    )


def subject(change: results.Change) -> str:
    """What a change is about."""
    return (
        change.kind
        if change.kind == "time"
        else f"{change.kind} {names_text(change.names)}".strip()
    )


def told_apart(before: float, after: float, ratio: float | None) -> list[Cell]:
    """Two figures that differ and their ratio, in enough digits to show it."""
    digits = next((n for n in range(6, 15) if f"{before:.{n}g}" != f"{after:.{n}g}"), 15)
    more = next((n for n in range(4, 15) if f"{ratio or 0:.{n}g}" != "1"), 15)
    more = 6 if 1e4 <= (ratio or 0) < 1e6 else more
    return [
        f"{before:.{digits}g}",
        f"{after:.{digits}g}",
        None if ratio is None else f"{ratio:.{more}g}",
    ]


def paragraph(change: results.Change) -> Iterator[str]:
    """A heading, the text before and after, the rows, and what the change reaches."""
    case = f" in the case {change.case}" * bool(change.case)
    if change.change == "renamed":
        olds, news = names_text(change.old_names), names_text(change.names)
        if change.names[1:] and all(own.startswith(f"{change.after}.") for own in change.names):
            olds, news = f"{change.before}.*", f"{change.after}.*"
        yield from wrapped(f"{change.kind} {olds}: renamed to {news}{case}", "")
        return
    places = " -> ".join(filter(None, [change.before_place, change.after_place]))
    yield from wrapped(
        f"{subject(change)}: {change.change}{case}" + f" ({places})" * bool(places), ""
    )
    before, after = change.before.splitlines(), change.after.splitlines()
    if before == after:  # What changed is elsewhere, and the detail says where.
        before = after = []
    old, new = (["".join(own.split()) for own in lines] for lines in (before, after))
    matcher = difflib.SequenceMatcher(None, old, new, autojunk=False)
    for tag, a, b, c, d in matcher.get_opcodes():
        signed = (
            [("  ", after[c:d])] if tag == "equal" else [("- ", before[a:b]), ("+ ", after[c:d])]
        )
        for sign, lines in signed:
            yield from (part for line in lines for part in wrapped(line, f"  {sign}"))
    if change.change == "rewritten":
        yield "  it is the same at the parameters' present values, but perhaps not at others"
    yield from wrapped(change.detail, "  ")
    yield from (f"  {line}" for line in _rows(change))
    yield from wrapped(f"reaches {names_text(change.reaches)}" * bool(change.reaches), "  ")
    is_felt = change.change not in ("added", "removed") or change.kind in ("ccf", "rule")
    if change.tops and change.tops != change.names and is_felt:
        yield from wrapped(f"feeds {names_text(change.tops)}", "  ")


def _rows(change: results.Change) -> Iterator[str]:
    def broken(text: str | None, width: int) -> str:
        """It is broken after a comma, where that will do."""
        lines: list[str] = []
        for part in re.split(r"(?<=,) ", "(none)" if text is None else text):
            if lines and len(lines[-1]) + len(part) < width:
                lines[-1] += f" {part}"
            else:
                lines += textwrap.wrap(part, width, break_long_words=False, break_on_hyphens=False)
        return "\n ".join(lines)

    rows: list[list[Cell]] = [
        [
            broken(own.when, 56),
            broken(own.before, 36),
            broken(own.after, 36),
            _places_text(own.before_places, change.before_place),
            _places_text(own.after_places, change.after_place),
        ]
        for own in change.rows
    ]
    if rows:
        first = "entry" if change.kind == "study" else "when"
        yield from layout(Table("", [first, "before", "after", "old line", "new line"], rows))
    if left := change.row_count - len(rows):
        yield f"{'and ' * bool(rows)}{left:,} {'more ' * bool(rows)}not listed"
