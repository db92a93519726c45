"""What the way in which two models were loaded hides from their comparison, or would add to it."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator

from dfm.analyses.revision.meaning import Revision
from dfm.analyses.revision.terms import Key
from dfm.api.base import LoadedModel
from dfm.model.errors import ModelError, model_error
from dfm.model.files import carrying
from dfm.model.wording import argument, item


def require_like_settings(old: LoadedModel, new: LoadedModel) -> None:
    """Refuse a setting that would make a difference which is not in the files."""
    before, after = old._recipe.settings, new._recipe.settings
    for name, text in before.items():
        one, other = old._core.parameters.get(name), new._core.parameters.get(name)
        is_bare = after.get(name) == text and re.fullmatch(r"[-+._\deE\s]+", text)
        if (
            is_bare
            and one
            and other
            and one.unit.size != other.unit.size
            and one.expr.const != other.expr.const
        ):
            units = [
                f"in {own.unit.name}" if own.unit.name else "without a unit" for own in (one, other)
            ]
            raise model_error(
                f"{item('set', name)}={text} needs a unit, because the old model writes '{name}' {units[0]} and the new one {units[1]}",
                hint=f"write the value with its unit, as in {text.strip()} {one.unit.name or other.unit.name}",
            )
    lone = {name for name in before if name not in new._core.parameters}
    lone |= {name for name in after if name not in old._core.parameters}
    for key, name in _renamed_without(old, new, lone).items() if lone else ():
        if key.kind == "parameter" and (key.name in before) != (name in after):
            given, lacking = (key.name, name) if key.name in before else (name, key.name)
            raise model_error(
                f"the parameter '{key.name}' is renamed to '{name}', so {item('set', given)} would change only one model",
                hint=f"give {item('set', lacking)} too",
            )


def _renamed_without(old: LoadedModel, new: LoadedModel, names: set[str]) -> dict[Key, str]:
    """The renames between the models without some settings, if they load so."""
    cores = []
    for model in (old, new):
        settings = {name: own for name, own in model._recipe.settings.items() if name not in names}
        try:
            with carrying(dict(model._contents)):
                cores.append(model._recipe._replace(settings=settings).build())
        except ModelError:
            return {}
    return Revision(cores[0], cores[1]).renamed


def notes(old: LoadedModel, new: LoadedModel) -> Iterator[str]:
    """On the arguments of ``load``, and on the files that the models share."""
    before, after = old._recipe, new._recipe
    for name in {**after.settings, **before.settings}:
        if name in before.settings and name in after.settings:
            yield f"{name} is set in both models, so the values that their files give it are not compared"
        else:
            yield f"{name} is set in the {'old' if name in before.settings else 'new'} model only"
    for name in dict.fromkeys([*after.cases, *before.cases]):
        if name in before.cases and name in after.cases:
            yield f"both models are in the case {name}, so the values that it replaces are not compared"
        else:
            yield f"only the {'old' if name in before.cases else 'new'} model is in the case {name}"
    if forced := sorted(old._core.forced | new._core.forced):
        yield f"what {argument('force')} replaces is not compared: {', '.join(forced)}"
    mains = {os.path.realpath(own.paths[0]) for own in (before, after)}
    for path in new._core.files if len(mains) > 1 else ():
        if path in old._core.files and path not in mains:
            yield f"both models read the very same file {os.path.basename(path)}, so no change in it can show"
