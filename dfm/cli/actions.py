"""What a command does: refuse what cannot work, load the model, call the API, and render the answer."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import nullcontext
from typing import Any, NamedTuple

import dfm
from dfm.cli import refusals
from dfm.cli.flags import Options
from dfm.cli.records import BAD_INPUT, CHECK_FAILED, DONE, LIMIT, Invocation, Outcome
from dfm.cli.refusals import suffix
from dfm.cli.terminal import complain, progress_bar
from dfm.model.errors import model_error
from dfm.model.interval import falls_short
from dfm.report import plots, workbook
from dfm.report.formats import render
from dfm.report.pictures import panels
from dfm.report.tables import Swept
from dfm.report.views import view_of
from dfm.results.record import Result
from dfm.runtime import cluster
from dfm.runtime.saving import save


def status_of_interval(result: Result, options: Options) -> int:
    """``LIMIT`` if an interval is wider than is of use, or than was asked for, or a simulation shows nothing."""
    if tops := vars(result).get("tops"):
        statuses = [status_of_interval(own, options) for own in tops]
        return LIMIT if LIMIT in statuses or vars(result)["unanswered"] else DONE
    wide = falls_short(vars(result).get("gap"), options.get("precision"))
    return LIMIT if (wide and "bounds" not in options) or _saw_no_hit(result) else DONE


def _saw_no_hit(result: Result) -> bool:
    """Whether a ranking or a spread was simulated, and has no hit to rest on."""
    own = vars(result)
    if not own.get("interval") or own.get("probability") != 0:
        return False
    return "components" in own or bool(own.get("uncertainty") and not own["uncertainty"].max)


def _are_several(model: dfm.Model, top: Sequence[Sequence[str]]) -> bool:
    return sum(map(len, top)) > 1 if top else bool(model.tops) and not model._sole_top


def about_tops(
    question: Any, model: dfm.Model, top: Sequence[Sequence[str]] = (), **options: Any
) -> Result:
    """One top event's answer, or else the table of those that are named, or of all."""
    names = [name for listed in top for name in listed]
    if _are_several(model, top):
        return model.each_top(names, question=question, **options)
    answer: Result = getattr(model, question)(*names, **options)
    return answer


class Question(NamedTuple):
    """The action of a command whose answer is a record, which its view in ``dfm.report`` renders."""

    call: Callable[..., Result]
    """A method of ``Model``. The command's own flags are its keyword arguments."""
    defaults: Callable[[Invocation], Options] = lambda invocation: {}
    """The arguments whose default on the command line is not the method's."""
    status: Callable[[Any, Options], int] = status_of_interval
    reports_progress: bool = False
    is_one_probability: bool = False
    """If so, there is a curve to plot only over time or over a sweep."""
    draws_sweeps: bool = False
    """Whether a sweep of any other result has a picture."""
    panels: Callable[[dfm.Model, Options], tuple[int, str]] | None = None
    """How many panels the plot would have, and the flags that give fewer. It is asked before any work."""
    ignored_seed: Callable[[Any], bool] = lambda result: False
    """Whether an answer came out exact, for a question that samples only where it must."""

    def run(self, invocation: Invocation) -> Outcome:
        refusals.require_one_table_format(invocation)
        refusals.require_a_picture(invocation, self.is_one_probability or self.draws_sweeps)
        refusals.begin(invocation)
        settings, models, inputs = _load(invocation)
        options = {**self.defaults(invocation), **invocation.options}
        if self.is_one_probability:
            refusals.require_data_to_draw(
                invocation, _are_several(models[0], options.get("top", ()))
            )
        if invocation.plot is not None and self.panels:
            panels.require_panels(*self.panels(models[0], options))
        answers = _ask(invocation, models, self.call, options, self.reports_progress)
        if "seed" in options and all(map(self.ignored_seed, answers)):
            complain("warning: --seed has no effect: every answer is exact")
        if invocation.form == "csv":
            say_notes(answers)
        points = list(zip(settings, answers, strict=True))
        if invocation.plot is not None:
            picture = plots.plot(
                points, suffix(invocation.plot), invocation.chart, _changes(invocation)
            )
            save(invocation.plot, picture, inputs)
        statuses = (self.status(answer, options) for answer in answers)
        worst = max(statuses, key=[DONE, LIMIT, CHECK_FAILED].index)
        return Outcome(rendered(points, invocation), worst, inputs)


