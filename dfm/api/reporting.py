"""One HTML report on a model. A part that cannot be had says why, and the rest goes on."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import NamedTuple

from dfm.analyses.compare import judge, quick_deduction
from dfm.analyses.explanation import explanation
from dfm.analyses.implicants import with_history
from dfm.api.arguments import ValueSet
from dfm.api.limits import bounded, has_run_out
from dfm.api.numbers import _goal
from dfm.api.questions import Questions
from dfm.engines.montecarlo.runner import Job
from dfm.lowering.tops import lower
from dfm.model.blocks import PropagationBlock
from dfm.model.core import Core
from dfm.model.errors import Diagnostic, LimitError, ModelError, in_order
from dfm.model.interval import Interval, relative_gap
from dfm.model.table import WrittenTable
from dfm.model.wording import operation
from dfm.report import graphs, page
from dfm.report.plots import plot
from dfm.report.tables import Cell, Table
from dfm.results.record import Result
from dfm.version import __version__

_MAX_UNFOLDED = 80
"""With more nodes, module instances are folded. It trades detail for a readable graph, by judgement."""
_MAX_ROWS = 500
"""The most rows that are shown of one decision table. Nobody reads more on a page. It is a judgement."""
_PRECISION = 1e-4
"""The finest gap asked of importance measures that have only bounds. It trades digits for work, by
judgement."""
_MOST_MODES = 3
"""The largest fault sets that a report lists. Larger ones seldom matter, and take far longer. It is a judgement."""
_TOO_BIG = "Left out: the model is too big to list the ways in which this happens."
_NO_NUMBERS = "Left out: the top event depends on a free variable, and so has no probability."


class ReportOptions(NamedTuple):
    """The arguments of ``Model.report``."""

    samples: int
    seed: int
    limit: int | None


def report(model: Questions, top: str | None, options: ReportOptions) -> str:
    """The page, on one top event or on them all."""
    core, tops = model._core, model.tops
    warnings = core.warnings
    if top is not None:
        extended, event = model._top(top)
        tops, warnings = (event.name,), (*warnings, *extended.warnings)
    ids: dict[str, str] = {}
    graph = _attempt(lambda: _flowgraph(model._fully_lowered(), ids))
    sections = [
        ("Record", _provenance(model, options, warnings)),
        ("Flowgraph", f'<div id="flowgraph">{graph}</div>'),
    ]
    if decisions := _decision_tables(core):
        sections.append(("Decision tables", decisions))
    sections += [(name, _TopSection(model, name, options, ids).html()) for name in tops]
    for block in core.blocks:
        if isinstance(block, PropagationBlock):
            content = _propagation(model, block, options.seed)
        else:
            samples = min(options.samples, 50_000)
            study = partial(
                model.survivability, samples=samples, seed=options.seed, block=block.name
            )
            content = _illustrated(study, "Survival")
        sections.append((block.name, content))
    return page.document(model.title or os.path.basename(model._recipe.paths[0]), sections)


def _attempt(part: Callable[[], str]) -> str:
    try:
        return part()
    except LimitError as error:
        if has_run_out(error):
            raise
        return page.note(f"Left out: {error}")
    except ModelError as error:
        return page.note(f"Left out: {error.errors[0].message}")


def _picture(result: Result, description: str) -> str:
    return _attempt(lambda: page.picture(plot([({}, result)], "svg"), description))


def _provenance(model: Questions, options: ReportOptions, warnings: Iterable[Diagnostic]) -> str:
    """All that is needed to get the same figures again."""
    core, recipe = model._core, model._recipe
    contents = model._contents or {recipe.paths[0]: (recipe.text or "").encode()}
    facts = [
        ("dfm", __version__),
        ("seed", str(options.seed)),
        ("samples", f"{options.samples:,}"),
        ("case", ", ".join(recipe.cases) or "(none)"),
    ]
    facts += [("forced", text) for text in recipe.force]
    facts += [("rule", text) for name, text in core.written if not name]
    facts += [
        (f"SHA-256 of {os.path.basename(path)}", hashlib.sha256(data).hexdigest())
        for path, data in contents.items()
    ]
    values = {
        name: str(bool(p.expr.const)).lower()
        if p.truth
        else f"{(p.expr.const or 0) / p.unit.size:.12g} {p.unit.name}"
        for name, p in core.parameters.items()
    }
    html = page.table(Table("", ["what", "value"], [[*pair] for pair in facts]))
    if values:
        html += page.table(Table("Parameters", ["name", "value"], [[*p] for p in values.items()]))
    return html + "".join(page.text(own.render("warning"), "pre") for own in in_order(warnings))


def _flowgraph(core: Core, ids: dict[str, str]) -> str:
    """The graph as SVG. It adds each node's id in the graph to ``ids``."""
    crowded = sum(not node.hidden for node in core.nodes.values()) > _MAX_UNFOLDED
    folded = {
        node.instance.partition(".")[0] for node in core.nodes.values() if node.instance and crowded
    }
    dot, own = graphs.flowgraph(core, folded)
    ids.update(own)
    return "<svg" + graphs.as_svg(dot).partition("<svg")[2]


