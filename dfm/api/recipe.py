"""How a model is made, kept so that it can be made again with other values."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import NamedTuple

from dfm.analyses import substitution, verify
from dfm.api.arguments import Value
from dfm.formats import registry
from dfm.language import arguments, loader
from dfm.lowering import forcing
from dfm.model.blocks import SurvivabilityBlock
from dfm.model.core import Core
from dfm.model.errors import model_error
from dfm.model.files import package_folder, read_text
from dfm.model.wording import WORDING, argument
from dfm.runtime.system import without_collection
from dfm.studies.registry import STUDIES
from dfm.studies.survivability import likelihoods


def as_written(settings: Mapping[str, Value]) -> dict[str, str]:
    """Values as the language writes them."""
    return {
        name: str(v).lower() if not isinstance(v, str) and str(v) in ("True", "False") else str(v)
        for name, v in settings.items()
    }


class Recipe(NamedTuple):
    """Files or a text, and what is changed in them."""

    paths: tuple[str, ...]
    text: str | None
    settings: Mapping[str, str]
    cases: tuple[str, ...]
    force: tuple[str, ...]

    def build(self) -> Core:
        """Read, change and verify the model."""
        model = self._read({})
        if self.force:
            model = self._forced(model)
        if model.substitutions:
            model = substitution.substituted(model)
        if model.checks:
            model = verify.verify(model, model.checks)
        if any(
            event.top
            for b in model.blocks
            if isinstance(b, SurvivabilityBlock)
            for event in b.events
        ):
            model = likelihoods.with_likelihoods(model)
        return model

    def call(self, question: str, top: str | None, *switches: str) -> str:
        """How the user would put a question to this model, for advice. ``switches`` are set to True."""
        folder, name = os.path.split(self.paths[0])
        shipped = folder == package_folder("models") and not os.path.isfile(name[:-4])
        source = "MODEL" if self.text is not None else name[:-4] if shipped else self.paths[0]
        loading = [
            *(("with_files", path) for path in self.paths[1:]),
            *(("case", case) for case in self.cases),
            *(("set", f"{name}={value}") for name, value in self.settings.items()),
            *(("force", text) for text in self.force),
        ]
        return WORDING.get().call(question, top, switches, source, loading)

    def format(self) -> str:
        """That of the main file, by its name or its text."""
        read = registry.reader_by_name(self.paths[0]) or registry.reader_by_text(self._text())
        return next((n for n, own in registry.FORMATS.items() if read and own.read is read), "dfm")

    def _text(self) -> str:
        return read_text(self.paths[0]) if self.text is None else self.text

    def _read(self, forced_values: Mapping[str, list[float]]) -> Core:
        main = self.paths[0]
        if read := registry.reader_by_name(main) or registry.reader_by_text(text := self._text()):
            return read(self.paths, self.text and self.text.lstrip(), self.settings, self.cases)
        if len(self.paths) > 1:
            raise model_error(
                f"{argument('with_files')} is for Open-PSA files", hint="a .dfm file uses `include`"
            )
        with without_collection():
            return loader.load_text(main, text, self.settings, self.cases, forced_values, STUDIES)

    def _forced(self, model: Core) -> Core:
        """If real nodes are forced, the model is read again, for integrals that hold at those values."""
        read, parameters = arguments.read_forcings(model, self.force)
        forcings = [one for _, one in read]
        forced_values: dict[str, list[float]] = {}
        for one in forcings:
            if model.nodes[one.node].states is None:
                forced_values.setdefault(one.node, []).append(one.value)
        model = self._read(forced_values) if forced_values else model
        structural = model.structural | parameters
        return forcing.force(model._replace(structural=structural), forcings)
