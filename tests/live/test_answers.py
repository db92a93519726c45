"""The answers to a page's questions, each against the command that it shows."""

import html
import json
import re
from pathlib import Path

import pytest

import dfm
from dfm.live.questions import Chance, History, Listing, Report, View

CHANGES = {"set": {"p": "2 * 10 %"}, "force": ["B@0=false"], "case": "Hot"}
MODEL = """time 0..2
param p = 0.1
param q = 0.2
case Hot { q = 0.3 }
node A ~ p
node B ~ q
node N {0..2} = count(A, B)
node Unused ~ 0.5
top T = ever(A and B)
"""


@pytest.fixture
def model(ask):
    Path("a 'model'.dfm").write_text(MODEL)
    return "a 'model'.dfm"


def text(pane):
    return html.unescape(re.sub("<[^>]*>", "", pane))


def rows(pane):
    body = pane.partition("<tbody>")[2].partition("</tbody>")[0]
    return [[*map(text, re.findall("<td.*?</td>", own, re.S))] for own in body.split("</tr>")[:-1]]


def listing(top, kind="primes", page=1, size=20, **selection):
    plain = Listing(top, kind, None, None, "", "", False, page, size)
    return plain._replace(**selection)


@pytest.mark.parametrize(
    ("top", "value"), [("T", 1 - 0.94**2), ("-N@1==-2", 0.06), ("N@0 in {1, 2} given A@1", 0.2)]
)
def test_a_probability_and_its_command(top, value, model, ask, dfm_run):
    found = ask(model, Chance(top, False), timeout=90.5, max_memory=8 << 30, **CHANGES)
    command = found.commands["probability"]
    assert command[-4:] == ["--timeout", "90.5", "--max-memory", "8192M"]
    status, output, _ = dfm_run(*command)
    assert status == 0 and output.splitlines()[0] in text(found.panes["probability"])
    assert json.loads(dfm_run(*command, "--json")[1])["probability"] == pytest.approx(value)


@pytest.mark.parametrize("name", ["A ", "A, B", "-A"])
def test_a_top_event_with_an_odd_name_is_not_taken_for_an_expression(name, ask, dfm_run):
    Path("m.dfm").write_text(f"node A ~ 0.5\nnode B ~ 0.5\ntop `{name}` = A and B")
    found = ask("m.dfm", Chance(name, False))
    assert "Probability 0.25" in text(found.panes["probability"])
    assert json.loads(dfm_run(*found.commands["probability"], "--json")[1])["probability"] == 0.25
    found = ask("m.dfm", listing(name))
    assert json.loads(dfm_run(*found.commands["implicants"], "--json")[1])["probability"] == 0.25


def test_a_top_event_with_random_real_numbers_is_simulated(ask, dfm_run):
    Path("m.dfm").write_text("real X ~ uniform(0, 1)\ntop T = X > 0.75")
    found = ask("m.dfm", Chance("T", False))
    assert found.commands["probability"][0] == "simulate"
    assert dfm_run(*found.commands["probability"])[1].splitlines()[0] in text(
        found.panes["probability"]
    )
    assert "real-valued" in ask("m.dfm", listing("T")).errors


@pytest.mark.parametrize(
    ("kind", "selection"),
    [
        ("primes", {}),
        ("cuts", {"max_order": 3, "without": "Sensor=stuck_high, Rain@-3"}),
        ("primes", {"cutoff": 1e-4, "containing": "Sensor"}),
        ("faults", {"without": "Jam"}),
    ],
)
def test_the_pages_are_the_whole_list_and_each_is_the_end_of_its_command(
    kind, selection, ask, dfm_run
):
    seen, page, has_more = [], 0, True
    while has_more:
        found = ask("level_control", listing("Overflow", kind, page := page + 1, 7, **selection))
        count, has_more = found.pages
        seen += rows(found.panes["implicants"])
        answer = json.loads(dfm_run(*found.commands["implicants"], "--json")[1])
        assert [(int(rank), float(p), int(order)) for rank, p, order, _ in seen] == [
            (rank, pytest.approx(own["probability"], rel=1e-3), len(own["literals"]))
            for rank, own in enumerate(answer["implicants"], 1)
        ]
    assert 0 < len(seen) == answer["count"] == len({row[3] for row in seen}) and count == str(page)
    beyond = ask("level_control", listing("Overflow", kind, page + 1, 7, **selection))
    assert f"None was found of rank {7 * page + 1}" in beyond.panes["implicants"]


