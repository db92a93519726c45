"""The frame of the report: one file that works offline, with its navigation, styles and scripts.

Its content security policy lets only those scripts run, and lets nothing be fetched.
"""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Sequence
from importlib.resources import files

import htpy as h
from markupsafe import Markup

from dfm.report.html.parts import Section
from dfm.report.text import escape_controls


def _assets(folder: str, ending: str, package: str = "dfm.report.html") -> list[str]:
    found = sorted((files(package) / folder).iterdir(), key=lambda own: own.name)
    return [own.read_text(encoding="utf-8") for own in found if own.name.endswith(ending)]


class Assets:
    """The report's styles and scripts, and then those of a ``package`` whose scripts talk to their server."""

    def __init__(self, package: str = "") -> None:
        licences = "".join(f"/*\n{own}*/\n" for own in _assets("vendor", ".txt"))
        self.libraries = licences + "\n".join(_assets("vendor", ".js"))
        self.scripts, self.styles = _assets("scripts", ".js"), _assets("styles", ".css")
        if package:
            self.scripts += _assets("scripts", ".js", package)
            self.styles += _assets("styles", ".css", package)
        digests = (hashlib.sha256(own.encode()).digest() for own in (self.libraries, *self.scripts))
        allowed = " ".join(f"'sha256-{base64.b64encode(own).decode()}'" for own in digests)
        self.policy = (
            f"default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src {allowed}"
            + "; connect-src 'self'" * bool(package)
        )


def framed(section: Section, heading: h.Element = h.h2) -> h.Node:
    """A section under its heading."""
    return h.section(id=section.id)[
        heading[section.title],
        section.content,
        [framed(own, h.h3) for own in section.subsections],
    ]


def markup(content: h.Node) -> str:
    """Some elements as text, with the control characters of a user's words spelled out."""
    return escape_controls(str(h.fragment[content]))


def _links(sections: Sequence[Section]) -> h.Node:
    items = [h.li[h.a(href=f"#{own.id}")[own.title], _links(own.subsections)] for own in sections]
    return h.ul[items] if items else None


def document(title: str, sections: Sequence[Section], opening: h.Node = None) -> str:
    """The ``opening`` stands under the title."""
    contents = f"Contents: {'; '.join(own.title for own in sections)}."
    header = h.header[h.h1[title], opening, h.p(".paper-only.muted")[contents]]
    return page(title, _links(sections), [header, [*map(framed, sections)]], Assets())


def page(title: str, links: h.Node, main: h.Node, assets: Assets) -> str:
    """A whole page, with the ``links`` of its contents beside it."""
    body = [
        h.a(".skip", href="#main")["Skip the contents"],
        h.nav(aria_label="Contents")[links],
        h.main("#main", tabindex=-1)[main],
    ]
    whole = h.html(lang="en")[
        h.head[
            h.meta(charset="utf-8"),
            h.meta(http_equiv="Content-Security-Policy", content=assets.policy),
            h.meta(name="viewport", content="width=device-width"),
            h.title[escape_controls(title)],
            h.style[Markup("".join(assets.styles))],
        ],
        h.body[
            Markup(markup(body)),
            h.script[Markup(assets.libraries)],
            [h.script(type="module")[Markup(own)] for own in assets.scripts],
        ],
    ]
    return f"{whole}\n"
