"""Every command, as one record. The parser, the help and the shell's completion are made from these."""

from __future__ import annotations

from functools import partial
from typing import Any, get_args

from dfm import results
from dfm.api.arguments import Breakdown, FaultOrder, LossLevel
from dfm.api.model import Model, export_ending
from dfm.cli import completion, editing, examples, flags, formatting, revisions, serving, values
from dfm.cli.actions import Document, Question, about_tops, check, status_of_interval
from dfm.cli.flags import Flag, Options, counted, listed, switch
from dfm.cli.records import CHECK_FAILED, Command, Invocation
from dfm.cli.refusals import suffix
from dfm.results.record import FoldedRows


def _short_on_a_terminal(invocation: Invocation) -> Options:
    """People get the first rows, counted after folding. Machines get the method's own default."""
    return (
        {"limit": FoldedRows(20)}
        if invocation.form == "text" and suffix(invocation.output) != "xlsx"
        else {}
    )


def _is_unsampled(result: Any) -> bool:
    """A decision between options is sampled even without -n."""
    return result.curves[0].p05 is None and not (result.decision and result.decision.samples)


def _few_hazards(invocation: Invocation) -> Options:
    return {"limit": 3} if _short_on_a_terminal(invocation) else {}


def _graph_format(invocation: Invocation) -> Options:
    return {
        "format": "dot" if (invocation.output or "").lower().endswith((".dot", ".gv")) else "svg"
    }


def _forward_panels(model: Model, options: Options) -> tuple[int, str]:
    return len(model._followed(options.get("on", ()))), "--on"


def _initiator_panels(model: Model, options: Options) -> tuple[int, str]:
    initiators = model._initiators(options.get("block"))
    return 1 if options.get("initiator") else len(initiators), "--initiator"


def _is_exact_risk(result: results.Risk) -> bool:
    return not any(own.interval for own in result.results) and not any(
        edge.interval for edge in result.edges
    )


_UNCERTAINTY = counted("--uncertainty", "N", "sample the uncertain parameters N times")
_SIMULATE = switch("--simulate", "estimate by Monte Carlo, even where there is an exact answer")
_MAPPING = (flags.BLOCK, flags.INITIATOR, flags.PHASE, flags.VALUES)
_SAMPLING = (flags.SAMPLES, flags.SEED, flags.SAMPLING_SCHEDULER)

_STARTING = (
    Command(
        "examples",
        "list, print or copy the shipped models",
        "level_control my_models",
        lambda invocation: examples.run(invocation),
        (
            Flag(
                "NAME",
                'the model to print or copy; "workbook" is an empty survivability study',
                nargs="?",
            ),
            Flag("FOLDER", "copy it here, with all that it includes", nargs="?"),
            *(
                listed(f"--{kind}", f"make the workbook for these {kind}")
                for kind in ("hazards", "phases", "zones", "options")
            ),
            listed("--times --time", "and for these times, such as 1,2,4min", dest="times"),
            switch("--long", "give each time a row, and not three columns"),
            *(
                form.but(idle=lambda given: "here" * bool(given.get("name")))
                for form in flags.FORMS
            ),
            flags.OUTPUT,
        ),
    ),
    Command(
        "completion",
        "print a completion script for bash or zsh",
        "-o dfm.bash",
        lambda invocation: completion.run(invocation, COMMANDS.values()),
        (flags.OUTPUT,),
    ),
)

_WRITING = (
    Command(
        "check",
        "every error and warning at once",
        "level_control",
        check,
        (*flags.ON_A_MODEL, *flags.TABLES),
    ),
    Command(
        "format",
        "lay out .dfm files in one way, with the columns of tables aligned",
        "--check level_control",
        lambda invocation: formatting.run(invocation),
        (
            Flag("FILE", 'a .dfm file, a folder of them, or "-" for standard input', nargs="+"),
            switch("--check", "change nothing, and fail if a file would change"),
        ),
    ),
    Command(
        "lsp",
        "the language server, which an editor starts",
        "--stdio",
        lambda invocation: editing.run(invocation),
        (switch("--stdio", "talk on standard input and output, as it always does"),),
        is_server=True,
    ),
    Command(
        "serve",
        "the report in a browser, which follows the files and takes questions",
        "level_control",
        lambda invocation: serving.run(invocation),
        (
            *flags.ON_A_MODEL,
            counted("--port", "N", "listen on this port (default: any free one)"),
            switch("--open", "also open the page in the default browser"),
        ),
        is_server=True,
    ),
    Command(
        "diff",
        "what a revision changed: definitions, probabilities and fault sets",
        "ion_propulsion ion_propulsion_ccf",
        lambda invocation: revisions.run(invocation),
        (
            Flag("OLD", "the model before the revision", dest="model", group="positional"),
            Flag("NEW", "the model after it"),
            *flags.CHANGES,
            *flags.LIMITS,
            *flags.TABLES,
            flags.TOPS.but(dest="tops"),
            *flags.LISTING,
            counted("--max-order", "K", "compare only the fault sets of at most K failure modes"),
        ),
    ),
)

