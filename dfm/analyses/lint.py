"""Warnings about what a model declares in vain: unused nodes, and states and rows never reached.
The warnings about its draws come from ``draw_warnings`` and ``coarse_steps``, and those about its
schedules from ``schedules``.

Reachability is tried exactly, then among the likeliest histories, and then on abstractions (see
``verify``). Invariant: a state or row is called unreached only if that is proved. What is left open
gets a warning of its own.
"""

from __future__ import annotations

from contextlib import suppress
from itertools import groupby
from typing import NamedTuple

from dfm.analyses.coarse_steps import coarse_steps
from dfm.analyses.draw_warnings import draw_warnings
from dfm.analyses.schedules import missed_steps
from dfm.analyses.verify import failure, is_ruled_out
from dfm.engines.inductive.reach import first_steps, witnessed
from dfm.engines.inductive.watching import batches, state_tests
from dfm.lowering.tops import anything, lower
from dfm.model.core import BOOLEAN, Core, Query
from dfm.model.errors import Diagnostic, ModelError, Place
from dfm.model.expr import Expr, Ref, all_of, from_step
from dfm.model.structure import Cone
from dfm.runtime.work import TooBigError, effort
from dfm.solvers.problem import HASTY

UNUSED = "unused"
"""The code of the warning about an unused node, which an editor shows faded."""
_FIRST_SEARCH, _WITNESS, _EFFORT = 1_500_000, 4_000_000, 20_000_000
"""The work for a first exact search, for the likeliest histories, and for what those leave open.
More settles more states of a big model, and makes ``check`` slower. They are judgements.
"""
_MOST_ROWS, _ROW_WORK = 5000, 400
"""Where more rows than this feed a node, it gets only the first search, with so much more work for each row;
and none if it has as many draws. The others take far longer to set up than the table to load. They are judgements.
"""
_MOST_LOCAL = _MOST_RUNS = 8
"""The most local proofs that are tried for one batch of nodes, each of which may take a search; and
the most runs of states that one warning lists. They are judgements.
"""


def lint(model: Core) -> list[Diagnostic]:
    """The warnings. A state or row of a module counts as reached if any instance reaches it.

    Blocks, and what they feed, are not searched.
    """
    found = _unused(model) + _doubts(model) + draw_warnings(model) + coarse_steps(model)
    found += missed_steps(model.nodes.values(), model.time)
    inside = [
        name for name in model.nodes if name.startswith(tuple(f"{b.name}." for b in model.blocks))
    ]
    everything = Cone(model.nodes, map(Ref, model.nodes))
    sampled = everything.fed_by([*everything.sampled_reals(), *inside])
    if Cone(model.nodes, model.rules).sampled_reals():
        return found
    names = [
        n for n, node in model.nodes.items() if node.states and not node.hidden and n not in sampled
    ]
    query = lower(model, anything())
    verdicts: dict[object, _Unreached | None] = {}
    unsettled: dict[object, str] = {}
    heavy = everything.fed_by(
        n for n, node in model.nodes.items() if node.table and len(node.table.boxes) > _MOST_ROWS
    )
    apart = [[name for name in names if (name in heavy) == own] for own in (False, True)]
    for batch in (batch for own in apart for batch in batches(query.model, own)):
        targets = [(name, target) for name in batch for target in _targets(model, name)]
        reached = _reached(model, query, [test for _, (_, test, _) in targets])
        for (name, (key, _, warning)), verdict in zip(targets, reached, strict=True):
            if verdict is None:
                unsettled.setdefault(key, name)
            else:
                verdicts[key] = None if verdict else verdicts.get(key, warning)
    skipped = list(dict.fromkeys(n for key, n in unsettled.items() if verdicts.get(key, True)))
    if skipped:
        listed = ", ".join(skipped[:5]) + (
            f" and {len(skipped) - 5:,} more" if len(skipped) > 5 else ""
        )
        message = f"too big to tell whether every state and row can be reached: {listed}"
        found.append(Diagnostic(message, model.nodes[skipped[0]].place))
    return found + _in_runs(
        model, [own for key, own in verdicts.items() if own and key not in unsettled]
    )


class _Unreached(NamedTuple):
    """The state at a ``position`` among a node's, or else its row of that number."""

    node: str
    position: int
    place: Place | None
    is_row: bool = False


