"""What a sheet of a diagram shows, read back from its SVG."""

from typing import NamedTuple
from xml.etree import ElementTree

from dfm.api.listing import written_model
from dfm.report.drawings.atlas import atlases
from dfm.report.drawings.sheets import PAGE


class Shape(NamedTuple):
    name: str
    classes: list
    lines: list
    title: str
    opens: str | None


def _groups(svg, kind):
    return [g for g in ElementTree.fromstring(svg).iter() if kind in g.get("class", "").split()]


def _lines(group):
    return [own.text for own in group if own.tag.endswith("text")]


def shapes(svg):
    return [
        Shape(g.get("data-name"), g.get("class").split(), _lines(g), g[0].text, g.get("data-opens"))
        for g in _groups(svg, "shape")
    ]


def edges(svg):
    """Each as its source, its target and its lags."""
    return [(g.get("data-from"), g.get("data-to"), g.get("data-lag")) for g in _groups(svg, "edge")]


def labels(svg):
    """The text on each edge, by its ends."""
    return {
        (g.get("data-from"), g.get("data-to")): "".join(_lines(g)) for g in _groups(svg, "edge")
    }


def atlas_of(model):
    """The last diagram of a model, after a check of what holds for all."""
    found = atlases(model._core, written_model(model))
    sheets = [sheet for atlas in found for sheet in atlas.sheets]
    on_screen = {sheet.key for sheet in sheets if sheet.on_screen}
    assert len({sheet.key for sheet in sheets}) == len(sheets)
    for sheet in sheets:
        assert not sheet.on_paper or (sheet.width <= PAGE[0] and sheet.height <= PAGE[1])
        assert {shape.opens for shape in shapes(sheet.svg)} | {sheet.parent or None} <= {
            None,
            *on_screen,
        }
        names = {shape.name for shape in shapes(sheet.svg)}
        assert {
            end for edge in edges(sheet.svg) for end in edge[:2]
        } <= names or "event" in sheet.key
    return found[-1]


def printed(atlas):
    return [sheet for sheet in atlas.sheets if sheet.on_paper]
