"""What came of a revision: the figures of the top events and the studies, and the fault sets that came or went."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from dfm import results
from dfm.analyses import diff_fault_sets
from dfm.analyses.diff_meaning import Revision
from dfm.analyses.diff_terms import Key
from dfm.api.limits import bounded, has_run_out
from dfm.api.questions import Questions
from dfm.lowering import frequencies
from dfm.lowering import tops as queries
from dfm.model.blocks import Block, PropagationBlock
from dfm.model.core import Query
from dfm.model.errors import DfmError, LimitError, ModelError
from dfm.model.interval import Interval
from dfm.model.structure import Cone
from dfm.model.wording import argument, operation
from dfm.results.diff import FaultSetChange, FigureChange
from dfm.results.record import Bounds
from dfm.runtime.work import DEFAULT_EFFORT, HORIZON, ExceededError, effort

_ROUNDING = 1e-11
"""Exact figures that are closer than this part of their size differ only by the rounding of their sums."""


class _Figure(NamedTuple):
    """A figure of one model. It is exact unless it has proved ``bounds`` or a confidence ``interval``."""

    measure: str
    value: float | None = None
    bounds: Bounds | None = None
    interval: Bounds | None = None

    @property
    def ends(self) -> Bounds | None:
        return self.bounds or self.interval or (None if self.value is None else (self.value,) * 2)


def _compared(name: str, old: _Figure | None, new: _Figure | None, same: bool) -> FigureChange:
    """``same`` says that the two are proved equal, whatever they are."""
    change, ratio, ratio_bounds = "unknown", None, None
    if old is None or new is None:
        change = "added" if new else "removed"
    elif same:
        change, ratio = "same", 1.0 if new.ends and new.ends[0] else None
    elif (before := old.ends) and (after := new.ends):
        is_exact = not (old.bounds or old.interval or new.bounds or new.interval)
        change = (
            "higher" if after[0] > before[1] else "lower" if after[1] < before[0] else "undecided"
        )
        if is_exact and math.isclose(before[0], after[0], rel_tol=_ROUNDING):
            change = "same"
        if is_exact and before[0]:
            ratio = 1.0 if change == "same" else after[0] / before[0]
        elif before[0] and not (old.interval or new.interval):
            quotient = Interval(*after) / Interval(*before)
            ratio_bounds = (quotient.low, quotient.high)
    nothing = _Figure("")
    return FigureChange(
        name=name,
        measure=(new or old or nothing).measure,
        change=change,
        before=(old or nothing).value,
        after=(new or nothing).value,
        ratio=ratio,
        before_bounds=(old or nothing).bounds,
        after_bounds=(new or nothing).bounds,
        ratio_bounds=ratio_bounds,
        before_interval=(old or nothing).interval,
        after_interval=(new or nothing).interval,
    )


class _Top(NamedTuple):
    """A top event's name in each model that has it, and whether its ``figure`` and its ``logic`` may differ."""

    old: str | None
    new: str | None
    figure: bool = True
    logic: bool = True