class Document(NamedTuple):
    """The action of a command whose answer is a file's text."""

    call: Callable[..., str]
    ending: Callable[[Options], str]
    """How the name of such a file ends."""
    defaults: Callable[[Invocation], Options] = lambda invocation: {}

    def run(self, invocation: Invocation) -> Outcome:
        if invocation.swept or invocation.form != "text":
            raise model_error(
                f"{invocation.command} writes one document, and takes no --sweep, --json or --csv"
            )
        refusals.require_no_workbook(invocation)
        options = {**self.defaults(invocation), **invocation.options}
        refusals.begin(invocation, self.ending(options))
        _, models, inputs = _load(invocation)
        (text,) = _ask(invocation, models, self.call, options, reports_progress=False)
        say(f"note: {note}" for note in getattr(text, "notes", ()))
        return Outcome(text, DONE, inputs, is_document=True)


def check(invocation: Invocation) -> Outcome:
    """The action of ``check``, whose answer is about a model that may not load."""
    if invocation.swept:
        raise model_error("check takes no --sweep", hint="check each value with --set")
    refusals.require_one_table_format(invocation)
    refusals.begin(invocation)
    findings = dfm.check(invocation.model, **invocation.loading)
    if invocation.form == "text":
        say(message.text for message in (*findings.errors, *findings.warnings))
    inputs = [invocation.model, *invocation.loading["with_files"], *findings.files]
    status = BAD_INPUT if findings.errors else DONE
    return Outcome(rendered([({}, findings)], invocation), status, inputs)


def _load(invocation: Invocation) -> tuple[Sequence[Options], Sequence[dfm.Model], list[str]]:
    """Each point of the sweep, the model at each, and all the files that were read."""
    if invocation.swept:
        points = list(dfm.sweep(invocation.model, invocation.swept, **invocation.loading))
    else:
        points = [({}, dfm.load(invocation.model, **invocation.loading))]
    settings, models = zip(*points, strict=True)
    inputs = [file for model in models for file in model.files]
    refusals.require_outputs(invocation, inputs)
    return settings, models, inputs


def _ask(
    invocation: Invocation,
    models: Sequence[dfm.Model],
    call: Callable[..., Any],
    options: Options,
    reports_progress: bool,
) -> list[Any]:
    """Each model's answer. Their warnings are printed even if there is none."""
    try:
        with (
            dfm.cluster(invocation.scheduler) if invocation.scheduler else nullcontext(),
            progress_bar() as bar,
        ):
            if bar and reports_progress:
                options = {**options, "progress": bar}
            if invocation.swept:
                answers = dfm.ask_each(models, call, **options)
            else:
                answers = [call(models[0], **options)]
            if invocation.scheduler and not cluster.tasks_sent():
                complain("warning: --scheduler had no effect: all of this work was done here")
            return answers
    finally:
        say(warning.text for model in models for warning in model.warnings)


def _changes(invocation: Invocation) -> str:
    """How the model differs from its file. A picture is shown far from the command that made it."""
    loading = invocation.loading
    changes = [
        *(f"the case {name}" for name in loading["case"]),
        *(f"{name} = {value}" for name, value in loading["set"].items()),
        *(f"{text} forced" for text in loading["force"]),
    ]
    return f"With {'; '.join(changes)}." if changes else ""


def rendered(points: Swept, invocation: Invocation) -> str | bytes:
    """The results in the form that was asked for."""
    if suffix(invocation.output) == "xlsx":
        return workbook.workbook(points)
    return render(points, invocation.form)


def say_notes(answers: Iterable[Result]) -> None:
    """For a form that has no room for the notes."""
    say(f"note: {note}" for answer in answers for note in view_of(answer).own_notes())


def say(messages: Iterable[str]) -> None:
    """Print each message once, on standard error."""
    for message in dict.fromkeys(messages):
        complain(message)