_LOGIC = (
    Command(
        "implicants",
        "how a top event can happen: prime implicants, cut sets or fault sets",
        "level_control Overflow --kind cuts",
        Question(Model.implicants, defaults=_short_on_a_terminal).run,
        (
            *flags.QUESTION,
            flags.TOP,
            *flags.SELECTION,
            *flags.LISTING,
            switch("--merge-times", "fold those that differ only in when things fail"),
            listed("--stop-at", "backtrack no further than these nodes"),
        ),
    ),
    Command(
        "explain",
        "how one implicant leads to the top event",
        "level_control Overflow --kind cuts --rank 1",
        Question(Model.explain).run,
        (
            *flags.QUESTION,
            flags.TOP,
            flags.RANK,
            *flags.SELECTION,
            switch("--full", "also show what is as in the history without faults"),
            switch("--history", "give one whole history, as a table of nodes by step"),
        ),
    ),
    Command(
        "sequences",
        "the disjoint histories that reach a top event",
        "engine_pair Table4 --on Own1,Own2,Common",
        Question(Model.sequences).run,
        (
            *flags.QUESTION,
            flags.TOP,
            listed("--on", "the nodes to follow", required=True),
            *flags.LISTING,
        ),
    ),
    Command(
        "fmea",
        "each fault's effects, and the top events that it causes",
        "thruster_pair",
        Question(Model.fmea, defaults=_short_on_a_terminal).run,
        (
            *flags.QUESTION,
            Flag("--order", "2 adds each pair of faults", type=int, choices=get_args(FaultOrder)),
            listed("--on", "only the faults of these nodes"),
            listed("--effects", "only the effects on these nodes"),
            Flag("--at", "only faults at this step", type=int, metavar="STEP"),
            *flags.LISTING,
        ),
    ),
)

