"""What a flag is, and the flags that several commands share.

A flag that only one command takes stands in that command's record, in ``commands.py``.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, get_args

from dfm.api.arguments import EXPORTED_SETS, ExportFormat, ExportKind, Kind, ValueSet
from dfm.cli import values

Options = Mapping[str, Any]
"""The values of the flags that were given, by their ``dest``."""


class Flag:
    """A flag, or a positional argument. ``settings`` are those of argparse's ``add_argument``.

    ``dest`` is the API's name for the same thing. A flag without a ``group`` is passed to the command's
    API call under that name, and the others are acted on by the command line itself. ``idle`` looks at
    all that was given, and says why the flag has no effect, if it has none.
    """

    def __init__(
        self,
        names: str,
        help: str,
        *,
        dest: str = "",
        group: str = "",
        idle: Callable[[Options], str] = lambda given: "",
        **settings: Any,
    ) -> None:
        self.names, self.name = names, names.split()[-1]
        self.help, self.group, self.idle, self.settings = help, group, idle, settings
        self.dest = dest or self.name.lstrip("-").replace("-", "_").lower()

    @property
    def is_positional(self) -> bool:
        return not self.name.startswith("-")

    def but(self, **changes: Any) -> Flag:
        """The same flag, as one command has it."""
        own: dict[str, Any] = {
            "help": self.help,
            "dest": self.dest,
            "group": self.group,
            "idle": self.idle,
        }
        return Flag(self.names, **(own | self.settings | changes))

    def only_with(self, other: Flag) -> Flag:
        """The same flag, for a command in which it has no effect without another."""
        why = f"without {'a ' * other.is_positional}{other.name}"
        return self.but(idle=lambda given: self.idle(given) if other.dest in given else why)


def switch(name: str, help: str) -> Flag:
    """A flag that takes no value."""
    return Flag(name, help, action="store_true")


def counted(name: str, metavar: str, help: str, **more: Any) -> Flag:
    """A flag that takes a whole number."""
    return Flag(name, help, type=values.count, metavar=metavar, **more)


def listed(name: str, help: str, metavar: str = "A,B", **more: Any) -> Flag:
    """A flag that takes a list, and may be repeated."""
    more.setdefault("type", values.items_of)
    return Flag(name, help, action="extend", metavar=metavar, **more)


def _change(name: str, metavar: str, help: str, **more: Any) -> Flag:
    return Flag(name, help, group="changing the model", action="append", metavar=metavar, **more)


def _idle_scheduler(given: Options) -> str:
    useful = "sweep" in given or "uncertainty" in given
    return "" if useful else "here: it runs simulations, sweeps and --uncertainty"


TOP = Flag("TOP", "a top event's name, or an expression", nargs="?")
TOPS = TOP.but(
    help="top events, by name or as expressions (default: all)", nargs="*", type=values.items_of
)
KIND = Flag(
    "--kind",
    "prime implicants (the default), cut sets, or fault sets, which have no times",
    choices=get_args(Kind),
)
SELECTION = (
    KIND,
    counted("--max-order", "K", "keep those of at most K literals"),
    Flag("--cutoff", "keep those of probability or frequency P or more", type=float, metavar="P"),
    listed("--containing", "keep those with this; a module instance works too", "NODE[=STATE]"),
    listed("--without", "drop those with this", "NODE[=STATE]"),
    switch("--no-faults", "keep those in which only free inputs and neutral draws are off-nominal"),
)
RANK = counted("--rank", "K", "the implicant's rank (default 1)")
LISTING = (
    counted("--limit", "N", "list the first N (default 20)"),
    Flag("--all", "list them all", dest="limit", nargs=0, const=None),
)
OVER_TIME = switch("--over-time", "also give the probability at each step")
ACCURACY = (
    Flag(
        "--precision",
        "stop at the first proved interval with this relative gap, such as 1e-6",
        type=values.part,
        metavar="GAP",
    ),
    switch("--exact", "give an exact answer or none, and never an interval"),
)
SAMPLES = counted("-n", "N", "the number of samples", dest="samples")
SEED = counted("--seed", "S", "the seed (default 0)")
WORKERS = counted(
    "--workers",
    "N",
    "threads (default: every core)",
    idle=lambda given: "on the work that --scheduler runs" * ("scheduler" in given),
)
BLOCK = Flag("--block", "the block, if the model has several", metavar="NAME")
INITIATOR = Flag("--initiator", "only this initiator", metavar="X")
PHASE = Flag("--phase", "only this phase", metavar="P")
VALUES = Flag("--values", "only this value set", choices=get_args(ValueSet))
TIMES = listed(
    "--time", "the times (default: those of the tables)", dest="times", type=values.numbers
)

MODEL = Flag("MODEL", "a .dfm, Open-PSA or BIF file, or a shipped model", group="positional")
CHANGES = (
    _change("--set", "NAME=VALUE", "a parameter's value", type=values.setting),
    _change("--case", "NAME", "a named set of values; it may be repeated"),
    _change("--force", "X@A..B=STATE", "replace a node's definition"),
    _change("--with", "FILE", "more Open-PSA input", dest="with_files"),
)
SWEEP = _change(
    "--sweep", "NAME=A,B,C", "run for each value; case=A,B runs for each case", type=values.series
)
LIMITS = (
    Flag(
        "--timeout",
        "stop after this long",
        group="resources",
        type=values.seconds,
        metavar="SECONDS",
    ),
    Flag(
        "--max-memory",
        "stop above this size, such as 500M or 4G",
        group="resources",
        type=values.size,
        metavar="SIZE",
    ),
)
SCHEDULER = Flag(
    "--scheduler", "run a sweep on Dask", group="resources", idle=_idle_scheduler, metavar="ADDRESS"
)
SAMPLING_SCHEDULER = SCHEDULER.but(help="run the sampling on Dask", idle=lambda given: "")
FORMS = (
    Flag("--json", "as JSON", dest="form", group="output", nargs=0, const="json"),
    Flag("--csv", "as CSV", dest="form", group="output", nargs=0, const="csv"),
)
OUTPUT = Flag("-o --output", "write to a file, whole or not at all", group="output", metavar="FILE")
TABLES = (*FORMS, OUTPUT.but(help=f"{OUTPUT.help}; .xlsx is a workbook"))
PLOT = Flag("--plot", "also draw the result, as .svg, .png or .pdf", group="output", metavar="FILE")


def plotting(*charts: str) -> tuple[Flag, Flag]:
    """The flags of a command whose result has several pictures."""
    chart = Flag("--chart", "which picture to draw", group="output", choices=charts)
    return PLOT, chart.only_with(PLOT)


ON_A_MODEL = (MODEL, *CHANGES, *LIMITS)
QUESTION = (*ON_A_MODEL, SWEEP, SCHEDULER, *TABLES)
"""The flags of every command whose answer is a record."""
DOCUMENT = (*ON_A_MODEL, OUTPUT)
"""The flags of every command whose answer is a file's text."""
EXPORT = (
    *DOCUMENT,
    TOP,
    Flag(
        "--format",
        "one of " + ", ".join(get_args(ExportFormat)),
        metavar="FORMAT",
        required=True,
    ),
    KIND.but(
        help="with open-psa, write a small tree of the fault sets, for a larger PRA",
        choices=get_args(ExportKind),
    ),
    *SELECTION[1:],
    LISTING[0].but(help=f"write the likeliest N fault sets (default {EXPORTED_SETS})"),
    LISTING[1].but(help="write them all"),
    switch("--remainder", "add an event for the probability that the fault sets miss"),
)
