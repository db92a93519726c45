"""What came of a revision: the figures of the top events and the studies, and the fault sets that came or went."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from typing import NamedTuple, TypeVar

from dfm import results
from dfm.analyses.revision import fault_sets, modes
from dfm.analyses.revision.fault_sets import Family, Modes, Pair
from dfm.analyses.revision.meaning import Revision
from dfm.analyses.revision.ratios import Figure, compared
from dfm.analyses.revision.terms import Key
from dfm.api.limits import bounded, has_run_out, why_stopped
from dfm.api.questions import Questions
from dfm.lowering import frequencies
from dfm.lowering import tops as queries
from dfm.model.blocks import Block, PropagationBlock
from dfm.model.core import Query
from dfm.model.errors import LimitError, ModelError, model_error
from dfm.model.structure import Cone
from dfm.model.wording import argument, operation
from dfm.results.diff import FaultSetChange, FigureChange
from dfm.runtime.work import DEFAULT_EFFORT, HORIZON, ExceededError, effort

T = TypeVar("T")


class _Top(NamedTuple):
    """A top event's name in each model that has it, and whether its ``figure`` and its ``logic`` may differ."""

    old: str | None
    new: str | None
    figure: bool = True
    logic: bool = True


class Figures:
    """Gathers the ``figures``, the ``fault_sets``, the ``notes`` and what is ``unfinished``. A part that fails stops no other."""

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
        self.unfinished: list[str] = []
        self._renamed = modes.under_other_names(revision)
        self._fed_by_renamed = revision.new.tops_fed_by(self._renamed)
        self._remarks: dict[str, dict[str, list[str]]] = {}
        self._wanted: dict[str, list[str]] = {}
        self._solvers: dict[str, Callable[..., results.Probability]] = {}

    @property
    def notes(self) -> Iterator[str]:
        """What several top events, or both models, have in common is said once."""
        for remark, subjects in self._remarks.items():
            names = [
                f"{name} in the {sides[0]} model" if len(sides) == 1 and sides[0] else name
                for name, sides in subjects.items()
            ]
            yield f"{', '.join(names)}: {remark}"

    def _remark(self, name: str, side: str, *remarks: str) -> None:
        for remark in remarks:
            self._remarks.setdefault(remark, {}).setdefault(name, []).append(side)

    def _attempt(self, name: str, side: str, lacking: str, ask: Callable[[], T]) -> T | None:
        """An answer, or else a note. Once the run's time is spent, what is in hand is the whole answer."""
        try:
            if not (why := why_stopped()):
                return ask()
        except ModelError as error:
            self._remark(name, side, f"{lacking}: {error.errors[0].message}")
            return None
        except LimitError as error:
            why = str(error)
            if has_run_out(error):
                cause = error if isinstance(error, ExceededError) else error.__context__
                if not isinstance(cause, ExceededError) or cause.final or cause.memory:
                    raise
                cause.answered, why = True, str(cause)
        self._remark(name, side, f"{lacking}: {why}")
        self.unfinished.append(name)
        return None

    def compare(self, names: Sequence[str]) -> None:
        """Compare the top events of those names, or else all of them and the studies.

        The figures come first, and a time limit is shared, so that one hard part does not use it all.
        """
        tops = self._tops(names)
        self._wanted = {
            "old": [top.old for top in tops if top.old and top.figure],
            "new": [top.new for top in tops if top.new],
        }
        tasks = 4 * max(1, sum(top.figure for top in tops))
        with effort(max(DEFAULT_EFFORT, HORIZON.get() / tasks)):
            found = [(top, own) for top in tops for own in self._of_top(top)]
            studies = [] if names else self._studies()
            self.figures = [self._with_fault_sets(own, top) for top, own in found] + studies

    def _of_top(self, top: _Top) -> list[FigureChange]:
        """One whose cone is the same is solved once. A probability is not compared with a frequency."""
        name, is_twice = top.new or top.old or "", bool(top.figure and top.old and top.new)
        before = after = self._figure("new", top.new, name, is_twice) if top.new else None
        if top.figure:
            before = self._figure("old", top.old, name, is_twice) if top.old else None
        if before and after and before.measure != after.measure:
            return [compared(name, before, None, False), compared(name, None, after, False)]
        return [compared(name, before, after, not top.figure)]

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
            own = [top for top in found if top.new == full[1]]
            own = own or [top for top in found if top.old == full[0]]
            if not own:  # It is an expression, which may have a meaning in only one model.
                errors = [_refusal(model, name) for model in (old, new)]
                if errors[0] and errors[1]:
                    raise errors[1]
                for side, error in zip(self._models, errors, strict=True):
                    if error:
                        self._remark(
                            name, side, f"it has no meaning there: {error.errors[0].message}"
                        )
                own = [_Top(None if errors[0] else name, None if errors[1] else name)]
            chosen += own
        return list(dict.fromkeys(chosen)) or found

    def _figure(self, side: str, name: str, shown: str, is_twice: bool) -> Figure:
        """That of the top event which one model calls ``name``. A note says which model, if both are solved."""
        model, where = self._models[side], side * is_twice
        measure = "frequency" if model._with_frequency(name) else "probability"

        def solved() -> Figure:
            if _reads_reals(model, name):
                estimate = model.simulate(name)
                how = f"simulated in {estimate.samples:,} histories"
                self._remark(shown, where, f"{how}, because it depends on random real numbers")
                return Figure(measure, estimate.probability, interval=estimate.interval)
            if side not in self._solvers:
                self._solvers[side] = model.probability  # It stays if sharing the work fails.
                named = [own for own in self._wanted[side] if own in model.tops]
                self._solvers[side] = model._sharing_work(named, {})
            own = self._solvers[side](name)
            self._remark(shown, where, *own.notes)
            value, bounds = own.probability, own.bounds
            if measure == "frequency":
                value, bounds = own.frequency, own.frequency_bounds
            bounds = bounds if bounds and bounds[0] != bounds[1] else None
            return Figure(measure, value, bounds, range=own.range)

        return self._attempt(shown, where, f"no {measure}", solved) or Figure(measure)

    def _with_fault_sets(self, figure: FigureChange, top: _Top) -> FigureChange:
        if figure.change == "removed":
            return figure
        if not top.logic:
            return figure._replace(came=0, went=0, under_new_names=top.new in self._fed_by_renamed)
        search = partial(self._search, figure, top)
        return self._attempt(figure.name, "", "fault sets not compared", search) or figure

    @cached_property
    def _lone_modes(self) -> tuple[Modes, Modes]:
        return modes.lone_modes(self._revision)

    def _search(self, figure: FigureChange, top: _Top) -> FigureChange:
        """A top event that was added has only its single failures listed."""

        def new_name(node: str) -> str:
            return self._revision.new_name(Key("node", node))

        order = self._max_order if top.old or self._max_order == 0 else 1
        with bounded():
            old, new = (
                self._queries("old", top.old) if top.old else {},
                self._queries("new", top.new or ""),
            )
            names = [(own, own) for own in {**new, **old}]
            if len(old) == len(new) == 1 and "" in (*old, *new):  # It may have gained or lost one.
                names = list(zip(old, new, strict=True))
            pairs = [
                Pair(Family(old.get(one), new_name, one), Family(new.get(other), str, other))
                for one, other in names
            ]
            found = fault_sets.compare(figure.name, pairs, self._lone_modes, order, self._limit)
        if found is None:
            raise LimitError(f"they are out of reach; {argument('timeout')} allows more work")
        self.fault_sets += found.listed
        named = {Key("node", node) for own in pairs for node, _ in own.old.literals}
        named |= {Key("initiator", own) for own in old}
        return figure._replace(
            came=found.came,
            went=found.went,
            up_to_order=found.order,
            under_new_names=not named.isdisjoint(self._renamed),
        )

    def _queries(self, side: str, name: str) -> dict[str, Query]:
        """That of a top event, or of each term of a frequency, by the new name of its initiator."""
        model = self._models[side]
        if _reads_reals(model, name):
            raise model_error("it depends on random real numbers")
        if not model._with_frequency(name):
            return {"": queries.lower(*model._asked(name))}
        found = {}
        for term in frequencies.terms(model._core, name):
            key = Key("initiator", term.initiator.name)
            initiator = self._revision.new_name(key) if side == "old" else key.name
            found[initiator] = queries.lower(*model._asked(term.top.name))
        return found

    def _studies(self) -> list[FigureChange]:
        blocks = {
            side: {own.name: own for own in model._core.blocks}
            for side, model in self._models.items()
        }
        found = []
        for name in {**blocks["new"], **blocks["old"]}:
            is_same = self._is_same_study(name)
            answers = {
                side: self._attempt(
                    name, where, "no figure", partial(self._of_study, side, own[name], where)
                )
                for side, own in blocks.items()
                for where in [side * (not is_same)]
                if name in own and (side == "new" or not is_same)
            }
            new = answers.get("new", {})
            old = new if is_same else answers.get("old", {})
            for part, figure in {**(new or {}), **(old or {})}.items():
                unknown = Figure(figure.measure)
                before, after = (unknown if own is None else own.get(part) for own in (old, new))
                found.append(compared(f"{name}, {part}" if part else name, before, after, is_same))
        return found

    def _is_same_study(self, name: str) -> bool:
        """Whether its data, its nodes and the top events that give its likelihoods are all the same."""
        revision, key = self._revision, Key("study", name)
        if key not in revision.kept:
            return False
        block = next(own for own in revision.new.model.blocks if own.name == name)
        parts = [key, *(Key("node", n) for n, own in revision.new.studies.items() if own == key)]
        if isinstance(block, PropagationBlock):
            likelihoods = (own for each in block.likelihoods.values() for own in each.values())
            parts += [Key("top", own.top) for own in likelihoods if own.top]
        return all(own in revision.kept and own not in revision.other_figures for own in parts)

    def _of_study(self, side: str, block: Block, where: str) -> dict[str, Figure]:
        """The loss of crew for each value set, or each option's likely survival at its own egress times."""
        model, name = self._models[side], block.name
        if isinstance(block, PropagationBlock):
            risk = model.risk(block=name)
            self._remark(name, where, *(f"{operation('risk')} notes that {n}" for n in risk.notes))
            return {
                own.values or "": Figure("loss of crew", own.loss_of_crew, interval=own.interval)
                for own in risk.results
            }
        if block.egress is None:
            raise model_error(
                f"it has no egress times; {operation('survivability')} gives its curves"
            )
        options = model.survivability(block=name).options
        return {own.option: Figure("survival", own.likely) for own in options}


def _refusal(model: Questions, text: str) -> ModelError | None:
    try:
        model._top(text)
    except ModelError as error:
        return error
    return None


def _reads_reals(model: Questions, name: str) -> bool:
    if model._with_frequency(name):
        return False  # It is never simulated, and the solvers say why they refuse it.
    with bounded():
        core, top = model._asked(name)
    return bool(Cone(core.nodes, [top.event, top.given, *core.rules]).sampled_reals())