_NUMBERS = (
    Command(
        "probability",
        "a top event's probability or frequency: exact, or a proved interval",
        "engine_pair BothLost --over-time",
        Question(
            partial(about_tops, "probability"), is_one_probability=True, reports_progress=True
        ).run,
        (
            *flags.QUESTION,
            flags.TOPS,
            flags.OVER_TIME,
            switch("--symbolic", "also give a formula in the parameters"),
            *flags.ACCURACY,
            Flag(
                "--bounds",
                "give the tightest bounds that about this much work proves (default 10)",
                type=values.seconds,
                nargs="?",
                const=10.0,
                metavar="SECONDS",
            ),
            _UNCERTAINTY,
            _SIMULATE.but(
                help="take --uncertainty by Monte Carlo, even where there is an exact answer"
            ),
            flags.SAMPLES.but(help="the histories for each sample, if it is simulated").only_with(
                _UNCERTAINTY
            ),
            flags.SEED.only_with(_UNCERTAINTY),
            flags.WORKERS.only_with(_UNCERTAINTY),
            flags.SCHEDULER.but(help="run a sweep or --uncertainty on Dask"),
            *flags.plotting("curve", "reliability", "values", "frequencies"),
        ),
    ),
    Command(
        "unavailability",
        "a repairable system: mean and long-run unavailability, failures, and time to the first",
        'engine_pair "Own1 == failed"',
        Question(Model.unavailability).run,
        (
            *flags.QUESTION,
            flags.TOP.but(help="a condition on one step, by its name or as an expression"),
            *flags.ACCURACY,
        ),
    ),
    Command(
        "forward",
        "each node's states through time",
        'level_control --on Level --force "Sensor@-2..0=stuck_low"',
        Question(Model.forward, panels=_forward_panels).run,
        (
            *flags.QUESTION,
            listed("--on", "the nodes to follow (default: all)"),
            Flag("--given", "an observation, written as a top event is", metavar="EXPR"),
            *flags.ACCURACY,
            flags.PLOT,
        ),
    ),
    Command(
        "profile",
        "the mission's phases, and the nodes that follow a fixed schedule",
        "ion_propulsion_hybrid --case Station",
        Question(Model.profile, draws_sweeps=True).run,
        (
            *flags.QUESTION,
            listed("--on", "the nodes to show (default: all that change)"),
            flags.PLOT,
        ),
    ),
    Command(
        "importance",
        "what matters most, by event, component and parameter",
        "thruster_pair",
        Question(
            Model.importance,
            draws_sweeps=True,
            defaults=_short_on_a_terminal,
            reports_progress=True,
            ignored_seed=lambda result: result.seed is None,
        ).run,
        (
            *flags.QUESTION,
            flags.TOP,
            *flags.LISTING,
            *flags.ACCURACY,
            _SIMULATE,
            flags.SAMPLES.but(help="the number of histories, if it is simulated"),
            flags.SEED,
            flags.WORKERS,
            flags.SAMPLING_SCHEDULER,
            *flags.plotting("components", "parts", "modes", "events", "parameters"),
        ),
    ),
    Command(
        "simulate",
        "a Monte Carlo estimate with its 95 % interval",
        "thruster_pair -n 1000000 --seed 1",
        Question(
            partial(about_tops, "simulate"), is_one_probability=True, reports_progress=True
        ).run,
        (
            *flags.QUESTION,
            flags.TOPS,
            *_SAMPLING,
            flags.WORKERS,
            switch("--rare", "use importance sampling"),
            Flag(
                "--rel-error",
                "sample until the interval's half-width is this part of the estimate, as 1%",
                type=values.part,
                metavar="PART",
            ),
            flags.OVER_TIME,
            switch(
                "--unavailability",
                "for a condition on one step, also give its mean over time and the entries into it",
            ),
            listed("--on", "nodes, for their distributions at the last step, or as X@STEP"),
            counted("--bins", "N", "list each histogram, in about N bins"),
            counted(
                "--paths",
                "N",
                "follow the nodes of --on through N histories (default 10)",
                nargs="?",
                const=10,
            ),
            listed("--causes", "top events, to count which came first"),
            _UNCERTAINTY.but(
                help="sample the uncertain parameters N times, with -n histories for each"
            ),
            *flags.plotting(
                "curve",
                "reliability",
                "values",
                "causes",
                "histogram",
                "cdf",
                "exceedance",
                "paths",
            ),
        ),
    ),
    Command(
        "compare",
        "exact against Monte Carlo, in numbers and in logic",
        "level_control Overflow -n 1000000",
        Question(
            Model.compare,
            reports_progress=True,
            status=lambda result, options: (
                status_of_interval(result, options) if result.agrees else CHECK_FAILED
            ),
        ).run,
        (
            *flags.QUESTION,
            flags.TOP,
            *_SAMPLING,
            flags.WORKERS,
            flags.KIND,
            *flags.LISTING,
            *flags.ACCURACY,
        ),
    ),
)

