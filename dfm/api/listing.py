"""The report's listing of a model. The model is read again for it, from the same bytes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from dfm.api.base import LoadedModel
from dfm.formats.openpsa import listing as openpsa_listing
from dfm.formats.openpsa import reader
from dfm.language import arguments, network_printer, tracing
from dfm.language import listing as language_listing
from dfm.model.files import carrying, read_text
from dfm.model.listing import WrittenModel
from dfm.report.html import listing as html
from dfm.report.html.parts import Section
from dfm.runtime.system import without_collection
from dfm.studies.registry import STUDIES


class Listing(NamedTuple):
    """The section on the model.

    ``anchors`` has the id of the element that defines each node and instance, by its full name, and each top
    event, by "top:" and its name.
    """

    section: Section
    anchors: Mapping[str, str]
    model: WrittenModel


def listing(model: LoadedModel) -> Listing:
    """All that a reviewer needs who has not seen the model's files."""
    core, written, forced = model._core, written_model(model), dict[str, list[str]]()
    for text, forcing in arguments.read_forcings(core, model._recipe.force)[0]:
        forced.setdefault(forcing.node, []).append(text)
    section, anchors = html.section(written, core, forced)
    return Listing(section, anchors, written)


def written_model(model: LoadedModel) -> WrittenModel:
    """The model's statements, and what they come to."""
    paths, text, settings, cases, _ = model._recipe
    is_open_psa = model._is_open_psa
    with carrying(dict(model._contents)), without_collection():
        if is_open_psa:
            index, core = reader.indexed(paths, text and text.lstrip(), settings, cases)
            return openpsa_listing.written_model(index, core, settings, cases)
        name = paths[0]
        if model._format == "bif":
            unforced = model._recipe._replace(force=()).build()
            name, text = f"{name}, as imported", network_printer.write(unforced)
        text = read_text(name) if text is None else text
        trace = tracing.Trace(name, text, settings, cases, STUDIES)
        tops = {name: said for name, said in model._core.written if name}
        return language_listing.written_model(trace, tops)
