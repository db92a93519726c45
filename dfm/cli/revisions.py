"""The action of ``diff``, which loads two models."""

from __future__ import annotations

import os
from typing import Any

import dfm
from dfm.api.loading import is_unknown
from dfm.cli import actions, refusals
from dfm.cli.flags import Options
from dfm.cli.records import DONE, LIMIT, Invocation, Outcome
from dfm.model.errors import Diagnostic, ModelError
from dfm.model.wording import argument


def run(invocation: Invocation) -> Outcome:
    """A comparison that is finished has the status 0, whatever it found."""
    refusals.require_one_table_format(invocation)
    refusals.begin(invocation)
    options = dict(invocation.options)
    old, new = _load([invocation.model, options.pop("new")], invocation.loading)
    inputs = [*old.files, *new.files]
    refusals.require_outputs(invocation, inputs)
    tops = [name for listed in options.pop("tops", ()) for name in listed]
    try:
        result = old.diff(new, tops, **options)
    finally:
        actions.say(warning.text for model in (old, new) for warning in model.warnings)
    if invocation.form == "csv":
        actions.say_notes([result])
    status = LIMIT if result.unfinished else DONE
    return Outcome(actions.rendered([({}, result)], invocation), status, inputs)


def _load(paths: list[str], loading: Options) -> list[dfm.Model]:
    """Both models, or the errors of both. A parameter or a case that only one has is for that one."""
    models, failed = list[dfm.Model](), list[tuple[str, ModelError]]()
    for path in paths:
        try:
            models.append(_with_its_own(path, loading))
        except ModelError as error:
            failed.append((path, error))
    if errors := [_located(own, path) for path, error in failed for own in error.errors]:
        errors = list(map(_on_forcing, errors)) if models else errors
        warnings = (own for _, error in failed for own in error.warnings)
        raise ModelError(dict.fromkeys(errors), dict.fromkeys(warnings))
    recipes = [model._recipe for model in models]
    if any(all(name not in own.settings for own in recipes) for name in loading["set"]) or any(
        all(name not in own.cases for own in recipes) for name in loading["case"]
    ):
        dfm.load(paths[1], **loading)  # It says which neither model has, and what may be meant.
    return models


def _located(error: Diagnostic, path: str) -> Diagnostic:
    """An error in a flag must say which model it is about."""
    if error.place and (error.place.file == path or os.path.exists(error.place.file)):
        return error
    return error._replace(message=f"{error.message} (for {path})")


def _on_forcing(error: Diagnostic) -> Diagnostic:
    """For an error of one model, where the other has none."""
    if not (error.place and error.place.file == argument("force")):
        return error
    hint = f"{argument('force')} applies to both models, so it cannot name what was renamed, added or removed"
    return error._replace(hint=hint)


def _with_its_own(path: str, loading: Options) -> dfm.Model:
    own: dict[str, Any] = dict(loading)
    while True:
        try:
            return dfm.load(path, **own)
        except ModelError as error:
            known = {
                "set": {
                    n: v for n, v in own["set"].items() if not is_unknown(error, "parameter", n)
                },
                "case": [name for name in own["case"] if not is_unknown(error, "case", name)],
            }
            if all(known[flag] == own[flag] for flag in known):
                raise
            own |= known