_STUDIES = (
    Command(
        "propagate",
        "the classes of explosions that follow each initiator",
        "launch_vehicle --initiator TP --values base",
        Question(
            Model.propagate,
            panels=_initiator_panels,
            ignored_seed=lambda result: all(row.method == "exact" for row in result.results),
        ).run,
        (*flags.QUESTION, *_MAPPING, *_SAMPLING, *flags.plotting("classes", "bars")),
    ),
    Command(
        "matrix",
        "the edges of a propagation block, as they were read",
        "launch_vehicle --phase FSB --values base",
        Question(Model.matrix).run,
        (
            *flags.QUESTION,
            flags.BLOCK,
            flags.INITIATOR.but(help="only the edges that this initiator can reach"),
            flags.PHASE,
            flags.VALUES,
            *flags.plotting("matrix", "graph", "table"),
        ),
    ),
    Command(
        "trace",
        "one sampled run of a propagation block, and its event tree",
        "launch_vehicle --initiator TP --phase PL --values worst --seed 1",
        Question(Model.trace).run,
        (*flags.QUESTION, *_MAPPING, flags.SEED, *flags.plotting("trees", "raw", "pruned", "path")),
    ),
    Command(
        "losses",
        "the loss-of-crew tables, by explosion and by class",
        "launch_vehicle --time 0,50 --warning 0.5,2",
        Question(Model.losses, defaults=_short_on_a_terminal).run,
        (
            *flags.QUESTION,
            Flag("--by", "only the tables of this kind", choices=get_args(LossLevel)),
            listed(
                "--class", "these classes (default: all that can occur)", "A+B,C", dest="classes"
            ),
            flags.TIMES,
            listed("--warning", "warning times in seconds", dest="warnings", type=values.numbers),
            *flags.LISTING,
            flags.BLOCK,
            *flags.plotting("explosions", "classes", "effects"),
        ),
    ),
    Command(
        "abortability",
        "loss of crew against mission time and warning time",
        "launch_vehicle --values base --time 25 --warning 0.5",
        Question(
            Model.abortability,
            panels=_initiator_panels,
            ignored_seed=lambda result: all(cell.method == "exact" for cell in result.cells),
        ).run,
        (
            *flags.QUESTION,
            flags.TIMES,
            listed("--warning", "warning times in seconds", dest="warnings", type=values.numbers),
            switch("--detected", "take each run's warning time from the detectors"),
            *_MAPPING,
            *_SAMPLING,
            *flags.plotting("map", "curves", "warnings"),
        ),
    ),
    Command(
        "risk",
        "loss of crew over the whole ascent, and the edges that move it most",
        "launch_ascent --warning 0.5 --edges",
        Question(Model.risk, draws_sweeps=True, ignored_seed=_is_exact_risk).run,
        (
            *flags.QUESTION,
            Flag(
                "--warning",
                "the warning time in seconds, or each initiator's, as in TP=0.5,MCC=1",
                action=values.WarningTimes,
                metavar="[X=]SECONDS",
            ),
            switch("--detected", "take each run's warning time from the detectors"),
            switch("--edges", "also move each edge from its best value to its worst"),
            *_MAPPING,
            *_SAMPLING,
            *flags.plotting("parts", "phases", "tornado"),
        ),
    ),
    Command(
        "survivability",
        "survival against the time taken to reach safety",
        "survivability -n 50000 --seed 1",
        Question(
            Model.survivability,
            defaults=_few_hazards,
            reports_progress=True,
            ignored_seed=_is_unsampled,
        ).run,
        (
            *flags.QUESTION,
            flags.SAMPLES,
            flags.SEED,
            flags.WORKERS.but(idle=lambda given: flags.WORKERS.idle(given) * ("sweep" in given)),
            switch("--pert", "survival is PERT, not triangular"),
            counted("--repeats", "R", "repeat the sampling, for its error"),
            flags.TIMES.but(
                help="the times, such as 2,90s (default: those of the tables)", type=values.items_of
            ),
            flags.PHASE,
            Flag("--hazard", "only this hazard", metavar="H"),
            Flag("--zone", "only the people in this zone", metavar="Z"),
            Flag("--by", "also give a curve for each", choices=get_args(Breakdown)),
            flags.LISTING[0].but(help="list the first N hazards (default 3 in text, otherwise 20)"),
            flags.LISTING[1].but(help="list them all, and leave no table out of the text"),
            flags.BLOCK,
            *flags.plotting(
                "decision", "curves", "bands", "parts", "conditional", "people", "tree"
            ),
        ),
    ),
)

_DOCUMENTS = (
    Command(
        "graph",
        "the flowgraph; with TOP, an implicant's timed tree",
        "controller --format dot",
        Document(Model.graph, ending=lambda options: options["format"], defaults=_graph_format).run,
        (
            *flags.DOCUMENT,
            flags.TOP,
            Flag("--format", "svg (the default) or dot", metavar="FORMAT"),
            listed(
                "--fold",
                'module instances to draw as one box; "*" is all',
                idle=lambda given: "with a TOP, whose picture is a tree" * ("top" in given),
            ),
            flags.RANK.only_with(flags.TOP),
            flags.KIND.only_with(flags.TOP),
        ),
    ),
    Command(
        "report",
        "one HTML report",
        "engine_pair -o report.html",
        Document(Model.report, ending=lambda options: "html").run,
        (
            *flags.DOCUMENT,
            flags.TOP,
            *_SAMPLING,
            counted("--limit", "N", "show the first N rows of each list (default 20)"),
            *flags.LISTING[1:],
        ),
    ),
    Command(
        "import",
        "an Open-PSA or BIF file as .dfm text",
        "tree.xml -o tree.dfm",
        Document(lambda model: model.export(format="dfm"), ending=lambda options: "dfm").run,
        flags.DOCUMENT,
    ),
    Command(
        "export",
        "a top event for another tool to solve",
        "thruster_pair --format prism",
        Document(
            Model.export,
            ending=lambda options: export_ending(options["format"]),
        ).run,
        flags.EXPORT,
    ),
)

JOBS: dict[str, tuple[Command, ...]] = {
    "getting started": _STARTING,
    "writing and revising a model": _WRITING,
    "finding how a system fails": _LOGIC,
    "computing how likely that is": _NUMBERS,
    "studying failure propagation and crew survival": _STUDIES,
    "writing documents and other formats": _DOCUMENTS,
}
"""The commands, under the headings of ``dfm --help``."""
COMMANDS: dict[str, Command] = {own.name: own for group in JOBS.values() for own in group}