def _in_runs(model: Core, unreached: list[_Unreached]) -> list[Diagnostic]:
    """A warning for each row, or one for many of a table; and one for all the states of a node, in runs of neighbours."""
    warnings, positions, rows = [], dict[str, list[int]](), dict[str, list[_Unreached]]()
    for own in unreached:
        if own.is_row:
            rows.setdefault(own.node, []).append(own)
        else:
            positions.setdefault(own.node, []).append(own.position)
    for name, missed in rows.items():
        if len(missed) > _MOST_RUNS:
            listed = ", ".join(str(own.position) for own in missed[:_MOST_RUNS])
            message = f"{len(missed):,} rows of '{name}' are never reached: {listed} and others"
            warnings.append(Diagnostic(message, missed[0].place))
        else:
            warnings += [
                Diagnostic(f"row {own.position} of '{name}' is never reached", own.place)
                for own in missed
            ]
    for name, numbers in positions.items():
        states, runs = list(model.nodes[name].states or ()), []
        for _, pairs in groupby(enumerate(sorted(numbers)), lambda pair: pair[1] - pair[0]):
            run = [f"'{states[position]}'" for _, position in pairs]
            runs += run if len(run) < 3 else [f"{run[0]} to {run[-1]}"]
        listed = ", ".join(runs[:_MOST_RUNS]) + " and others" * (len(runs) > _MOST_RUNS)
        what = "state" if len(numbers) == 1 else f"{len(numbers):,} states"
        warnings.append(
            Diagnostic(f"'{name}' never has the {what} {listed}", model.nodes[name].place)
        )
    return warnings


def _reached(model: Core, query: Query, tests: list[Expr]) -> list[bool | None]:
    """Whether each test holds in some history; None if that is not known."""
    cone, found = Cone(model.nodes, tests), list[bool | None]([None] * len(tests))
    rows = sum(len(node.table.boxes) for node in cone.nodes.values() if node.table)
    if rows > _MOST_ROWS and len(cone.sources) > _MOST_ROWS:
        return found
    more = _ROW_WORK * rows * (rows > _MOST_ROWS)
    more = min(more, _EFFORT // 2) if len(model.time.steps) > 1 else more
    with suppress(TooBigError), effort(_FIRST_SEARCH + more):
        return [step is not None for step in first_steps(query, tests, HASTY)] if tests else []
    if rows > _MOST_ROWS:
        return found
    with suppress(TooBigError, ModelError), effort(_WITNESS):
        found = [seen or None for seen in witnessed(model, tests)]
    for n in [n for n, seen in enumerate(found) if not seen][:_MOST_LOCAL]:
        found[n] = False if is_ruled_out(model, tests[n]) else None
    with suppress(TooBigError), effort(_EFFORT):
        left = [n for n, seen in enumerate(found) if seen is None]
        steps = first_steps(query, [tests[n] for n in left], HASTY) if left else []
        for n, step in zip(left, steps, strict=True):
            found[n] = step is not None
    return found


def _doubts(model: Core) -> list[Diagnostic]:
    """A longer search for what loading could not prove. Raises if it finds a failure."""
    warnings = []
    for check in model.unproved:
        try:
            with effort(_EFFORT / len(model.unproved)):
                if errors := failure(model, check):
                    raise ModelError(errors)
        except TooBigError:
            hint = "each answer that it feeds tests it in the states or histories that are met"
            warnings.append(
                Diagnostic(f"it could not be proved that {check.claim}", check.place, hint)
            )
    return warnings


def _written(place: Place | None) -> object:
    return place and (place.file, place.line, place.column)


def _targets(model: Core, name: str) -> list[tuple[object, Expr, _Unreached]]:
    """What ought to be reachable, each with a key for where it is written."""
    node = model.nodes[name]
    if node.states is BOOLEAN and node.value.const is not None:
        return []
    targets: list[tuple[object, Expr, _Unreached]] = [
        ((_written(node.place), state), test, _Unreached(name, n, node.place))
        for n, (state, test) in enumerate(zip(node.states or (), state_tests(node), strict=True))
    ]
    later = [] if node.initial is None else [from_step(model.time.start + 1)]
    if table := node.table:
        for position, guard in table.guards.items():
            row = table.row(position)
            warning = _Unreached(name, row.number, row.place, is_row=True)
            targets.append((_written(row.place), all_of([*later, guard]), warning))
    return targets


def _unused(model: Core) -> list[Diagnostic]:
    if not model.tops:
        return []
    roots = [part for top in model.tops.values() for part in (top.event, top.given)]
    blocks = tuple(f"{block.name}." for block in model.blocks)
    roots += [Ref(name) for name in model.nodes if name.startswith(blocks)]
    used = Cone(model.nodes, [*roots, *model.rules]).nodes
    written = {_written(node.place) for node in used.values()}
    return [
        Diagnostic(
            f"'{name}' is unused: no top event or rule depends on it", node.place, "", UNUSED
        )
        for name, node in model.nodes.items()
        if _written(node.place) not in written and not node.hidden
    ]