def _decision_tables(core: Core) -> str:
    """Each table once, however many instances of its module there are."""
    tables: dict[object, tuple[str, WrittenTable]] = {}
    for name, node in core.nodes.items():
        if node.table:
            tables.setdefault(node.table.row(0).place[:3], (name, node.table))
    parts = []
    for name, own in tables.values():
        count, title = len(own.boxes), f"{name}: {own.heading}"
        rows = list(map(own.row, range(min(count, _MAX_ROWS))))
        if count > _MAX_ROWS:
            title += f" (the first {_MAX_ROWS} of {count:,} rows; all are in {os.path.basename(rows[0].place.file)})"
        cells: list[list[Cell]] = [[row.number, *row.text.rsplit(" -> ", 1)] for row in rows]
        parts.append(page.table(Table(title, ["row", "inputs", "outcome"], cells)))
    return "".join(parts)


class _TopSection:
    """The section on one top event. A part skips the work that an earlier one found to be out of reach."""

    def __init__(
        self, model: Questions, top: str, options: ReportOptions, ids: Mapping[str, str]
    ) -> None:
        self.model, self.top, self.options, self.ids = model, top, options, ids
        self.interval: Interval | None = None
        """The proved interval, if there is no exact probability."""
        self.has_implicants = False

    def html(self) -> str:
        timed = len(self.model.steps) > 1
        parts = {
            "Probability": self._probability,
            **({"What must fail": self._fault_sets} if timed else {}),
            "How it happens": self._implicants,
            **({"The same faults at any time": self._stories} if timed else {}),
            "Importance": self._importance,
            "Monte Carlo": self._monte_carlo,
        }
        body = "".join(page.text(name, "h3") + _attempt(part) for name, part in parts.items())
        return self._definition() + body

    def _definition(self) -> str:
        """What the top event is, and what all its figures assume."""
        core, top, html = self.model._core, self.top, ""
        condition = core.tops[top].condition if top in core.tops else ""
        if written := dict(core.written).get(top):
            html += page.text(f"{top} = {written}" + f" given {condition}" * bool(condition), "pre")
        if condition:
            html += page.text(
                f"Every figure of {top} assumes that {condition}. None includes the chance of that."
            )
        if core.rules:
            html += page.text(
                "Only the histories that keep the rules, listed under Record, are counted."
            )
        return html

    def _probability(self) -> str:
        result = self.model.probability(self.top, over_time=len(self.model.steps) > 1)
        if result.bounds and not result.exact:
            self.interval = Interval(*result.bounds)
        html = page.result_html(result._replace(over_time=()))
        if result.bounds and result.over_time:
            html += _picture(result, "The probability over time")
        return html

    def _fault_sets(self) -> str:
        result = self.model.implicants(
            self.top, kind="faults", max_order=_MOST_MODES, limit=self.options.limit
        )
        return page.result_html(result)

    def _implicants(self) -> str:
        if self.interval is not None:
            return page.note(_TOO_BIG)
        with bounded(operation("implicants"), solving=[self.model._fewer_steps]):
            deduction, selection = quick_deduction(lower(*self.model._asked(self.top)), None)
            self.has_implicants = True
            rows = [
                with_history(
                    deduction,
                    selection.kind,
                    deduction.assignment(members),
                    chance,
                    selection.notes(),
                )
                for members, chance in deduction.likeliest(self.options.limit)
            ]
            listed = [
                explanation(own, selection.kind, n, full=True) for n, own in enumerate(rows, 1)
            ]
        kind = "prime implicants"
        if selection.kind == "cuts":
            kind = "cut sets (the prime implicants are too many)"
        lines = [
            f"The likeliest {len(listed):,} of {deduction.count():,} {kind}.",
            *selection.notes(),
        ]
        return "".join(map(page.text, lines)) + page.implicants(listed, self.ids)

    def _stories(self) -> str:
        if not self.has_implicants:
            return page.note(_TOO_BIG)
        return page.result_html(
            self.model.implicants(
                self.top, kind="cuts", max_order=3, merge_times=True, limit=self.options.limit
            )
        )

    def _importance(self) -> str:
        limit, gap = self.options.limit, None
        if self.interval is not None:
            gap = min(1.0, max(_PRECISION, relative_gap(self.interval)))
        solved = self.model._solved_importance(self.top, limit, _goal(gap, False))
        result = self.model._with_assumptions(solved)
        if result.bounds is None:
            return page.note(_NO_NUMBERS)
        shown, notes = result.components[:limit], result.notes
        if len(shown) < len(result.components):
            notes += (f"the first {limit} of {len(result.components):,} components are listed",)
        return page.result_html(result._replace(components=shown, notes=notes))

    def _monte_carlo(self) -> str:
        model, top, (samples, seed, _) = self.model, self.top, self.options
        try:
            if self.interval is not None:
                with bounded():
                    judged = judge(*model._asked(top), self.interval, None, Job(samples, seed, {}))
                return page.result_html(model._with_assumptions(judged))
            return page.result_html(model.compare(top, samples=samples, seed=seed, limit=5))
        except ModelError:
            result = model.simulate(top, samples=samples, seed=seed)
        return page.result_html(result) if result.samples else page.note(_NO_NUMBERS)


