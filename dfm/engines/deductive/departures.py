"""What a history's path to the top event does not share with the history without faults.

The history without faults is the one in which every basic variable is nominal. The path is that of the
backtracking (see ``backtrack``). A node *departs* at a step if its state there differs between the two
histories, or comes from an off-nominal outcome. Each departure on the path is widened to the later
steps in which it lasts, up to the last step of the path.

Invariant: a departure is true of the history at each of its steps.
"""

from __future__ import annotations

from typing import NamedTuple

from dfm.engines.deductive.backtrack import Backtracker, Timed
from dfm.engines.deductive.replay import Replay
from dfm.engines.naming import literal
from dfm.model.core import Variable
from dfm.model.failure_modes import mode_of
from dfm.results.explanation import Departure


class _Group(NamedTuple):
    """The steps of one departure, and the nodes that it comes from at some of them."""

    steps: set[int]
    sources: dict[str, None]


class Comparison:
    """A backtracked history beside the one without faults."""

    def __init__(self, tracker: Backtracker, usual: Replay | None = None) -> None:
        self.tracker, self.model = tracker, tracker.model
        self.usual = usual or Replay(self.model, [tracker.query.top], {}, tracker.replay)
        self.causes: dict[Timed, tuple[list[Timed], list[Variable]]] = {}
        """The path, with each node after its causes. Of the draws, only the off-nominal ones are kept."""
        pending = [(timed, False) for timed in reversed(tracker.top_causes())]
        found: dict[Timed, tuple[list[Timed], list[Variable]]] = {}
        while pending:
            timed, finished = pending.pop()
            if finished:
                self.causes[timed] = found[timed]
            elif timed not in found and tracker.involvement(timed):
                nodes, draws = tracker.causes(timed)
                found[timed] = nodes, [draw for draw in draws if tracker.history.get(draw)]
                pending += [(timed, True), *((cause, False) for cause in reversed(nodes))]
        self.nearest: dict[Timed, dict[str, None]] = {}
        """For each node of the path: itself if it departs, and otherwise the departures behind it."""
        for timed, (nodes, _) in self.causes.items():
            self.nearest[timed] = {timed[0]: None} if self.departs(timed) else self._behind(nodes)
        self.departing = dict.fromkeys(filter(self.departs, self.causes))
        self.cited = {
            cause[0]
            for timed in self.departing
            for cause in self.causes[timed][0]
            if cause in self.departing and cause[0] != timed[0]
        }
        """The nodes that some departure of another node comes straight from."""

    def _behind(self, nodes: list[Timed]) -> dict[str, None]:
        return {name: None for cause in nodes for name in self.nearest.get(cause, ())}

    def departs(self, timed: Timed) -> bool:
        drawn = timed in self.causes and bool(self.causes[timed][1])
        return drawn or self.tracker.replay.state(*timed) != self.usual.state(*timed)

    def _outcome(self, variable: Variable) -> str:
        source, state = variable[0], self.tracker.history[variable]
        if source.weights is None:
            return "chosen"
        if mode_of(source, state):
            return "failure drawn"
        return "neutral draw" if source.neutral else "repair drawn"

    def _sources(self, nodes: list[Timed]) -> dict[str, None]:
        """The causes that depart.

        One behind a node that does not is named if it would be missed, or if it has just brought that node back
        to its usual state, as the failure of a standby unit does to its output.
        """
        direct = {cause[0]: None for cause in nodes if cause in self.departing}
        hidden = (name for name in self._behind(nodes) if not direct or name not in self.cited)
        return direct | dict.fromkeys(hidden) | self._behind(list(filter(self._returns, nodes)))

    def _returns(self, timed: Timed) -> bool:
        """Whether a node has just changed, from a state that departed to its usual one."""
        before, replay = (timed[0], self.model.time.earlier(timed[1], 1)), self.tracker.replay
        changed = replay.state(*before) != replay.state(*timed)
        return changed and self.departs(before) and not self.departs(timed)

    def _how(self, timed: Timed) -> tuple[str, str]:
        """The off-nominal outcomes that a node has at a step, and its row."""
        outcomes, row = map(self._outcome, self.causes[timed][1]), self.tracker.row(timed)
        return "; ".join(dict.fromkeys(outcomes)), f"row {row.number}: {row.text}" if row else ""

    def on_path(self) -> list[Departure]:
        """One for each node, state and way to it: in order of time, and within a step causes first."""
        replay, last = self.tracker.replay, max((step for _, step in self.causes), default=0)
        groups: dict[tuple[str, float, str, str], _Group] = {}
        owners: dict[tuple[str, float, int], _Group] = {}
        for timed in sorted(self.departing, key=lambda own: own[1]):
            (name, first), (nodes, draws) = timed, self.causes[timed]
            state, sources = replay.state(*timed), self._sources(nodes)
            only_lasts = not draws and sources.keys() <= {name}
            group = owners.get((name, state, first - 1)) if only_lasts else None
            group = group or groups.setdefault((name, state, *self._how(timed)), _Group(set(), {}))
            group.sources.update(sources)
            for step in range(first, last + 1):
                lasts = replay.state(name, step) == state and self.departs((name, step))
                if not lasts or (step > first and (name, step) in self.causes):
                    break
                group.steps.add(step)
                owners[name, state, step] = group
        return [self._departure(*key, group) for key, group in groups.items()]

    def _departure(self, name: str, state: float, drawn: str, row: str, group: _Group) -> Departure:
        node, steps = self.model.nodes[name], sorted(group.steps)
        usual = dict.fromkeys(self.usual.state(name, step) for step in steps)
        others = [own for own in group.sources if own != name] or [*group.sources] * (not drawn)
        return Departure(
            node=name,
            steps=() if node.once else tuple(steps),
            state=node.state_of(state),
            usual=tuple(map(node.state_of, usual)),
            because="; ".join(
                filter(None, [drawn, f"from {', '.join(others)}" * bool(others), row])
            ),
        )

    def top(self) -> list[Departure]:
        """The top event itself, unless it is a node."""
        query, nodes = self.tracker.query, self.tracker.top_causes()
        if query.name in self.model.nodes:
            return []
        held = self.usual.values[self.model.time.end][query.top]
        return [
            Departure(
                node=query.name if query.name in self.model.tops else "(the top event)",
                steps=(max(step for _, step in nodes),),
                state="true",
                usual=("true" if held else "false",),
                because=f"from {', '.join(self._sources(nodes))}",
            )
        ]

    def off_path(self) -> list[Departure]:
        """The off-nominal outcomes of the implicant, and the other failures, that the path does not meet."""
        met = {draw for _, draws in self.causes.values() for draw in draws}
        groups: dict[tuple[str, str, str], list[int | None]] = {}
        for variable, state in sorted(self.tracker.history.items(), key=lambda item: item[0][1]):
            wanted = variable in self.tracker.implicant or mode_of(variable[0], state)
            if state and wanted and variable not in met:
                own = literal(self.model, *variable, state)
                how = self._outcome(variable) + (f" for row {own.row}" if own.row else "")
                groups.setdefault((own.node, own.state, how), []).append(own.time)
        return [
            Departure(
                node=node,
                steps=tuple(dict.fromkeys(step for step in steps if step is not None)),
                state=state,
                usual=(),
                because=f"{how}; not on the path of this history",
            )
            for (node, state, how), steps in groups.items()
        ]

    def departures(self) -> tuple[Departure, ...]:
        """Those on the path, the top event, and then the rest. Empty if none is on the path."""
        if not (found := self.on_path()):
            return ()
        return (*found, *self.top(), *self.off_path())
