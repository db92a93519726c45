"""A model from another tool's file, as .dfm text."""

from __future__ import annotations

from dfm.api.base import LoadedModel
from dfm.language import network_printer, printer
from dfm.model.errors import model_error


def imported(model: LoadedModel) -> str:
    """The whole model."""
    if model._format == "dfm":
        raise model_error("only an Open-PSA or BIF file can be turned into .dfm text")
    write = network_printer.write if model._format == "bif" else printer.write
    return write(model._core)
