"""``Model``: the questions of ``questions.py``, and the documents that can be written about a model."""

from __future__ import annotations

from collections.abc import Iterable

from dfm.analyses import static_tree
from dfm.api import listing, reporting
from dfm.api.arguments import (
    ExportFormat,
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
from dfm.language import printer
from dfm.lowering import tops as queries
from dfm.model.errors import model_error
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

    def export(self, top: str | None = None, *, format: ExportFormat) -> str:
        """Write the model for another tool, and return the text.

        The format "prism" gives a top event as a Markov chain, and "open-psa" gives it as a static fault
        tree. The format "dfm" gives the whole of a model that was read from Open-PSA.
        """
        require_choice("format", format, ExportFormat)
        if format == "dfm":
            if not self._is_open_psa:
                raise model_error("only an Open-PSA file can be turned into .dfm text")
            return printer.write(self._core)
        with bounded(self._fewer_steps):
            core, event = self._asked(top)
            query = queries.lower(core, event)
            if event.condition:
                query = query._replace(name=f"{query.name} given {event.condition}")
            return FORMATS[format].write(query, lambda: static_tree.static_tree(query))


def export_ending(format: str) -> str:
    """How the name of a file in a format is expected to end."""
    suffix = FORMATS[format].suffix if format in FORMATS else ""
    return suffix.lstrip(".") or format
