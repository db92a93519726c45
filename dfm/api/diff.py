"""What a revision changed in a model's definitions: as it was loaded, and under each of its cases."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from dfm.analyses.revision import folding
from dfm.analyses.revision.changes import Entries
from dfm.analyses.revision.meaning import Revision
from dfm.analyses.revision.statements import Statements, clause_text, place_text
from dfm.analyses.revision.terms import Key
from dfm.api import diff_figures, diff_loading, listing
from dfm.api.base import LoadedModel
from dfm.api.limits import bounded
from dfm.api.questions import Questions
from dfm.formats.openpsa import alignments, reader
from dfm.model.errors import ModelError
from dfm.model.files import carrying
from dfm.model.listing import Definition, WrittenModel, text_of
from dfm.model.wording import argument
from dfm.results.diff import Change, Diff
from dfm.runtime.system import without_collection


def diff(
    old: Questions, new: Questions, tops: Sequence[str], limit: int | None, max_order: int | None
) -> Diff:
    """See ``Model.diff``."""
    notes = list(diff_loading.notes(old, new))
    with bounded(), without_collection():
        diff_loading.require_like_settings(old, new)
        revision, sides = Revision(old._core, new._core), (_statements(old), _statements(new))
        changes = _changes(revision, sides)
        changes += _of_cases((old, new), sides, revision, changes, notes)
    outcome = diff_figures.Figures(old, new, revision, limit, max_order)
    outcome.compare(tops)
    return Diff(
        old=old._recipe.paths[0],
        new=new._recipe.paths[0],
        changes=folding.folded(changes, limit),
        wording=folding.folded(folding.wording(revision), limit),
        figures=tuple(outcome.figures),
        fault_sets=tuple(outcome.fault_sets),
        unfinished=tuple(dict.fromkeys(outcome.unfinished)),
        notes=tuple(dict.fromkeys([*notes, *outcome.notes])),
    )


def _statements(model: LoadedModel) -> Statements:
    """A Bayesian network is nothing but tables, which the core model has."""
    if model._format == "bif":
        return Statements(model._core, lambda: WrittenModel((), {}, {}))
    return Statements(model._core, partial(listing.written_model, model))


def _changes(revision: Revision, sides: tuple[Statements, Statements]) -> list[Change]:
    found = [*folding.renamings(revision), *Entries(revision, *sides).changes()]
    old, new = revision.old.model, revision.new.model
    if old.clips != new.clips and any(own.distribution for own in new.parameters.values()):
        before, after = ("counts as 0 or 1" if own.clips else "is an error" for own in (old, new))
        detail = f"a sampled probability outside 0..1 {after}; in the old format it {before}"
        found.append(Change(kind="model", names=(), change="changed", detail=detail))
    return found


def _cases(model: LoadedModel, statements: Statements) -> dict[str, Definition | None]:
    if not model._is_open_psa:
        return {own.name: own for own in statements.definitions if own.kind == "case"}
    paths, text, settings, cases, _ = model._recipe
    with carrying(dict(model._contents)):
        index, _core = reader.indexed(paths, text and text.lstrip(), settings, cases)
    return dict.fromkeys(alignments.phases_of(index))


def _in_case(model: LoadedModel, case: str) -> LoadedModel | ModelError:
    """The model with one more case, or with that case alone if it clashes with those in force."""
    recipe = model._recipe
    for cases in dict.fromkeys([(*recipe.cases, case), (case,)]):
        try:
            with carrying(dict(model._contents)):
                return LoadedModel(recipe._replace(cases=cases))
        except ModelError as error:
            failure = error
    return failure


def _of_cases(
    models: Sequence[LoadedModel],
    sides: tuple[Statements, Statements],
    revision: Revision,
    known: Sequence[Change],
    notes: list[str],
) -> list[Change]:
    """The cases that came, went or set other parameters, and the changes that show only under one."""
    old, new = map(_cases, models, sides)
    seen, found = set(map(_gist, known)), []
    for name in {**new, **old}:
        before, after = old.get(name), new.get(name)
        entry = Change(
            kind="case",
            names=(name,),
            change="added" if name not in old else "removed" if name not in new else "changed",
            before=clause_text(before.clauses[0]) if before else "",
            after=clause_text(after.clauses[0]) if after else "",
            before_place=place_text(before and before.place),
            after_place=place_text(after and after.place),
        )
        targets = {revision.new_name(Key("parameter", own)) for own in _targets(before)}
        if entry.change != "changed" or targets != _targets(after):
            found.append(entry)
        if entry.change != "changed" or all(name in own._recipe.cases for own in models):
            continue
        one, other = (_in_case(model, name) for model in models)
        if isinstance(one, ModelError) or isinstance(other, ModelError):
            pairs = (("old", one), ("new", other))
            errors = {when: own.errors[0] for when, own in pairs if isinstance(own, ModelError)}
            detail = "; ".join(
                f"the {when} model does not load with it: {own.message}"
                for when, own in errors.items()
            )
            if len(errors) == 1 or entry.before != entry.after:
                found.append(entry._replace(detail=detail))
            notes.append(f"the models were not compared under the case {name}: {detail}")
            continue
        under = Revision(one._core, other._core, revision.renamed)
        own = _changes(under, (_statements(one), _statements(other)))
        found += [change._replace(case=name) for change in own if _gist(change) not in seen]
    others = [name for name in new if name not in models[1]._recipe.cases]
    if others and any(own.change != "renamed" for own in (*known, *found)):
        notes.append(
            f"the figures and the fault sets are not for the {'cases' if others[1:] else 'case'} {', '.join(others)}; "
            f"{argument('case')} compares them in a case"
        )
    return found


def _targets(case: Definition | None) -> set[str]:
    return {text_of(line.name).replace("`", "") for line in (case.clauses[0].lines if case else ())}


def _gist(change: Change) -> object:
    """What is the same in a change that shows under a case too. A module may have more instances there."""
    texts = [own.partition(", which is ")[0] for own in (change.before, change.after)]
    rows = (
        {(row.before_places, row.after_places) for row in change.rows}
        if change.kind == "node"
        else change.rows
    )
    places = change.before_place, change.after_place
    return change.kind, change.change, *texts, *places, frozenset(rows)
