"""Reading a command line. Only the parser of the command that was named is built, which saves start-up."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from functools import partial
from typing import Any, NoReturn

from dfm.cli import flags
from dfm.cli.commands import COMMANDS, JOBS
from dfm.cli.flags import Flag
from dfm.cli.records import Command, Invocation
from dfm.model.errors import model_error
from dfm.version import __version__


class _Once(argparse.Action):
    """Stores a flag's value, or its constant. A second flag may only say the same again."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        args: argparse.Namespace,
        values: Any,
        flag: str | None = None,
    ) -> None:
        value = self.const if self.nargs == 0 else values
        if flag:
            earlier, first = vars(args).setdefault("seen", {}).setdefault(self.dest, (flag, value))
            if first != value:
                alike = earlier in self.option_strings
                parser.error(
                    f"{flag} is given twice, with different values"
                    if alike
                    else f"{earlier} and {flag} clash"
                )
        setattr(args, self.dest, value)


def parse(argv: Sequence[str]) -> tuple[Command, Invocation]:
    """The command, and what is asked of it. Bad arguments end the program with the status 2."""
    if not argv or argv[0] not in COMMANDS:
        _without_a_command(argv)
    command = COMMANDS[argv[0]]
    accepted = _accepted(command)
    given = vars(_parser(command, accepted).parse_intermixed_args(argv[1:]))
    for flag in accepted:
        if flag.is_positional and given[flag.dest] in (None, []):
            del given[flag.dest]
    used = [
        flag
        for flag in accepted
        if flag.dest in given
        and (flag.settings.get("nargs") != 0 or flag.settings["const"] == given[flag.dest])
    ]
    idle = {flag.name: why for flag in used if (why := flag.idle(given))}
    loading = {flag.dest: given.get(flag.dest, []) for flag in flags.CHANGES}
    return command, Invocation(
        command=command.name,
        options={flag.dest: given[flag.dest] for flag in used if not flag.group},
        model=given.get("model", ""),
        loading=loading | {"set": _once_each(loading["set"], "--set")},
        swept=_once_each(given.get("sweep", []), "--sweep"),
        scheduler=None if flags.SCHEDULER.name in idle else given.get("scheduler"),
        timeout=given.get("timeout"),
        max_memory=given.get("max_memory"),
        form=given.get("form", "text"),
        output=given.get("output"),
        plot=given.get("plot"),
        chart=given.get("chart"),
        idle=[f"warning: {name} has no effect {why}" for name, why in idle.items()],
    )


def _without_a_command(argv: Sequence[str]) -> NoReturn:
    """Print the help, the version or an error."""
    groups = (
        "\n".join([f"{job}:", *(f"    {own.name:15}{own.summary}" for own in commands)])
        for job, commands in JOBS.items()
    )
    parser = argparse.ArgumentParser(
        prog="dfm",
        usage="dfm COMMAND ...",
        description="\n\n".join(["An analyzer for the Dynamic Flowgraph Methodology.", *groups]),
        epilog="`dfm COMMAND --help` lists a command's flags, with an example.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"dfm {__version__}")
    parser.add_argument("command", metavar="COMMAND", choices=COMMANDS, help=argparse.SUPPRESS)
    parser.parse_known_args(argv)
    parser.error("the command must come first")


def _accepted(command: Command) -> list[Flag]:
    """The command's flags, and the shared ones that are of no use to it.

    The first release took those everywhere, so they are still read, and get a warning or a refusal that
    says why. The help leaves them out.
    """
    own = {flag.name: flag for flag in command.flags}
    shared = [form.but(idle=lambda given: "here") for form in flags.FORMS]
    if flags.MODEL.name in own:
        shared += [flags.SWEEP, flags.SCHEDULER]
    unlisted = [flag.but(help="") for flag in shared if flag.name not in own]
    return [*own.values(), *unlisted]


def _parser(command: Command, accepted: Sequence[Flag]) -> argparse.ArgumentParser:
    usage = ["%(prog)s"]
    for flag in accepted:
        if flag.is_positional:
            usage.append(f"[{flag.name}]" if "nargs" in flag.settings else flag.name)
        elif flag.settings.get("required"):
            usage.append(f"{flag.name} {flag.settings['metavar']}")
    parser = argparse.ArgumentParser(
        f"dfm {command.name}",
        usage=" ".join([*usage, "[options]"]),
        description=command.summary,
        epilog=f"example: dfm {command.name} {command.example}",
        # Adding an argument makes a formatter, which would load shutil to measure the terminal.
        formatter_class=partial(argparse.HelpFormatter, width=80),
        allow_abbrev=False,
    )
    parser.register("action", None, _Once)
    titles = dict.fromkeys(flag.group for flag in accepted if flag.group and not flag.is_positional)
    groups = {title: parser.add_argument_group(title) for title in titles}
    for flag in accepted:
        add = groups.get(flag.group, parser).add_argument
        text = flag.help.replace("%", "%%") or argparse.SUPPRESS
        if flag.is_positional:
            add(flag.dest, metavar=flag.name, help=text, **flag.settings)
        else:
            add(
                *flag.names.split(),
                dest=flag.dest,
                default=argparse.SUPPRESS,
                help=text,
                **flag.settings,
            )
    parser.formatter_class = argparse.HelpFormatter
    return parser


def _once_each(pairs: Sequence[tuple[str, Any]], flag: str) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, value in pairs:
        if found.setdefault(name, value) != value:
            raise model_error(f"{flag} gives '{name}' twice")
    return found
