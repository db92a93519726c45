"""The live page before it has any answer: its forms, and the *panes* that the answers fill."""

from __future__ import annotations

import os

import htpy as h

from dfm.api.recipe import Recipe
from dfm.report.html.document import Assets, framed, page
from dfm.report.html.parts import Section
from dfm.report.html.ways import as_json


def live_page(recipe: Recipe, assets: Assets) -> str:
    """It starts with the changes that the command line gave."""
    file = os.path.basename(recipe.paths[0])
    changes = {"set": [*recipe.settings.items()], "case": recipe.cases, "force": recipe.force}
    main = [
        h.dfm_connection[
            h.span(".state", role="status")["Connecting…"],
            h.dfm_job(data_kind="view"),
            h.span(".changes"),
        ],
        h.noscript[
            h.p(".caution")["This page needs scripts. `dfm report` writes one that does not."]
        ],
        h.header(data_pane="heading")[h.h1[file]],
        h.dfm_job(".failure-only", data_kind="view"),
        _pane("messages", "view"),
        _changes(),
        framed(
            Section(
                "figures", "Top events", [h.dfm_job(data_kind="report"), _pane("figures", "report")]
            )
        ),
        framed(Section("diagram", "Diagram", _stepper())),
        framed(Section("question", "Ask", _question())),
        h.dfm_job(".before-report", data_kind="report"),
        _pane("report", "report"),
        _pane("listing", "view"),
        _pane("record", "report"),
        as_json(changes, id="first-changes"),
        [h.datalist(id=f"all-{own}") for own in ("tops", "parameters", "nodes", "states", "names")],
    ]
    return page(file, None, main, assets)


def _pane(name: str, kind: str) -> h.Element:
    """A part of the page that the answers to questions of that ``kind`` fill."""
    return h.div(".pane", data_pane=name, data_kind=kind)


def _drawn(classes: str, name: str, kind: str) -> h.Element:
    """A part that the scripts draw. It is as recent as the pane of that name."""
    return h.div(f".pane{classes}", data_with=name, data_kind=kind)


def _field(label: str, name: str, **attributes: str | bool) -> h.Node:
    plain: dict[str, str | bool] = {"autocomplete": "off", "spellcheck": "false"}
    return h.label[h.span[label], h.input(plain | attributes, name=name)]


def _tick(label: str, name: str, checked: bool = False) -> h.Node:
    return h.label(".tick")[h.input(type="checkbox", name=name, checked=checked), label]


def _button(name: str, text: str, title: str = "") -> h.Node:
    return h.button(type="button", name=name, title=title or None, aria_label=title or None)[text]


def _changes() -> h.Node:
    return h.dfm_changes("#what-if")[
        h.form(".fields", name="set")[
            _field("Parameter", "parameter", list="all-parameters", required=True),
            _field("Value", "value", required=True, size="9"),
            h.button["Set"],
        ],
        h.form(".fields", name="force")[
            _field("Node", "node", list="all-nodes", required=True),
            _field("State", "state", list="all-states", required=True, size="8"),
            _field("At steps", "steps", placeholder="all", title="Such as 3, or 0..5", size="5"),
            h.button["Force"],
        ],
        h.form(".fields", name="case", hidden=True)[h.label[h.span["Case"], h.select(name="case")]],
    ]


def _stepper() -> h.Node:
    controls = h.div(".controls")[
        h.button(".primary", type="button", name="toggle")["Step through a history"],
        h.span(".moves.stepping")[
            _button("first", "⇤", "First step"),
            _button("back", "← Back"),
            h.label["Step ", h.input(type="number", name="step")],
            _button("forward", "Forward →"),
            _button("change", "Next change"),
            _button("last", "⇥", "Last step"),
            h.input(type="range", name="slider", aria_label="Step"),
            h.output(name="elapsed"),
        ],
    ]
    panel = _drawn(".panel.stepping", "history", "history")[
        h.div[
            h.div(".tops"),
            h.input(
                type="search",
                name="filter",
                placeholder="Filter, or click a node",
                aria_label="Filter the nodes",
            ),
        ],
        h.div[h.h4["Inputs and faults", _tick("Hold a choice", "held")], h.div(".draws")],
        h.div[h.h4["What changed", _tick("Every node", "every")], h.div(".nodes")],
    ]
    return h.dfm_stepper(data_fullscreen=True)[
        controls,
        h.div(".stepping")[
            h.div(".summary")[h.div(".chosen"), h.dfm_job(data_kind="history")],
            _pane("verdict", "history"),
        ],
        h.div(".bench")[
            _drawn("", "sheets", "view")[h.dfm_diagram(".whole.screen-only", hidden=True)], panel
        ],
        _drawn(".stepping", "history", "history")[
            h.p(".key")[
                "Key:",
                h.span(".departs")["Differs from the history with no choices"],
                h.span(".changed")["Changed at this step"],
            ],
            h.dfm_history,
        ],
        h.div(".stepping")[_pane("history", "history")],
        _pane("sheets", "view"),
    ]


def _question() -> h.Node:
    kinds = {"faults": "Fault sets", "primes": "Prime implicants", "cuts": "Cut sets"}
    return h.dfm_question[
        h.form(".fields", name="top")[
            _field(
                "Top event: a name, or an expression",
                "top",
                list="all-tops",
                required=True,
                placeholder="ever(Node == state) given …",
            ),
            _tick("Over time", "over_time"),
            h.button(".primary")["Ask"],
        ],
        h.dfm_job(data_kind="probability"),
        _pane("probability", "probability"),
        h.form(".fields", name="selection")[
            h.label[
                h.span["List"],
                h.select(name="kind")[[h.option(value=own)[words] for own, words in kinds.items()]],
            ],
            _field("Containing", "containing", list="all-names", placeholder="Node=state, …"),
            _field("Without", "without", list="all-names", placeholder="Node=state, …"),
            _field("Largest order", "max_order", type="number", min="0"),
            _field("Cut-off", "cutoff", type="number", min="0", step="any", placeholder="1e-9"),
            _tick("No faults", "no_faults"),
            h.button["Filter"],
        ],
        h.form(".pager", name="pager", hidden=True)[
            _button("previous", "← Previous"),
            h.label[
                "Page ", h.input(type="number", name="page", min="1", value="1", required=True)
            ],
            h.output(name="pages"),
            _button("next", "Next →"),
            h.label[h.select(name="size")[[h.option[str(n)] for n in (20, 100, 500)]], " rows"],
        ],
        h.dfm_job(data_kind="implicants"),
        _pane("implicants", "implicants"),
        h.dfm_job(data_kind="example"),
    ]
