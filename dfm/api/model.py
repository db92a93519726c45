"""A checked model, and the questions that can be put to it.

Engines are imported by the question that needs them, because start-up is most of a small run.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeVar

from dfm import results
from dfm.api.limits import bounded
from dfm.api.recipe import Recipe, spelled, strings
from dfm.lowering.tops import anything, lower
from dfm.model.core import BOOLEAN, Core, Top
from dfm.model.errors import Diagnostic, Place, fault, in_order, suggest
from dfm.model.expr import TRUE, all_of, ref

if TYPE_CHECKING:
    from dfm.analyses.implicants import Selection
    from dfm.engines.quantify import Solution

R = TypeVar("R", bound=Any)
Progress = Callable[[int, int], None]

_SMALLER = "try `dfm simulate`, or fewer steps"
_FEWER = "try --max-order, --cutoff, --kind cuts or a smaller --limit; `dfm probability` needs no implicants"


def message_of(diagnostic: Diagnostic, severity: str) -> results.Message:
    """A diagnostic as a result."""
    place = diagnostic.place
    return results.Message(
        file=place.file if place else None,
        line=place.line or None if place else None,
        column=place.column or None if place else None,
        message=diagnostic.message
        + (f" (in the instance {place.instance})" if place and place.instance else ""),
        hint=diagnostic.hint,
        text=diagnostic.render(severity),
    )


def _whole(name: str, value: int | None, least: int, most: int = 2**63 - 1) -> None:
    if value is not None and (not isinstance(value, int) or not least <= value <= most):
        raise fault(f"{name} must be a whole number from {least} to {most:,}, not {value!r}")


class Model:
    """A checked model. Get one from ``load`` or ``loads``.

    In every question, ``top`` is a top event's name or an expression such as
    ``"Level@0 == overflow"``, and may be left out if the model has just one. A ``limit`` of None lists
    everything. ``progress`` is called with how many of how many samples are done.
    """

    def __init__(self, recipe: Recipe) -> None:
        self._recipe = recipe
        with bounded("verify a model with fewer steps"):
            self._core = recipe.build()
        self._warnings = list(self._core.warnings)
        self._compiled: dict[tuple[str, bool], Solution] = {}
        self._swept: list[str] = []

    def __repr__(self) -> str:
        return f"<dfm.Model {self.title or self._recipe.paths[0]!r}>"

    @property
    def title(self) -> str:
        """The title, if the file gives one."""
        return self._core.title

    @property
    def steps(self) -> range:
        """The time steps."""
        return self._core.time.steps

    @property
    def tops(self) -> tuple[str, ...]:
        """The names of the top events."""
        return tuple(self._core.tops)

    @property
    def nodes(self) -> dict[str, tuple[str, ...] | None]:
        """Each node's states; None for a real node."""
        nodes = self._core.nodes
        return {
            n: tuple(node.states) if node.states else None
            for n, node in nodes.items()
            if not node.hidden
        }

    @property
    def files(self) -> tuple[str, ...]:
        """The files that were read."""
        return self._core.files

    @property
    def warnings(self) -> tuple[results.Message, ...]:
        """The warnings from loading, and from the top events asked about since."""
        return tuple(message_of(warning, "warning") for warning in in_order(self._warnings))

    def probability(
        self,
        top: str | None = None,
        *,
        over_time: bool = False,
        symbolic: bool = False,
        uncertainty: int | None = None,
        seed: int = 0,
        progress: Progress | None = None,
    ) -> results.Probability:
        """The exact probability; on request its curve, its formula, or its spread over that many samples."""
        from dfm.analyses.probability import probability

        _whole("the number of samples", uncertainty, 2, 10**8)
        _whole("the seed", seed, 0)
        with bounded(_SMALLER):
            core, event = self._top(top)
            solution = self._solve(core, event, over_time, shared=not (symbolic or uncertainty))
            result = probability(solution, over_time)
            if symbolic and result.probability is not None:
                from dfm.analyses.symbolic import formula

                text, note = formula(solution.query)
                result = result._replace(formula=text, notes=(*result.notes, note))
            if uncertainty and result.probability is not None:
                from dfm.analyses.uncertainty import uncertainty as sample

                def recompile(values: Mapping[str, float]) -> float | None:
                    recipe = self._recipe._replace(
                        settings={**self._recipe.settings, **spelled(values)}
                    )
                    return Model(recipe).probability(top).probability

                spread, note = sample(solution, uncertainty, seed, recompile, progress)
                result = result._replace(uncertainty=spread, notes=(*result.notes, note))
        return self._noted(result)

    def implicants(
        self,
        top: str | None = None,
        *,
        kind: str = "primes",
        limit: int | None = 20,
        max_order: int | None = None,
        cutoff: float | None = None,
        merge_times: bool = False,
        containing: Iterable[str] = (),
        without: Iterable[str] = (),
        no_faults: bool = False,
        stop_at: Iterable[str] = (),
    ) -> results.Implicants:
        """The exact count of prime implicants, or of cut sets (``kind="cuts"``), and the likeliest."""
        from dfm.analyses.implicants import implicants

        _whole("the limit", limit, 0)
        selection = _selection(kind, max_order, cutoff, containing, without, no_faults)
        with bounded(_FEWER):
            return self._noted(
                implicants(*self._top(top), selection, limit, merge_times, strings(stop_at))
            )

    def explain(
        self,
        top: str | None = None,
        *,
        rank: int = 1,
        kind: str = "primes",
        max_order: int | None = None,
        cutoff: float | None = None,
        containing: Iterable[str] = (),
        without: Iterable[str] = (),
        no_faults: bool = False,
    ) -> results.Explanation:
        """How the implicant of that rank, counted from 1, leads to the top event."""
        from dfm.analyses.implicants import explain

        _whole("the rank", rank, 1)
        selection = _selection(kind, max_order, cutoff, containing, without, no_faults)
        with bounded(_FEWER):
            return self._noted(explain(*self._top(top), selection, rank))

    def sequences(
        self, top: str | None = None, *, on: Iterable[str], limit: int | None = 20
    ) -> results.Sequences:
        """The disjoint histories of the nodes ``on`` in which the top event happens."""
        from dfm.engines.inductive.sequences import sequences

        _whole("the limit", limit, 0)
        if not (names := self._discrete(on)):
            raise fault("name at least one node", Place("--on"))
        with bounded("try fewer nodes in --on, or a smaller --limit"):
            return self._noted(sequences(lower(*self._top(top)), names, limit))

    def forward(self, *, on: Iterable[str] = (), given: str | None = None) -> results.Forward:
        """The states of the nodes ``on`` (by default, all) through time, with ``given`` observed."""
        from dfm.engines.inductive.forward import forward
        from dfm.model.structure import Cone

        names, notes = self._discrete(on), list[str]()
        if not names:
            cone = Cone(self._core.nodes, map(ref, self._core.nodes))
            sampled = cone.fed_by(cone.sampled_reals())
            names = [name for name, states in self.nodes.items() if states and name not in sampled]
            if len(names) < len(self.nodes):
                notes.append(
                    "real nodes, and the nodes that they feed, are left out; use `dfm simulate`"
                )
        with bounded("try fewer nodes with --on"):
            core, observed = (
                (self._core, anything()) if given is None else self._top(given, "--given")
            )
            condition = anything(all_of([observed.event, observed.given]))._replace(
                place=observed.place
            )
            result = forward(lower(core, condition), names)
        return self._noted(result._replace(notes=(*result.notes, *notes)))

    def simulate(
        self,
        top: str | None = None,
        *,
        samples: int = 100_000,
        seed: int = 0,
        over_time: bool = False,
        on: Iterable[str] = (),
        causes: Iterable[str] = (),
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> results.Simulation:
        """Monte Carlo. ``on`` names numeric nodes to sum up, and ``causes`` top events that may come first."""
        from dfm.analyses.simulation import simulate

        _sampling(samples, seed, workers)
        names = self._names(on)
        for name in names:
            if any(
                state != str(code) for state, code in (self._core.nodes[name].states or {}).items()
            ):
                raise fault(
                    f"'{name}' is not a number", Place("--on"), "see `dfm forward` for its states"
                )
        with bounded("try a smaller -n"):
            tops = [self._top(cause, "--causes")[1] for cause in strings(causes)]
            if conditional := [cause.name for cause in tops if cause.given is not TRUE]:
                raise fault(
                    f"'{conditional[0]}' has a `given`, so it cannot be a cause", Place("--causes")
                )
            result = simulate(
                *self._top(top),
                samples,
                seed,
                over_time=over_time,
                on=names,
                causes=tops,
                workers=workers,
                progress=progress,
            )
        return self._noted(result)

    def compare(
        self,
        top: str | None = None,
        *,
        samples: int = 100_000,
        seed: int = 0,
        kind: str | None = None,
        limit: int | None = 20,
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> results.Comparison:
        """Exact against Monte Carlo. Without a ``kind``, cut sets stand in if the primes are too many."""
        from dfm.analyses.compare import compare

        _sampling(samples, seed, workers)
        _whole("the limit", limit, 0)
        _selection(kind or "primes")
        with bounded("try a smaller -n, or `dfm probability` and `dfm simulate` apart"):
            result = compare(
                *self._top(top),
                samples,
                seed,
                kind=kind,
                limit=limit,
                workers=workers,
                progress=progress,
            )
        return self._noted(result)

    def importance(self, top: str | None = None, *, limit: int | None = None) -> results.Importance:
        """Importance by basic event (the first ``limit``), by component and by parameter."""
        from dfm.analyses.importance import importance

        _whole("the limit", limit, 0)
        with bounded(_SMALLER):
            return self._noted(importance(self._solve(*self._top(top), False, shared=False), limit))

    def _top(self, text: str | None, origin: str = "TOP") -> tuple[Core, Top]:
        core = self._core
        if text is None:
            if len(core.tops) == 1:
                return core, next(iter(core.tops.values()))
            hint = (
                suggest("", core.tops, "they are") or 'give an expression, such as "X@0 == failed"'
            )
            raise fault(f"the model has {len(core.tops)} top events, so name one", hint=hint)
        if text in core.tops:
            return core, core.tops[text]
        if text in core.nodes and core.nodes[text].states is BOOLEAN:
            return core, Top(text, ref(text))
        from dfm.language.arguments import read_top

        extended, top = read_top(core, text, origin)
        self._warnings += extended.warnings
        if added := extended.checks[len(core.checks) :]:
            from dfm.analyses.verify import verify

            verify(extended, added)
        return extended, top

    def _names(self, patterns: Iterable[str]) -> list[str]:
        if not (written := strings(patterns)):
            return []
        from dfm.analyses.patterns import node_names

        return node_names(self._core, written, "--on")

    def _discrete(self, patterns: Iterable[str]) -> list[str]:
        names = self._names(patterns)
        if real := [name for name in names if self._core.nodes[name].states is None]:
            raise fault(
                f"'{real[0]}' is a real node, and has no states",
                Place("--on"),
                "use `dfm simulate --on`",
            )
        return names

    def _solve(self, core: Core, top: Top, over_time: bool, shared: bool) -> Solution:
        from dfm.engines.quantify import solve

        query = lower(core, top, over_time)
        if not (shared and self._swept):
            return solve(query, over_time)
        from dfm.analyses.tuning import shaping_parameters

        if not shaping_parameters(query).isdisjoint(self._swept):
            return solve(query, over_time)
        if (top.name, over_time) not in self._compiled:
            self._compiled[top.name, over_time] = solve(query, over_time)
        solution = self._compiled[top.name, over_time]
        values = {name: parameter.expr.const for name, parameter in core.parameters.items()}
        solution.chances.tables = solution.chances.with_values(values)
        return solution

    def _share_with(self, other: Model, swept: list[str]) -> None:
        self._compiled, self._swept = other._compiled, swept

    def _lint(self) -> list[Diagnostic]:
        from dfm.analyses.lint import lint

        return [*self._warnings, *lint(self._core)]

    def _noted(self, result: R) -> R:
        noted: R = result._replace(notes=(*result.notes, *self._core.notes))
        return noted


def _sampling(samples: int, seed: int, workers: int | None) -> None:
    _whole("the number of samples", samples, 1, 10**13)
    _whole("the seed", seed, 0)
    _whole("the number of workers", workers, 1, 1024)


def _selection(
    kind: str,
    max_order: int | None = None,
    cutoff: float | None = None,
    containing: Iterable[str] = (),
    without: Iterable[str] = (),
    no_faults: bool = False,
) -> Selection:
    from dfm.analyses.implicants import Selection

    if kind not in ("primes", "cuts"):
        raise fault(f"the kind must be 'primes' or 'cuts', not {kind!r}")
    _whole("the largest order", max_order, 0)
    if cutoff is not None and not 0 <= cutoff <= 1:
        raise fault(f"the cut-off must be a probability, not {cutoff!r}")
    return Selection(kind, max_order, cutoff, strings(containing), strings(without), no_faults)