class Figures:
    """Gathers the ``figures``, the ``fault_sets`` and the ``notes``. A part that fails stops no other."""

    def __init__(
        self,
        old: Questions,
        new: Questions,
        revision: Revision,
        limit: int | None,
        max_order: int | None,
    ) -> None:
        self._models, self._revision = {"old": old, "new": new}, revision
        self._limit, self._max_order = limit, max_order
        self.figures: list[FigureChange] = []
        self.fault_sets: list[FaultSetChange] = []
        self._remarks: dict[str, dict[str, list[str]]] = {}
        self._stopped = ""

    @property
    def notes(self) -> Iterator[str]:
        """What several top events, or both models, have in common is said once."""
        for remark, subjects in self._remarks.items():
            names = [
                f"{name} in the {sides[0]} model" if len(sides) == 1 and sides[0] else name
                for name, sides in subjects.items()
            ]
            yield f"{', '.join(names)}: {remark}"

    def _remark(self, name: str, sides: Sequence[str], remark: str) -> None:
        self._remarks.setdefault(remark, {}).setdefault(name, []).extend(sides)

    @contextmanager
    def _trying(self, name: str, sides: Sequence[str], lacking: str) -> Iterator[None]:
        """Turn a refusal into a note. Once the run's time is spent, what is in hand is the answer."""
        try:
            yield
        except DfmError as error:
            why = str(error)
            if isinstance(error, ModelError):
                why = error.errors[0].message
            elif isinstance(error, LimitError) and has_run_out(error):
                cause = error if isinstance(error, ExceededError) else error.__context__
                if not isinstance(cause, ExceededError) or cause.final or cause.memory:
                    raise
                cause.answered, self._stopped = True, str(cause)
                why = self._stopped
            self._remark(name, sides, f"{lacking}: {why}")

    def compare(self, names: Sequence[str]) -> None:
        """Compare the top events of those names, or else all of them and the studies."""
        tops = self._tops(names)
        tasks = 4 * max(1, sum(top.figure for top in tops))
        with effort(max(DEFAULT_EFFORT, HORIZON.get() / tasks)):
            old = self._solver("old", [top.old for top in tops if top.old and top.figure])
            new = self._solver("new", [top.new for top in tops if top.new])
            for top in tops:
                name = top.new or top.old or ""
                after = new(top.new, name, top.figure and top.old is not None) if top.new else None
                before = (
                    after
                    if not top.figure
                    else old(top.old, name, top.new is not None)
                    if top.old
                    else None
                )
                if before and after and before.measure != after.measure:
                    self.figures += [_compared(name, before, None, False)]
                    before = None
                self.figures.append(_compared(name, before, after, not top.figure))
            if not names:
                self._studies()
            by_name = {top.new: top for top in tops if top.old}
            self.figures = [
                self._with_fault_sets(own, by_name[own.name])
                if own.name in by_name and own.change not in ("added", "removed")
                else own
                for own in self.figures
            ]

    def _tops(self, names: Sequence[str]) -> list[_Top]:
        revision, (old, new) = self._revision, self._models.values()
        found = [
            _Top(
                revision.kept[key].name,
                key.name,
                key in revision.other_figures,
                key in revision.other_logic,
            )
            if key in revision.kept
            else _Top(None, key.name)
            for key in revision.new.of
            if key.kind in ("top", "total")
        ]
        found += [_Top(key.name, None) for key in revision.removed if key.kind in ("top", "total")]
        chosen = []
        for name in names:
            full = old._full_name(name), new._full_name(name)
            own = [top for top in found if top.new == full[1]] or [
                t for t in found if t.old == full[0]
            ]
            if not own:
                errors = [_refusal(model, name) for model in (old, new)]
                if errors[0] and errors[1]:
                    raise errors[1]
                differs = bool(revision.other_figures or revision.renamed or revision.revalued)
                own = [
                    _Top(
                        None if errors[0] else name,
                        None if errors[1] else name,
                        differs or any(errors),
                        differs,
                    )
                ]
            chosen += own
        return list(dict.fromkeys(chosen)) or found

    def _solver(self, side: str, names: Sequence[str]) -> Callable[[str, str, bool], _Figure]:
        """Gives a top event's figure, by its name in that model and in the result. A note may name its ``side``."""
        model, ask = self._models[side], list[Callable[..., results.Probability]]()

        def figure(name: str, shown: str, has_side: bool) -> _Figure:
            sides, is_frequency = [side * has_side], bool(model._with_frequency(name))
            measure = "frequency" if is_frequency else "probability"
            if self._stopped:
                self._remark(shown, sides, f"no {measure}: {self._stopped}")
                return _Figure(measure)
            with self._trying(shown, sides, f"no {measure}"):
                if not is_frequency and _reads_reals(model, name):
                    estimate = model.simulate(name)
                    remark = f"it depends on random real numbers, so it was simulated in {estimate.samples:,} histories"
                    self._remark(shown, sides, remark)
                    return _Figure(measure, estimate.probability, interval=estimate.interval)
                if not ask:
                    ask.append(model.probability)
                    ask[0] = model._sharing_work([own for own in names if own in model.tops], {})
                own = ask[0](name)
                for note in own.notes:
                    self._remark(shown, sides, note)
                if own.range:
                    self._remark(
                        shown,
                        sides,
                        "by the choice of the free variables, it is from {:.6g} to {:.6g}".format(
                            *own.range
                        ),
                    )
                value, bounds = (
                    (own.frequency, own.frequency_bounds)
                    if is_frequency
                    else (own.probability, own.bounds)
                )
                return _Figure(
                    measure, value, bounds if bounds and bounds[0] != bounds[1] else None
                )
            return _Figure(measure)

        return figure

    def _with_fault_sets(self, figure: FigureChange, top: _Top) -> FigureChange:
        if not top.logic:
            return figure._replace(came=0, went=0)
        lacking = "the fault sets were not compared"
        if self._stopped:
            self._remark(figure.name, [""], f"{lacking}: {self._stopped}")
            return figure
        with self._trying(figure.name, [""], lacking), bounded():
            old, new = self._queries("old", top.old or ""), self._queries("new", top.new or "")
            pairs = [
                diff_fault_sets.Pair(
                    diff_fault_sets.Family(
                        old.get(name), lambda node: self._revision.new_name(Key("node", node))
                    ),
                    diff_fault_sets.Family(new.get(name), str),
                    name,
                )
                for name in {**new, **old}
            ]
            found = diff_fault_sets.compare(figure.name, pairs, self._max_order, self._limit)
            if found is None:
                raise LimitError(f"they are out of reach; {argument('timeout')} allows more work")
            self.fault_sets += found.listed
            return figure._replace(came=found.came, went=found.went, up_to_order=found.order)
        return figure

    def _queries(self, side: str, name: str) -> dict[str, Query]:
        """That of a top event, or of each term of a frequency, by the new name of its initiator."""
        model = self._models[side]
        if not model._with_frequency(name):
            return {"": queries.lower(*model._asked(name))}
        found = {}
        for term in frequencies.terms(model._core, name):
            key = Key("initiator", term.initiator.name)
            initiator = self._revision.new_name(key) if side == "old" else key.name
            found[initiator] = queries.lower(*model._asked(term.top.name))
        return found

    def _studies(self) -> None:
        old, new = (
            {
                key: own
                for block in model._core.blocks
                for key, own in self._of_study(side, block).items()
            }
            for side, model in self._models.items()
        )
        for name in {**new, **old}:
            self.figures.append(_compared(name, old.get(name), new.get(name), False))

    def _of_study(self, side: str, block: Block) -> dict[str, _Figure]:
        """The loss of crew for each value set, or each option's likely survival at its own egress times."""
        model, name = self._models[side], block.name
        if self._stopped:
            self._remark(name, [side], f"no figure: {self._stopped}")
            return {}
        with self._trying(name, [side], "no figure"):
            if isinstance(block, PropagationBlock):
                risk = model.risk(block=name)
                for note in risk.notes:
                    self._remark(name, [side], note)
                return {
                    name + f", {own.values}" * bool(own.values): _Figure(
                        "loss of crew", own.loss_of_crew, interval=own.interval
                    )
                    for own in risk.results
                }
            if block.egress is None:
                raise LimitError(
                    f"it has no egress times; {operation('survivability')} gives its curves"
                )
            return {
                name + f", {own.option}" * bool(own.option): _Figure("survival", own.likely)
                for own in model.survivability(block=name).options
            }
        return {}


def _refusal(model: Questions, text: str) -> ModelError | None:
    try:
        model._top(text)
    except ModelError as error:
        return error
    return None


def _reads_reals(model: Questions, name: str) -> bool:
    with bounded():
        core, top = model._asked(name)
    return bool(Cone(core.nodes, [top.event, top.given, *core.rules]).sampled_reals())
