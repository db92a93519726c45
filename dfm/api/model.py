"""``Model``: the questions of ``questions.py``, and the documents that can be written about a model."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from dfm import results
from dfm.analyses import static_tree
from dfm.api import diff, hand_off, importing, listing, reporting
from dfm.api.arguments import (
    EXPORTED_SETS,
    ExportFormat,
    ExportKind,
    GraphFormat,
    Kind,
    require_choice,
    require_sampling,
    require_whole,
    strings,
    whole_counts,
)
from dfm.api.limits import bounded
from dfm.api.questions import Questions
from dfm.formats.registry import FORMATS
from dfm.lowering import tops as queries
from dfm.model.errors import model_error
from dfm.model.wording import argument
from dfm.report import graphs


class Model(Questions):
    """A checked model, which ``load`` and ``loads`` return. Each method puts one question to it.

    A model cannot be changed. Several threads may ask it at once, and it can be pickled together with the
    content of its files.

    These arguments mean the same in every method that has them:

    - ``top`` is the name of a top event, or an expression such as ``"Level@0 == overflow"``. It may be
      left out if the model has just one top event.
    - ``limit`` is the most rows to list, and None lists them all.
    - ``on`` names nodes. The name of a module instance stands for all its nodes.
    - ``precision`` accepts the first proved interval that has this relative gap. ``exact`` accepts no
      interval, and raises ``LimitError`` if the exact answer is out of reach.
    - ``samples`` is the number of Monte Carlo samples. The same ``seed`` gives the same estimate for any
      number of ``workers``, which are threads. By default there is one for each core.
    - ``progress`` is called with the number of samples that are done, and their total.
    - ``block`` names a ``propagation`` or ``survivability`` block. It may be left out if the model has
      just one of that kind. ``initiator``, ``phase`` and ``values`` each choose one initiator, phase or
      value set of the block, and stand for them all if they are left out.
    """

    @whole_counts
    def diff(
        self,
        new: Model,
        tops: Iterable[str] = (),
        *,
        limit: int | None = 20,
        max_order: int | None = None,
    ) -> results.Diff:
        """Compare this model with a ``new`` revision: what changed in meaning, and what came of that.

        The ``tops``, or else all top events and studies, get their figures before and after, and the fault sets
        that came or went. ``max_order`` compares only the sets with at most that many failure modes. ``limit``
        holds for each table's rows, and for the sets that came to a top event and those that went from it.
        """
        if not isinstance(new, Model):
            raise TypeError("diff() takes a model; to read a file, use load()")
        require_whole("limit", limit, 0)
        require_whole("max_order", max_order, 0)
        return diff.diff(self, new, strings(tops), limit, max_order)

    @whole_counts
    def graph(
        self,
        top: str | None = None,
        *,
        format: GraphFormat = "svg",
        fold: Iterable[str] = (),
        rank: int = 1,
        kind: Kind = "primes",
    ) -> str:
        """Draw the model as SVG, or as text in Graphviz's DOT language.

        It draws the flowgraph and each study, or for a static Boolean model its event trees and fault trees.
        ``fold`` names module instances to draw as one box, and "*" names them all. With a ``top``, it
        draws instead how the implicant of that ``rank`` and ``kind`` leads to the top event.
        """
        require_choice("format", format, GraphFormat)
        if top is not None:
            return graphs.timed_tree(self.explain(top, rank=rank, kind=kind), format)
        core = self._core
        with bounded():
            has_modules = any(
                node.instance not in ("", *core.lowered) for node in core.nodes.values()
            )
            written = listing.written_model(self) if has_modules else None
            return graphs.of_model(core, strings(fold), format, written)

    @whole_counts
    def report(
        self,
        top: str | None = None,
        *,
        samples: int = 100_000,
        seed: int = 0,
        limit: int | None = 20,
    ) -> str:
        """Write one HTML page on the model, which works offline.

        It covers the top event ``top``, or every top event if none is given, and every study. A part that
        is too big for an exact answer has proved bounds or an estimate, and the page says so. A list shows
        ``limit`` rows at first. To be searched, it holds five times as many, up to 100, if that is more.
        """
        require_sampling(samples, seed, None)
        require_whole("limit", limit, 0)
        return reporting.report(self, top, samples, seed, limit)

    @whole_counts
    def export(
        self,
        top: str | None = None,
        *,
        format: ExportFormat,
        kind: ExportKind | None = None,
        limit: int | None = EXPORTED_SETS,
        max_order: int | None = None,
        cutoff: float | None = None,
        containing: Iterable[str] = (),
        without: Iterable[str] = (),
        no_faults: bool = False,
        remainder: bool = False,
    ) -> str:
        """Write the model for another tool, and return the text.

        The format "prism" gives a top event as a Markov chain, and "open-psa" gives it as a static fault
        tree. The format "dfm" gives the whole of a model that was read from Open-PSA or BIF.

        With the ``kind`` "faults", "open-psa" gives a small tree of the likeliest ``limit`` fault sets, for a
        larger PRA. The next five arguments select among them, as in ``implicants``. The tree's attributes
        say what was truncated, and how far its probability is from the top event's. The text has the same
        sentences as its ``notes``. ``remainder`` adds an event for the probability that the tree lacks.
        """
        require_choice("format", format, ExportFormat)
        filters: dict[str, Any] = {
            "max_order": max_order,
            "cutoff": cutoff,
            "containing": strings(containing) or None,
            "without": strings(without) or None,
            "no_faults": no_faults or None,
        }
        filters = {name: value for name, value in filters.items() if value is not None}
        if kind is not None:
            require_choice("kind", kind, ExportKind)
            if format != "open-psa":
                raise model_error(
                    f"{argument('kind', kind)} writes a fault tree, so it needs {argument('format', 'open-psa')}",
                    hint=f"{argument('format', format)} takes no {argument('kind')}",
                )
            return hand_off.export(self, top, limit, filters, remainder)
        unused = [*map(argument, filters), *[argument("remainder")] * bool(remainder)]
        if limit != EXPORTED_SETS:
            unused.append(argument("limit", limit))
        if unused:
            raise model_error(
                f"{unused[0]} is for a tree of fault sets, so it needs {argument('kind', 'faults')}",
                hint="without that, the export is whole and exact",
            )
        if format == "dfm":
            return importing.imported(self)
        with bounded(self._fewer_steps):
            core, event = self._asked(top)
            query = queries.lower(core, event)
            if event.condition:
                query = query._replace(name=f"{query.name} given {event.condition}")
            write = FORMATS[format].write
            assert write is not None
            return write(query, lambda: static_tree.static_tree(query))


def export_ending(format: str) -> str:
    """How the name of a file in a format is expected to end."""
    suffix = FORMATS[format].suffix if format in FORMATS else ""
    return suffix.lstrip(".") or format
