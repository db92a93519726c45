"""The fault sets that came or went in a revision, for people."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator

from dfm import results
from dfm.report.diff_lines import wrapped
from dfm.report.tables import Cell, Table, Tables, literal_text
from dfm.report.text import counted

_COLUMNS = ["change", "initiator", "probability", "order", "literals", "remark"]


def added_tops(result: results.Diff) -> set[str]:
    """One that only has another measure is both added and removed, and is none of these."""
    added, removed = (
        {own.name for own in result.figures if own.change == change}
        for change in ("added", "removed")
    )
    return added - removed


def summary(own: results.FigureChange, is_added: bool) -> str:
    """What the table of the figures says of one top event's sets."""
    if own.came is None or own.went is None:
        return "not compared" * is_lacking(own)
    if is_added:
        return f"{own.came:,} up to order {own.up_to_order}"
    same = "same but for names" if own.under_new_names else "same"
    text = f"{own.came:,} came, {own.went:,} went" if own.came or own.went else same
    return text if own.up_to_order is None else f"{text}, up to order {own.up_to_order}"


def is_lacking(own: results.FigureChange) -> bool:
    """Whether the new model has the top event, but its sets were not compared."""
    return (
        own.came is None and own.measure in ("probability", "frequency") and own.change != "removed"
    )


def _remark(own: results.FaultSetChange, is_added: bool) -> str:
    if own.smaller is None:
        if own.change == "went":
            return (
                "gone, or replaced by one that came"
                if own.may_be_renamed
                else "no longer leads to it"
            )
        if not own.literals:
            return "needs no failure"
        if is_added:
            return "SINGLE-POINT FAILURE"
        if own.may_be_renamed:
            return (
                "SINGLE-POINT FAILURE,\n" * (len(own.literals) == 1)
                + "new, or in place of one that went"
            )
        return "a new way" if own.literals[1:] else "NEW SINGLE-POINT FAILURE"
    if not own.smaller:
        return "it needed no failure before" if own.change == "came" else "it now needs no failure"
    names = "\n".join(f"  {literal}" for literal in own.smaller)
    return f"{'less was enough before' if own.change == 'came' else 'less is now enough'}:\n{names}"


def _modes(sets: Iterable[results.FaultSetChange], initiator: str) -> str:
    return ", ".join(
        (" ".join(f"{x.node}={x.state}" for x in own.literals) or "no failure")
        + f" after {own.initiator}" * (own.initiator != initiator)
        for own in sets
    )


def single_points(result: results.Diff) -> Iterator[str]:
    """The lines of the headline on the sets of fewer than two failures that came."""
    added, groups = added_tops(result), dict[tuple[str, str, bool], list[results.FaultSetChange]]()
    singles = [own for own in result.fault_sets if len(own.literals) < 2 and own.smaller is None]
    for own in singles:
        if own.change == "came":
            groups.setdefault((own.top, own.initiator, own.may_be_renamed), []).append(own)
    for (top, initiator, is_doubtful), sets in groups.items():
        subject = (
            "the added top event " * (top in added) + top + f" after {initiator}" * bool(initiator)
        )
        is_new = not (is_doubtful or top in added)
        if not all(own.literals for own in sets):
            yield f"{subject} can {'now ' * is_new}happen with nothing broken"
        if sets := [own for own in sets if own.literals]:
            text = f"{'new ' * is_new}single-point failure{'s' * (len(sets) > 1)} of {subject}: {_modes(sets, initiator)}"
            if is_doubtful:
                went = [own for own in singles if own.top == top and own.change == "went"]
                rivals = [own for own in went if own.initiator == initiator] or went
                text += f" (new, or in place of {_modes(rivals, initiator) or 'a set that went'})"
            yield from wrapped(text, "")


def tables(result: results.Diff) -> tuple[Tables, list[str]]:
    """One for each top event, and notes. A set of several failures is listed for the first top event that has it."""
    found, notes, added = Tables(), [], added_tops(result)
    first: dict[object, str] = {}
    for top in dict.fromkeys(own.top for own in result.fault_sets):
        rows: list[list[Cell]] = []
        repeated = Counter[str]()
        for own in (own for own in result.fault_sets if own.top == top):
            remark = _remark(own, top in added)
            where = first.setdefault((own.change, own.literals, remark), top)
            if where != top and own.literals[1:]:
                repeated[where] += 1
                continue
            literals = literal_text(own.literals, plain=False)
            rows.append(
                [own.change, own.initiator, own.probability, len(own.literals), literals, remark]
            )
        others = f"{counted(repeated.total(), 'set')} as listed for {', '.join(repeated)}"
        if rows:
            title = f"Fault sets of {top}" + f", besides {others}" * bool(repeated)
            found[f"fault sets of {top}"] = Table(title, _COLUMNS, rows)
        else:
            notes.append(f"{top} has no table of fault sets, but {others}")
    return found, notes
