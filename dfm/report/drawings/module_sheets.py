"""The sheets of a flowgraph: the model with its instances closed, each instance, each study, and all of it open."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence

from dfm.model.core import Core
from dfm.model.listing import WrittenModel
from dfm.report.drawings import signs
from dfm.report.drawings.captions import shortening_notes
from dfm.report.drawings.diagram import Diagram, Link
from dfm.report.drawings.flowgraph import Flowgraph, ancestry
from dfm.report.drawings.placing import SCREEN, for_screen
from dfm.report.drawings.sheets import Allowance, Atlas, Sheet
from dfm.report.drawings.splitting import blank, sheet_of, sheets_of
from dfm.report.drawings.studies import study, study_notes, study_title

_ROOT = "flowgraph"
_READABLE, _EXPLORABLE = 1.2, 8.0
"""By how much the sheet with all modules open may exceed a screen: to be shown first, and to be offered at all."""
_MOST_NAMED = 12
"""A longer list of instances gives only their number."""


def atlas_of(
    title: str, sheets: Sequence[Sheet], diagrams: Sequence[Diagram], notes: Sequence[str]
) -> Atlas:
    """With the legend of its diagrams, and without any way to a sheet that was not drawn."""
    keys = {sheet.key for sheet in sheets}
    opening = re.compile(r' data-opens="([^"]*)"')
    sheets = [
        sheet._replace(
            svg=opening.sub(lambda found: found[0] * (found[1] in keys), sheet.svg),
            parent=sheet.parent if sheet.parent in keys or not sheet.parent else sheets[0].key,
        )
        for sheet in sheets
    ]
    has_outside = any('class="shape outside"' in sheet.svg for sheet in sheets)
    legend = signs.legend(diagrams, has_outside)
    return Atlas(title, sheets, legend, [*notes, *shortening_notes(sheets)])


def is_only_studies(flowgraph: Flowgraph) -> bool:
    """Whether every node belongs to a study, and every top event reads one."""
    reading = {link.target for link in flowgraph.links}
    return bool(flowgraph.blocks) and all(
        shape.frame in flowgraph.blocks or (shape.sign == "top" and key in reading)
        for key, shape in flowgraph.shapes.items()
    )


def _listed(names: Sequence[str]) -> str:
    if len(names) > _MOST_NAMED:
        return f"{len(names):,} instances, from {names[0]} to {names[-1]}"
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _instances(flowgraph: Flowgraph, keys: dict[str, str]) -> dict[str, Diagram]:
    members: dict[str, list[str]] = {path: [] for path in keys if path not in flowgraph.blocks}
    links: dict[str, list[Link]] = {path: [] for path in members}
    holders = {
        key: [path for path in ancestry(shape.frame) if path in members]
        for key, shape in flowgraph.shapes.items()
    }
    for key, paths in holders.items():
        for path in paths:
            members[path].append(key)
    for link in flowgraph.links:
        for path in {*holders[link.source], *holders[link.target]}:
            links[path].append(link)
    return {path: flowgraph.instance(path, members[path], links[path], keys) for path in members}


def _inside(flowgraph: Flowgraph, path: str, diagram: Diagram) -> Hashable:
    """What an instance's frame holds. Instances with the same are printed once."""
    own = {
        key: shape._replace(name="", frame="", opens="")
        for key, shape in diagram.shapes.items()
        if not shape.is_outside
    }
    links = frozenset(
        (own[link.source].heading, own[link.target].heading, link.lags)
        for link in diagram.links
        if link.source in own and link.target in own
    )
    return flowgraph.closed[path].remarks, frozenset(own.values()), links


def _standing_for(sheets: Sequence[Sheet], others: Sequence[str]) -> list[Sheet]:
    """Only on paper does one instance stand for others, so only there does its title say so."""
    words = f"; it stands for {_listed(others)} too"
    return [own._replace(on_paper=False) for own in sheets if own.on_screen] + [
        own._replace(key=f"{own.key}-all", title=own.title + words, on_screen=False)
        for own in sheets
        if own.on_paper
    ]


def _instance_sheets(
    flowgraph: Flowgraph, diagrams: dict[str, Diagram], keys: dict[str, str], allowance: Allowance
) -> list[Sheet]:
    """Those for paper are drawn first, and so are the last to be left out."""
    alike: dict[Hashable, list[str]] = {}
    for path, diagram in diagrams.items():
        alike.setdefault(_inside(flowgraph, path, diagram), []).append(path)
    printed = {own[0]: own for own in alike.values()}
    found: dict[str, list[Sheet]] = {}
    for path in sorted(diagrams, key=lambda path: path not in printed):
        if allowance.is_spent:
            break
        title, parent = flowgraph.title(path), keys.get(flowgraph.closed[path].frame, _ROOT)
        found[path] = sheets_of(
            diagrams[path], blank(keys[path], title, parent, path in printed), allowance
        )
        if others := printed.get(path, [])[1:]:
            found[path] = _standing_for(found[path], others)
    if missing := [path for path in diagrams if path not in found]:
        allowance.notes.append(
            f"The model is too big to draw in full. There is no sheet for {_listed(missing)}."
        )
    if len(printed) < len(diagrams):
        allowance.notes.append(
            "Instances that are alike inside are printed once. The pale shapes around one are what the instance"
            " that is drawn reads, and what reads it."
        )
    return [sheet for path in diagrams for sheet in found.get(path, ())]


def study_atlases(flowgraph: Flowgraph, allowance: Allowance) -> list[Atlas]:
    """Those of a model that ``is_only_studies``."""
    found = []
    for number, block in enumerate(flowgraph.blocks.values(), 1):
        diagram, title, allowance.notes = study(block, flowgraph, True), study_title(block), []
        sheets = sheets_of(diagram, blank(f"study-{number}", title), allowance)
        found.append(atlas_of(title, sheets, [diagram], [*study_notes(block), *allowance.notes]))
    return found


def flowgraph_atlases(
    core: Core, written: WrittenModel | None, allowance: Allowance
) -> list[Atlas]:
    """The flowgraph, or the studies if there is nothing else."""
    flowgraph = Flowgraph(core, written)
    if is_only_studies(flowgraph):
        return study_atlases(flowgraph, allowance)
    if not flowgraph.shapes:
        return []
    keys = {path: f"instance-{number}" for number, path in enumerate(flowgraph.closed, 1)}
    diagrams, instances = [flowgraph.view(lambda _: True, keys)], _instances(flowgraph, keys)
    title = "Flowgraph" + " with its modules closed" * bool(instances)
    # The first sheet leaves some of the allowance to the others.
    kept = allowance.left / 3 * bool(keys)
    allowance.left -= kept
    sheets, notes = sheets_of(diagrams[0], blank(_ROOT, title), allowance), []
    allowance.left += kept
    for name, block in flowgraph.blocks.items():
        diagrams.append(study(block, flowgraph, False))
        sheets += sheets_of(diagrams[-1], blank(keys[name], study_title(block), _ROOT), allowance)
        notes += study_notes(block)
    sheets += _instance_sheets(flowgraph, instances, keys, allowance)
    whole = for_screen(flowgraph.view(lambda _: False, keys)) if instances else None
    if whole and whole.excess(SCREEN) <= _EXPLORABLE and not allowance.is_spent:
        like = blank("open", "Flowgraph with all modules open", on_paper=False)
        sheets.insert(
            0 if whole.excess(SCREEN) <= _READABLE else len(sheets), sheet_of(whole, like)
        )
    return [
        atlas_of("Flowgraph", sheets, [*diagrams, *instances.values()], notes + allowance.notes)
    ]
