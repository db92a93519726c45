"""The section that holds the model's diagrams. ``scripts/diagram.js`` shows their sheets, and paper gets them all."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import htpy as h
from markupsafe import Markup

from dfm.report.drawings.sheets import PAGE, Atlas, Sheet
from dfm.report.html.parts import Section, notes
from dfm.report.html.ways import as_json
from dfm.report.text import escape_controls

_PRINTED_WIDTH = 525
"""In points, inside the margins of A4."""


def diagrams(atlases: Sequence[Atlas], anchors: Mapping[str, str]) -> Section:
    """``anchors`` gives the id of each shape's definition, by the shape's name."""
    legend = {sign: None for atlas in atlases for sign in atlas.legend}
    content = [
        h.dfm_diagram(".screen-only.whole"),
        h.ul(".legend", aria_label="Legend")[
            [h.li[Markup(sign), h.span[meaning]] for sign, meaning in legend]
        ],
        notes(note for atlas in atlases for note in atlas.notes),
        h.div("#sheets")[[_sheet(atlas, sheet) for atlas in atlases for sheet in atlas.sheets]],
        as_json({escape_controls(name): id for name, id in anchors.items()}, id="definitions"),
    ]
    return Section("diagram", "Diagram", content)


def _sheet(atlas: Atlas, sheet: Sheet) -> h.Node:
    scale = min(
        1.0, _PRINTED_WIDTH / sheet.width, _PRINTED_WIDTH / PAGE[0] * PAGE[1] / sheet.height
    )
    return h.figure(
        class_=["sheet", {"printed": sheet.on_paper}],
        data_key=sheet.on_screen and sheet.key,
        data_parent=sheet.parent or None,
        data_atlas=atlas.title,
        style=f"--width:{sheet.width * scale:.1f}pt",
    )[h.figcaption[sheet.title], Markup(sheet.svg)]
