"""What every question about a model needs: the checked core, its top events, and its warnings."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from dfm import results
from dfm.analyses import patterns, phases, state_labels, verify
from dfm.api import sweeps
from dfm.api.arguments import strings
from dfm.api.limits import bounded
from dfm.api.recipe import Recipe, as_written
from dfm.language import arguments as expressions
from dfm.lowering import deferred, frequencies, one_step
from dfm.lowering import tops as queries
from dfm.model.core import BOOLEAN, Check, Core, Top
from dfm.model.errors import Diagnostic, ModelError, Place, in_order, model_error, suggest
from dfm.model.expr import FALSE, TRUE, Expr, Ref
from dfm.model.files import carrying
from dfm.model.wording import argument, operation
from dfm.results import findings
from dfm.solvers import portfolio, problem, solution

R = TypeVar("R", bound=Any)


def message_of(diagnostic: Diagnostic, severity: str) -> results.Message:
    """A diagnostic as a result."""
    place = diagnostic.place
    return findings.Message(
        file=place.file if place else None,
        line=place.line or None if place else None,
        column=place.column or None if place else None,
        message=diagnostic.with_instance,
        hint=diagnostic.hint,
        text=diagnostic.render(severity),
    )


class LoadedModel:
    """A checked model, without its questions.

    Its attributes are set once. Three dictionaries only grow, with what was found while reading a top event
    or lowering the model for it. An entry depends on that text alone, so threads may add them in any
    order, and no answer depends on what was asked before.
    """

    _recipe: Recipe
    _contents: dict[str, bytes]
    """The bytes of every file that was read, by its path."""
    _core: Core
    _sweep: sweeps.Sweep | None
    _expression_warnings: dict[Diagnostic, None]
    _expression_checks: dict[str, tuple[Check, ...]]
    """By an expression's text: its own checks that are not proved."""
    _omitted_events: dict[str, tuple[str, ...]]
    """By a top event's text: notes on the basic events that lowering left out of it."""

    def __init__(
        self,
        recipe: Recipe,
        sweep: sweeps.Sweep | None = None,
        contents: dict[str, bytes] | None = None,
    ) -> None:
        """The files that are read are added to ``contents``, even if the model has errors."""
        contents = {} if contents is None else contents
        with bounded(), carrying(contents):
            core = recipe.build()
        vars(self).update(
            _recipe=recipe,
            _contents=contents,
            _core=core,
            _sweep=sweep,
            _expression_warnings={},
            _expression_checks={},
            _omitted_events={},
        )

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a model cannot be changed; load it again with set= or force=")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __reduce__(self) -> tuple[Any, ...]:
        """A model is pickled as the bytes that it was read from, so its files need not go with it."""
        state = {"_expression_warnings": self._expression_warnings.copy()}
        return _restored, (type(self), self._recipe, self._contents, self._sweep), state

    def __repr__(self) -> str:
        return f"<dfm.Model {self.title or self._recipe.paths[0]!r}>"

    @property
    def title(self) -> str:
        """The model's title, which is empty if the file gives none."""
        return self._core.title

    @property
    def steps(self) -> range:
        """The time steps, from the first to the last."""
        return self._core.time.steps

    @property
    def tops(self) -> tuple[str, ...]:
        """The names of the top events, and then those of the totals."""
        return (*self._core.tops, *self._core.totals)

    @property
    def nodes(self) -> dict[str, tuple[str, ...] | None]:
        """The states of each node, by its name. A node that holds a real number has None."""
        nodes = self._core.nodes
        return {
            n: tuple(node.states) if node.states else None
            for n, node in nodes.items()
            if not node.hidden
        }

    @property
    def files(self) -> tuple[str, ...]:
        """The paths of the files that were read."""
        return self._core.files

    @property
    def warnings(self) -> tuple[results.Message, ...]:
        """The warnings from loading the model, and those about any expression asked of it since."""
        found = in_order([*self._core.warnings, *self._expression_warnings.copy()])
        return tuple(message_of(warning, "warning") for warning in found)

    @property
    def _sole_top(self) -> Top | None:
        """The top event that needs no naming. One that is plainly false does not count beside another."""
        tops = list(self._core.tops.values())
        tops = [top for top in tops if top.event is not FALSE] or tops
        return tops[0] if len(tops) == 1 and not self._core.totals else None

    def _full_name(self, text: str) -> str:
        """A sequence that only one initiating event leads to can be named without that."""
        core = self._core
        if (
            not core.initiators
            or text in self.tops
            or text in core.nodes
            or text in core.parameters
        ):
            return text
        names = [name for name, top in core.tops.items() if name == f"{top.initiator}.{text}"]
        has_namesake = sum(text in tree.tops for tree in core.event_trees) > 1
        return names[0] if len(names) == 1 and not has_namesake else text

    def _with_frequency(self, text: str | None) -> str | None:
        """The name of what is asked for, if that is a total or follows an initiator."""
        if not (self._core.initiators or self._core.totals):
            return None
        name = self._top(text)[1].name if text is None else self._full_name(text)
        return name if frequencies.has_frequency(self._core, name) else None

    def _top(
        self, text: str | None, name: str = "top", core: Core | None = None
    ) -> tuple[Core, Top]:
        """The event that the argument ``name`` gives, and the model with that event's own nodes and checks.

        A ``core`` is the model with those of other events.
        """
        core = core or self._core
        if text is None:
            if self._sole_top:
                return core, self._sole_top
            names = self.tops
            hint = suggest("", names, "they are") or 'give an expression, such as "X@0 == failed"'
            if not names:
                raise model_error("the model has no top event", hint=hint)
            raise model_error(f"the model has {len(names)} top events, so name one", hint=hint)
        text = self._full_name(text)
        if text in core.tops:
            return core, core.tops[text]
        if text in core.totals:
            raise _no_event(core, text)
        if text in core.nodes and core.nodes[text].states is BOOLEAN:
            return core, Top(text, Ref(text))
        if core.initiators and (term := frequencies.term_named(core, text)):
            return frequencies.with_checks(core, term), term.top
        extended, top = expressions.read_top(core, text, argument(name))
        self._expression_warnings.update(dict.fromkeys(extended.warnings))
        if added := extended.checks[len(core.checks) :]:
            extended = verify.verify(extended, added)
            self._expression_checks[top.name] = extended.unproved
        return extended, top

    def _asked(
        self, text: str | None, also: Iterable[Expr] = (), core: Core | None = None
    ) -> tuple[Core, Top]:
        """A top event, and the model with every block that it reaches lowered."""
        core, top = self._top(text, core=core)
        lowered = self._lowered(core, roots := [top.event, *also], top.given)
        if len(roots) == 1:
            self._omitted_events[top.name] = lowered.notes[len(core.notes) :]
        return lowered, top

    def _one_step(self, text: str | None) -> tuple[Core, Top]:
        """The same, with a node for the top event, which must be a condition on one step."""
        core, top = self._asked(text)
        core, checks = one_step.with_condition(core, top)
        if checks:
            core = verify.verify(core, checks)
            self._expression_checks[top.name] = core.unproved
        return core, top

    def _lowered(self, core: Core, roots: Iterable[Expr], given: Expr) -> Core:
        return deferred.expanded(core, roots, given) if core.blocks else core

    def _fully_lowered(self) -> Core:
        return self._lowered(self._core, map(Ref, self._core.nodes), TRUE)

    def _solve(self, top: str | None, needs: problem.Need, goal: problem.Goal) -> solution.Solution:
        query = queries.lower(*self._asked(top), problem.Need.CURVE in needs)
        return (self._sweep.solve if self._sweep else portfolio.solve)(query, needs, goal)

    @property
    def _format(self) -> str:
        with carrying(dict(self._contents)):
            return self._recipe.format()

    @property
    def _is_open_psa(self) -> bool:
        return self._format == "open-psa"

    def _with_values(self, values: Mapping[str, float]) -> LoadedModel:
        """The model read again, from the same bytes, with other values of some parameters."""
        settings = {**self._recipe.settings, **as_written(values)}
        with carrying(dict(self._contents)):
            return LoadedModel(self._recipe._replace(settings=settings))

    def _node_names(self, on: Iterable[str]) -> list[str]:
        written = strings(on)
        return patterns.node_names(self._core, written, argument("on")) if written else []

    def _discrete_names(self, on: Iterable[str]) -> list[str]:
        names = self._node_names(on)
        if real := [name for name in names if self._core.nodes[name].states is None]:
            raise model_error(
                f"'{real[0]}' is a real node, and has no states",
                Place(argument("on")),
                f"use {operation('simulate')} with {argument('on')}",
            )
        return names

    @property
    def _fewer_steps(self) -> str:
        """Advice at a limit, where it applies."""
        return "fewer steps" if len(self.steps) > 1 else ""

    def _with_note_on_one_step(self, result: R) -> R:
        """Say so, if a curve was asked of a model with one step."""
        if len(self.steps) > 1:
            return result
        curve, way = argument("over_time", True), operation("sweep")
        if self._is_open_psa:
            way = f"{operation('probability')} with {curve}"
        note = f"the model has one step, so {curve} gives its one value; for a curve, use {way}"
        noted: R = result._replace(notes=(*result.notes, note))
        return noted

    def _phases(self, roots: Iterable[Expr] = ()) -> tuple[results.PhaseSpan, ...]:
        """The mission's phases. Of several lists, it is the first that feeds the roots, or else the first."""
        return phases.spans(self._core, roots)

    def _captioned(self, result: R, top: str | None) -> R:
        """A top event's probability, with what its pictures show besides."""
        core = self._core
        top = top and self._full_name(top)
        own = self._top(top)[1] if top is None or top in core.tops else Top(top, TRUE)
        label = core.label_of(own.name)
        position = self.tops.index(own.name) if own.name in self.tops else 0
        spans = self._phases([own.event]) if result.over_time else ()
        known = core.parameters
        units = {name: known[name].unit.name for name in self._recipe.settings if name in known}
        captioned: R = result._replace(label=label, position=position, phases=spans, units=units)
        return captioned

    def _with_assumptions(self, result: R, tested: bool = True, also: Iterable[str] = ()) -> R:
        """The result with its top event's condition, and with notes on what the model takes on trust.

        ``tested`` says whether the question held what it explored to the checks that are not proved.
        ``also`` has the texts of the events that it read besides the result's top event.
        """
        texts = [getattr(result, "top", ""), *map(str.strip, also)]
        own = [check for text in texts for check in self._expression_checks.get(text, ())]
        claims = dict.fromkeys(check.claim for check in (*self._core.unproved, *own))
        outcome = "this answer assumes it"
        if tested:
            outcome = "it was tested only where it feeds this answer, and held in what was explored"
        doubts = [f"it could not be proved that {claim}; {outcome}" for claim in claims]
        lists_events = type(result).__name__ in ("Implicants", "Importance")
        omitted = self._omitted_events.get(texts[0], ()) if lists_events else ()
        noted: R = result._replace(notes=(*result.notes, *omitted, *self._core.notes, *doubts))
        top = self._core.tops.get(texts[0])
        if top and top.condition and not vars(result).get("initiators"):
            noted = noted._replace(given=top.condition)
        if self._core.initiators:
            noted = noted._replace(notes=(*noted.notes, *_on_initiator(self._core, result)))
        return state_labels.with_state_labels(noted, self._core.nodes)