def _illustrated(question: Callable[[], Result], heading: str, tables: bool = True) -> str:
    """A part with a result's picture, and then its tables or only its notes."""

    def part() -> str:
        result = question()
        return _picture(result, heading) + (page.result_html if tables else page.notes)(result)

    return page.text(heading, "h3") + _attempt(part)


def _ascent_risk(model: Questions, block: PropagationBlock, seed: int) -> str:
    """It takes the warning times from the detectors, if there are any."""
    if not block.losses or not block.likelihoods:
        return ""
    risk = partial(model.risk, detected=bool(block.detectors), seed=seed, block=block.name)
    html = _illustrated(risk, "Loss of crew over the whole ascent")
    if block.values:
        edges = partial(risk, edges=True, values="base")
        html += _illustrated(edges, "The edges that move it most", False)
    return html


def _propagation(model: Questions, block: PropagationBlock, seed: int) -> str:
    values: ValueSet | None = "base" if block.values else None
    classes = partial(model.propagate, values=values, seed=seed, block=block.name)
    edges = partial(model.matrix, values=values, block=block.name)
    tables = partial(model.losses, by="explosion", block=block.name)
    losses = partial(model.abortability, values=values, seed=seed, block=block.name)
    return (
        _ascent_risk(model, block, seed)
        + _illustrated(classes, "Classes by phase", len(block.explosions) < 5)
        + _illustrated(edges, "The matrix", False)
        + (_illustrated(tables, "Loss of crew by explosion") if block.losses else "")
        + (_illustrated(losses, "Abortability") if block.losses else "")
    )