def test_a_list_by_frequency_has_pages_too(ask):
    Path("m.dfm").write_text(
        "node A ~ 0.1 once\nnode B ~ 0.01 once\ninitiator Fire = 2 /y\ntop Burnt after Fire = A or B"
    )
    found = ask("m.dfm", listing("Burnt", "faults", 2, 1))
    assert rows(found.panes["implicants"]) == [["2", "0.02", "Fire", "0.01", "B"]]
    assert "0.218 per year" in text(ask("m.dfm", Chance("Burnt", False)).panes["probability"])


def test_the_view_has_the_diagram_before_the_search_for_warnings(model, ask, dfm_run):
    found = ask(model, View([["p", "0.5"]], ["Hot"], ["B@0=false"]))
    first, last = (own["panes"] for own in found.sent if "panes" in own)
    assert 'data-name="Unused"' in first["sheets"] and "so far" in first["messages"]
    assert "'Unused' is unused" in text(last["messages"])
    assert "'Unused' is unused" in dfm_run(*found.commands["messages"])[2]
    assert found.model["parameters"] == [["p", "0.5"], ["q", "0.3"]]
    assert (
        dfm_run(*found.commands["sheets"])[0] == 0 and "forced" in Path("diagram.svg").read_text()
    )


def test_the_report_is_that_of_its_command(model, ask, dfm_run):
    Path(model).write_text(MODEL.replace("node Unused ~ 0.5", "").replace("node N", "# node N"))
    found = ask(model, Report(), **CHANGES)
    assert rows(found.panes["figures"])[0][:2] == ["T", "0.116"]
    assert dfm_run(*found.commands["report"])[0] == 0

    def read(page):
        return text(
            re.sub('<script.*?</script>|<div class="command">.*?</div>', "", page, flags=re.S)
        )

    live = read(found.panes["report"])
    assert "Monte Carlo check" in live and live in read(Path("report.html").read_text("utf-8"))


@pytest.mark.parametrize(
    ("question", "words"),
    [
        (Chance("A and", False), "TOP:1"),
        (Chance("", False), "Error"),
        (listing("T", "some"), "--kind"),
        (listing("T", page=0), "--page"),
        (listing("T", size=10**6), "--size"),
        (listing("T", containing="A,,B"), "empty item"),
        (listing("T", without="C"), "--without"),
        (listing("T", cutoff=2.0), "--cutoff"),
    ],
)
def test_a_bad_question_gets_an_error(question, words, model, ask):
    found = ask(model, question)
    assert found.done == "failed" and words in text(found.errors)


@pytest.mark.parametrize(
    "typed",
    ['1\ninclude "secret.dfm"', '1; include "secret.dfm"', '"secret.dfm"', "secret.dfm", "secret"],
)
def test_typed_text_reads_no_other_file(typed, model, ask, monkeypatch):
    Path("secret.dfm").write_text("param secret = 0.123456")
    opened = []

    def spy(path, *rest):
        opened.append(path)
        return open(path, *rest)

    monkeypatch.setattr(dfm.model.files, "open", spy, raising=False)
    views = [View([["p", typed]], [], []), View([[typed, "1"]], [], []), View([], [typed], [])]
    for view in (*views, View([], [], [f"A={typed}"]), View([], [], [typed])):
        assert ask(model, view).broken
    for question in (Chance(typed, False), listing(typed), listing("T", containing=typed)):
        assert ask(model, question).done == "failed"
    assert "has an error" in ask(model, History([], None, typed)).panes["history"]
    assert set(opened) == {model}