def _no_event(core: Core, total: str) -> ModelError:
    """The refusal of a total, by a question that needs one event."""
    parts = [f'"{term.top.name}"' for term in frequencies.terms(core, total)]
    takers = ", ".join(map(operation, ("probability", "implicants", "importance")))
    return model_error(
        f"'{total}' is a total of frequencies, and this needs one event",
        hint=f"{takers} take a total"
        + f"; or name a part of it, such as {''.join(parts[:1])}" * bool(parts),
    )


def _on_initiator(core: Core, result: Any) -> list[str]:
    """Where probabilities could be taken for frequencies, a note that they are not."""
    own = vars(result)
    if own.get("initiator") or own.get("initiators") or not (name := own.get("top")):
        return []
    if name in core.tops and (initiator := core.tops[name].initiator):
        return [
            f"these probabilities are given the initiator {initiator}; {operation('probability')} gives the frequency"
        ]
    if term := frequencies.term_named(core, name):
        return [f"a probability here, times {term.rate.const:.12g} per year, is a frequency"]
    return []


def _restored(
    kind: type[LoadedModel], recipe: Recipe, contents: dict[str, bytes], sweep: sweeps.Sweep | None
) -> LoadedModel:
    with carrying(dict(contents)):
        return kind(recipe, sweep)
