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


def _assets(folder: str, ending: str) -> list[str]:
    found = sorted((files("dfm.report.html") / folder).iterdir(), key=lambda own: own.name)
    return [own.read_text(encoding="utf-8") for own in found if own.name.endswith(ending)]


def _policy(scripts: Sequence[str]) -> str:
    digests = (base64.b64encode(hashlib.sha256(own.encode()).digest()) for own in scripts)
    allowed = " ".join(f"'sha256-{own.decode()}'" for own in digests)
    return f"default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src {allowed}"


def _section(section: Section, heading: h.Element) -> h.Node:
    return h.section(id=section.id)[
        heading[section.title],
        section.content,
        [_section(own, h.h3) for own in section.subsections],
    ]


def _links(sections: Sequence[Section]) -> h.Node:
    items = [h.li[h.a(href=f"#{own.id}")[own.title], _links(own.subsections)] for own in sections]
    return h.ul[items] if items else None


def document(title: str, sections: Sequence[Section], opening: h.Node = None) -> str:
    """The ``opening`` stands under the title."""
    contents = f"Contents: {'; '.join(own.title for own in sections)}."
    body = h.fragment[
        h.a(".skip", href="#main")["Skip the contents"],
        h.nav(aria_label="Contents")[_links(sections)],
        h.main("#main", tabindex=-1)[
            h.header[h.h1[title], opening, h.p(".paper-only.muted")[contents]],
            [_section(own, h.h2) for own in sections],
        ],
    ]
    licences = "".join(f"/*\n{own}*/\n" for own in _assets("vendor", ".txt"))
    libraries, scripts = licences + "\n".join(_assets("vendor", ".js")), _assets("scripts", ".js")
    page = h.html(lang="en")[
        h.head[
            h.meta(charset="utf-8"),
            h.meta(http_equiv="Content-Security-Policy", content=_policy([libraries, *scripts])),
            h.meta(name="viewport", content="width=device-width"),
            h.title[escape_controls(title)],
            h.style[Markup("".join(_assets("styles", ".css")))],
        ],
        h.body[
            Markup(escape_controls(str(body))),
            h.script[Markup(libraries)],
            [h.script(type="module")[Markup(own)] for own in scripts],
        ],
    ]
    return f"{page}\n"
