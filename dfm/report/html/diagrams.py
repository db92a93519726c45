"""The section that holds the model's diagrams. ``scripts/diagram.js`` shows their sheets, and paper gets them all."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import htpy as h
from markupsafe import Markup

from dfm.report.drawings.sheets import PAGE, Atlas, Sheet
from dfm.report.html.parts import Section, notes
from dfm.report.html.ways import as_json
from dfm.report.text import escape_controls

_SHRUNK = 0.875
"""The scale at which the largest sheet fits inside the margins."""
_HELP = (
    "Click a module to open it, or a node to go to its definition. Drag to pan, and hold Ctrl and turn the wheel to "
    "zoom. With the keyboard, the arrows and Page Down move among the shapes, Enter opens one, and Escape closes a "
    "module. Shift with an arrow pans, + and - zoom, and 0 shows the whole sheet."
)


def diagrams(
    atlases: Sequence[Atlas], anchors: Mapping[str, str], with_viewer: bool = True
) -> Section:
    """``anchors`` gives the id of each shape's definition, by the shape's name. A live page has its own viewer."""
    if not any(atlas.sheets for atlas in atlases):
        return Section("diagram", "Diagram", h.p["The model has nothing to draw."])
    legend = {sign: None for atlas in atlases for sign in atlas.legend}
    tallest = max(own.height for atlas in atlases for own in atlas.sheets if own.on_screen)
    sheets = [(atlas, sheet) for atlas in atlases for sheet in atlas.sheets]
    figures = [_sheet(*own) for own in sheets]
    # On paper, the legend follows the first sheet.
    printed = 1 + next((n for n, (_, sheet) in enumerate(sheets) if sheet.on_paper), 0)
    content: list[h.Node] = [
        with_viewer
        and h.dfm_diagram(".screen-only.whole", style=f"--height:{1.1 * tallest:.0f}pt"),
        h.p(".screen-only.more")[_HELP],
        figures[:printed],
        h.ul(".legend", aria_label="Legend")[
            [h.li[Markup(sign), h.span[meaning]] for sign, meaning in legend]
        ],
        notes(note for atlas in atlases for note in atlas.notes),
        figures[printed:],
        as_json({escape_controls(name): id for name, id in anchors.items()}, id="definitions"),
    ]
    return Section("diagram", "Diagram", content)


def _sheet(atlas: Atlas, sheet: Sheet) -> h.Node:
    scale = min(1.0, _SHRUNK * PAGE[0] / sheet.width, _SHRUNK * PAGE[1] / sheet.height)
    return h.figure(
        class_=["sheet", {"printed": sheet.on_paper}],
        data_key=sheet.on_screen and sheet.key,
        data_parent=sheet.parent or None,
        data_atlas=atlas.title,
        style=f"--width:{sheet.width * scale:.1f}pt",
    )[h.figcaption[sheet.title], Markup(sheet.svg)]
