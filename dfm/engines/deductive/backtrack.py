"""Why an implicant leads to the top event: a timed fault tree, from the top back to its literals.

This is the backtracking of the Dynamic Flowgraph Methodology, row by row through the decision
tables, along one history that contains the implicant. It only explains, and finds no implicants.

Invariant: every line of the tree is true of that one history.
"""

from __future__ import annotations

from dfm.diagrams.mtbdd import flatten
from dfm.diagrams.satisfying_paths import witness
from dfm.engines.deductive.replay import Replay, Step, by_step
from dfm.model.core import Assignment, Query, Variable
from dfm.model.expr import DecisionTable, Draw, Expr, Ref
from dfm.model.operators import Op
from dfm.model.table import Row
from dfm.results import explanation as records
from dfm.solvers.diagram import Diagram

Timed = tuple[str, int]


def simplest_history(diagram: Diagram, root: int, fixed: Assignment) -> dict[Variable, int]:
    """The off-nominal outcomes of a history in ``root`` that has ``fixed`` and few other faults."""
    bdd = diagram.bdd
    number = {variable: position for position, variable in enumerate(diagram.variables)}
    root = bdd.conjoin(root, bdd.cube({number[v]: state for v, state in fixed.items()}))
    variable_at = dict(zip(bdd.firsts.tolist(), diagram.variables, strict=True))
    starts = bdd.starts.tolist()
    return {variable_at[starts[n]]: n - starts[n] + 1 for n in witness(flatten(bdd, [root]))}


