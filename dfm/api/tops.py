"""One question put about several top events of a model."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from typing import Any, Literal

from dfm import results
from dfm.analyses import uncertainty
from dfm.api import frequencies
from dfm.api.arguments import require_choice, strings
from dfm.api.limits import bounded
from dfm.api.numbers import NumberQuestions, _goal
from dfm.api.simulating import SimulationQuestions
from dfm.engines.quantifier import together
from dfm.model.errors import DfmError, ModelError, model_error
from dfm.results import probability as records
from dfm.results import tops as lists

TopQuestion = Literal["probability", "simulate"]


class TopsQuestions(NumberQuestions, SimulationQuestions):
    """A part of ``Model``."""

    def each_top(
        self, tops: Iterable[str] = (), *, question: TopQuestion = "probability", **options: object
    ) -> results.Tops:
        """Give the probabilities of several top events, or of all, for one table and one plot.

        ``question`` names the method that answers for each, and the other arguments are passed on to it.
        A top event that the method refuses, or that meets a limit, is listed as ``unanswered``. If that
        goes for them all, the first one's error is raised.
        """
        require_choice("question", question, TopQuestion)
        names = list(dict.fromkeys(map(self._full_name, strings(tops)))) or list(self.tops)
        if not names:
            hint = 'give expressions, such as "X@0 == failed"'
            raise model_error("the model has no top event", hint=hint)
        conditions = [  # A bad name stops it all.
            "" if name in self._core.totals else self._top(name)[1].condition for name in names
        ]
        ask = getattr(self, question)
        if question == "probability" and options.keys() <= {"progress", "precision", "exact"}:
            ask = self._sharing_work(names, options)
        answers, errors, certain = [], dict[str, DfmError](), list[DfmError]()
        for name, condition in zip(names, conditions, strict=True):
            try:
                try:
                    answer = ask(name, **options)
                except uncertainty.NothingUncertainError as error:
                    certain.append(error)
                    dropped = [
                        "uncertainty",
                        *["simulate", "samples"] * (question == "probability"),
                    ]
                    plain = {key: own for key, own in options.items() if key not in dropped}
                    answer = ask(name, **plain)
                    answer = answer._replace(notes=(*answer.notes, error.errors[0].message))
            except DfmError as error:
                errors[name] = error
                answer = self._captioned(_unanswered(name, error), name)
                answer = answer._replace(given=condition * (name in self.tops))
            answers.append(answer)
        for failures in (certain, list(errors.values())):
            if len(failures) == len(names):
                raise failures[0]
        others = [name for name in names if name not in self.tops]
        for number, name in enumerate(others, len(self.tops)):  # Each needs a colour of its own.
            answers[names.index(name)] = answers[names.index(name)]._replace(position=number)
        return lists.Tops(tops=tuple(answers), unanswered=tuple(errors))

    def _sharing_work(
        self, names: Sequence[str], options: Mapping[str, Any]
    ) -> Callable[..., results.Probability]:
        """``probability`` for these names. The sequences of event trees, and the terms of totals, are solved together."""
        core = self._core
        if not (core.event_trees or core.initiators):
            return self.probability
        goal = _goal(options.get("precision"), options.get("exact", False))
        wanted = (own for name in names for own in frequencies.names_to_solve(core, name))
        asked = [self._top(own) for own in dict.fromkeys(wanted)]
        with bounded():
            known = together.probabilities(core, [top for own, top in asked if own is core])

        @cache
        def solved(name: str) -> results.Probability:
            return known.get(name) or self._point_value(name, goal)

        def probability(name: str, **_: Any) -> results.Probability:
            has_frequency = self._with_frequency(name)
            result = (
                frequencies.answer(self, name, solved, solved) if has_frequency else solved(name)
            )
            return self._with_assumptions(self._captioned(result, name))

        return probability


def _unanswered(top: str, error: DfmError) -> results.Probability:
    why = str(error)
    if isinstance(error, ModelError):
        why = "; ".join(part for own in error.errors for part in (own.message, own.hint) if part)
    notes = (f"no answer: {why}",)
    return records.Probability(top=top, probability=None, method="none", exact=False, notes=notes)