class Backtracker:
    """Finds why each expression has its value in a ``history`` that contains an ``implicant``.

    It is quicker if it is ``like`` another, of the same query.
    """

    def __init__(
        self,
        query: Query,
        implicant: Assignment,
        history: Assignment,
        like: Backtracker | None = None,
    ) -> None:
        self.query, self.model = query, query.model
        self.implicant, self.history = implicant, history
        self.replay: Replay = Replay(
            query.model, [query.top], history, like.replay if like else None
        )
        # 2: the reasons include a fault of the implicant. 1: only its nominal literals, or other
        # off-nominal outcomes, such as the noise that a fault set needs. 0: none of these.
        self.involved: dict[int, dict[Expr, int]] = {}
        self._known: dict[object, dict[Expr, int]] = like._known if like else {}
        unusual = {variable: 1 for variable, state in history.items() if state}
        drawn = by_step(unusual | {own: 1 + bool(state) for own, state in implicant.items()})
        plans = self.replay.plans
        blank = {first: dict.fromkeys(plan.expressions, 0) for first, plan in plans.items()}
        for step in self.model.time.steps:
            first = step == self.model.time.start
            marks = self.involved[step] = blank[first].copy()
            for source, mark in drawn.get(step, ()):
                marks.update(dict.fromkeys(plans[first].draws.get(source, ()), mark))
            self._spread_marks(plans[first], step)

    def _spread_marks(self, plan: Step, step: int) -> None:
        """From the draws of a step, and from earlier steps, to all its expressions."""
        marks, values = self.involved[step], self.replay.values[step]
        for ref in plan.earlier:
            marks[ref] = self.involvement(self.replay.target(ref, step))
        for position, (root, read, inner, copies, _) in enumerate(plan.definitions):
            if not any(given := read(marks)):
                continue
            if (found := self._known.get(key := (plan, position, given, read(values)))) is None:
                for expr in inner:
                    marks[expr] = max((marks[arg] for arg in self._reasons(expr, step)), default=0)
                found = self._known[key] = {expr: marks[expr] for expr in inner}
                found.update(dict.fromkeys(copies, marks[root]))
            marks.update(found)

    def involvement(self, timed: Timed) -> int:
        """0 if a node's state at a step needs no literal of the implicant, and nothing off-nominal."""
        return self.involved[timed[1]][self.replay.definition(*timed)]

    def _reasons(self, expr: Expr, step: int) -> list[Expr]:
        """The arguments that suffice to give an expression its value."""
        values, args = self.replay.values[step], expr.args
        if expr.const is not None:
            return []
        if expr.op in (Op.AND, Op.OR) and values[expr] == (expr.op is Op.OR):
            deciding = [arg for arg in args if values[arg] == values[expr]]
            return [max(deciding, key=self.involved[step].__getitem__)]
        if expr.op is Op.CASES:
            guards = args[:-1:2]
            taken = next((n for n, guard in enumerate(guards) if values[guard]), None)
            if taken is None:
                return [*guards, args[-1]]
            return [
                *guards[taken if isinstance(expr, DecisionTable) else 0 : taken + 1],
                args[2 * taken + 1],
            ]
        return list(args)

    def _causes(self, root: Expr, step: int) -> tuple[list[Timed], list[Variable]]:
        """The nodes and draws behind an expression. It looks through hidden nodes."""
        nodes: dict[Timed, None] = {}
        draws: list[Variable] = []
        pending, seen = [(root, step)], set()
        while pending:
            expr, step = entry = pending.pop()
            if entry in seen:
                continue
            seen.add(entry)
            if isinstance(expr, Draw):
                draws.append((expr.source, step))
            elif not isinstance(expr, Ref):
                pending += [(arg, step) for arg in reversed(self._reasons(expr, step))]
            elif self.model.nodes[expr.node].hidden:
                target = self.replay.target(expr, step)
                pending.append((self.replay.definition(*target), target[1]))
            else:
                nodes[self.replay.target(expr, step)] = None
        return list(nodes), draws

    def causes(self, timed: Timed) -> tuple[list[Timed], list[Variable]]:
        """The nodes and draws that give a node its state at a step."""
        return self._causes(self.replay.definition(*timed), timed[1])

    def top_causes(self) -> list[Timed]:
        """The nodes that make the top event true."""
        return self._causes(self.query.top, self.model.time.end)[0]

    def _is_initial(self, timed: Timed) -> bool:
        return timed[1] == self.model.time.start and self.model.nodes[timed[0]].initial is not None

    def row(self, timed: Timed) -> Row | None:
        """The row of its table that gives a node its state at a step."""
        table = self.model.nodes[timed[0]].table
        if table is None or self._is_initial(timed):
            return None
        return table.taking(self.replay.values[timed[1]])

    def _how(self, timed: Timed, draws: list[Variable]) -> tuple[str, int | None]:
        row = self.row(timed)
        parts = [f"row {row.number}: {row.text}"] if row else []
        if self._is_initial(timed) and not self.model.nodes[timed[0]].once:
            parts.append("initial state")
        for variable in draws:
            verb = ("chosen" if variable[0].weights is None else "drawn") + " once" * variable[
                0
            ].once
            parts.append(
                f"{verb}, {'in' if variable in self.implicant else 'outside'} the implicant"
            )
        return "; ".join(parts) or "by its expression", row.number if row else None

    def tree(self) -> tuple[records.Reason, ...]:
        """The timed tree, in reading order. A branch without a literal of the implicant is closed."""
        replay, lines = self.replay, []
        pending = [(0, timed) for timed in reversed(self.top_causes())]
        shown: set[Timed] = set()
        while pending:
            depth, timed = pending.pop()
            causes, draws = self.causes(timed)
            because, row = self._how(timed, draws)
            if repeated := timed in shown and bool(causes):
                because, causes = "as above", []
            elif causes and not self.involvement(timed):
                because, causes = f"{because}; needs no literal of the implicant", []
            elif not draws and (since := self._since(timed)) < timed[1] - 1:
                because, causes = f"{because}; so since step {since}", [(timed[0], since)]
            shown.add(timed)
            state = self.model.nodes[timed[0]].state_of(replay.state(*timed))
            once = any(source.once for source, _ in draws)
            time = None if once else timed[1]
            lines.append(
                records.Reason(
                    depth=depth,
                    node=timed[0],
                    time=time,
                    state=state,
                    because=because,
                    row=row,
                    in_implicant=not repeated and any(draw in self.implicant for draw in draws),
                    repeated=repeated,
                )
            )
            pending += [(depth + 1, cause) for cause in reversed(causes)]
        return tuple(lines)

    def _since(self, timed: Timed) -> int:
        """The first step of a stretch in which a node keeps its state for that reason alone."""
        name, step = timed
        while self.causes((name, step)) == ([(name, step - 1)], []):
            if self.replay.state(name, step - 1) != self.replay.state(name, step):
                break
            step -= 1
        return step
