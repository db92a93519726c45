"""Errors and warnings, through a real client."""

import sys
from pathlib import Path

import pytest
from editor_client import Editor

import dfm

PUMP = "node Pump {ok, failed} ~ {ok: rest, failed: 0.01}\n"


@pytest.mark.parametrize(
    ("text", "underlined", "words"),
    [
        ("top T = Pmup == ok", "Pmup", "unknown name 'Pmup'"),
        ("top T = Pump == faild", "faild", "unknown state or name"),
        ("node A = min(1, (2 + 3))\ntop T = A", "min(1, (2 + 3))", "takes a truth value"),
        ("node A = (1 + 2) * 3", "(1 + 2) * 3", "takes a truth value"),
        ('node A "a long label" {a, b}\n', "A", "has no definition"),
        ("node A =", "=", "end of the line"),
        ("node A = (Pump == ok", "(", "never closed"),
        ('node `😀` "😀é" = Pmup', "Pmup", "name 'Pmup'"),
        ("# a page break \f and a line separator \u2028\nnode A = B", "B", "name 'B'"),
        ("node A\ntransfer A from Pump {\n ok -> true\n}", "transfer A from Pump", "no row takes"),
        ("node A\ntransfer A from Pump { ok -> true }", "transfer A from Pump", "no row takes"),
        ("node A\ntransfer A from Pump {\n * -> true\n ok -> false\n}", "ok -> false", "overlap"),
        ("module M(p) { node X ~ p }\nuse U = M(2 h)", "p", "(in the instance U)"),
        ('include "absent.dfm"', '"absent.dfm"', "no such file"),
    ],
)
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_an_error_in_unsaved_text_has_its_span(editor, text, underlined, words, newline):
    editor.store("m.dfm", PUMP)
    ((severity, shown, message),) = editor.type(
        (PUMP + text).replace("\n", newline)
    ).first_messages()
    assert (severity, shown) == ("error", underlined)
    assert words in message


def test_a_slip_is_found_in_what_loading_does_not_read(editor):
    text = f"""param wear = 0.1
        module Unused(In) {{
            {PUMP.replace("0.01", "waer")}
            node X = In == anything and Pump == faild and t > 0
            node Y initial any
            transition Y from Pump {{ okk -> same; else -> true }}
        }}
        function unused(x) = x + y
        case Harsh {{ wear = 2 * base }}
    """
    found = editor.type(text).first_messages()
    assert [own[:2] for own in found] == [("warning", w) for w in "waer faild okk y base".split()]
    assert "Change 'waer' to 'wear'" in editor.type(text.replace("waer", "‸waer")).fixes()


def test_every_error_comes_at_once_and_goes_when_mended(editor):
    editor.type(PUMP + "nod A\nnode B = Pump ==\nnode C = D\n")
    assert [shown for _, shown, _ in editor.first_messages()] == ["nod", "==", "D"]
    assert editor.type(PUMP).first_messages() == []


@pytest.mark.parametrize("name", ["feedwater", "core_cooling"])
def test_the_messages_are_those_of_check(editor, name):
    text = Path(dfm.examples()[name]).read_text() + "node Idle ~ 0.5\n"
    editor.type(text).settle()
    shown = editor.published[editor.uri("m.dfm")].diagnostics
    expected = dfm.check(text=text).warnings
    assert len(expected) > 1
    assert sorted((d.range.start.line + 1, d.message.split("\n")[0]) for d in shown) == sorted(
        (own.line, own.message) for own in expected
    )


def test_what_only_a_search_finds_comes_second(editor):
    text = "time 0..3\nnode N {0..2} initial 0 = N[-1] + 1\ntop T = N == 2"
    assert editor.type(text).first_messages() == []
    ((severity, shown, message),) = editor.settle().messages()
    assert (severity, shown) == ("error", "N")
    assert "3" in message


def test_a_searched_warning_follows_its_line_until_it_is_found_again(editor):
    text = PUMP + "node Idle = Pump == ok\ntop T = Pump == failed\n"
    unused = [("warning", "Idle", "'Idle' is unused: no top event or rule depends on it")]
    assert editor.type(text).settle().messages() == unused
    assert editor.published[editor.uri("m.dfm")].diagnostics[0].tags == (1,)
    assert editor.type("# a new line\n" + text).first_messages() == unused
    assert editor.type(text + "top U = Idle\n").settle().messages() == []


def test_a_slow_check_holds_up_nothing(editor):
    text = Path(dfm.examples()["feedwater"]).read_text().replace("steps = 24", "steps = 2400")
    seen = len(editor.events)
    editor.type(text.replace("top Low = Level", "top Low = Le‸vel"))
    editor.wait(lambda: "begin" in editor.events[seen:])
    assert "SG level" in editor.hover()
    assert editor.events[-1] == "begin"
    assert editor.type(text + "top X = Lvel").first_messages()[0][1] == "Lvel"


def test_an_error_in_a_part_is_shown_there_and_at_its_include(editor):
    editor.store("parts/p.dfm", 'include "q.dfm"\n')
    editor.store("parts/q.dfm", PUMP + "node A = Pmup == ok\n")
    editor.type('include "parts/p.dfm"\n')
    assert editor.first_messages() == [("error", '"parts/p.dfm"', "q.dfm:2: unknown name 'Pmup'")]
    assert editor.settle().messages("parts/q.dfm") == [("error", "Pmup", "unknown name 'Pmup'")]
    editor.type(PUMP, "parts/q.dfm").settle()
    assert editor.messages() == editor.messages("parts/q.dfm") == []
    editor.close("parts/q.dfm")
    assert len(editor.settle().messages()) == 1
    editor.close("m.dfm")
    assert editor.settle().messages("parts/q.dfm") == []


def test_a_part_is_checked_within_the_models_that_include_it(editor):
    editor.store("parts/p.dfm", part := "top T = Pump == failed\n")
    editor.store("a.dfm", 'include "parts/p.dfm"\n' + PUMP)
    editor.store("b.dfm", 'include "parts/../parts/p.dfm"\n' + PUMP.replace("failed", "lost"))
    assert editor.type(part, "parts/p.dfm").settle().messages("parts/p.dfm") == [
        ("error", "failed", "unknown state or name 'failed' (in b.dfm)")
    ]


def test_files_that_include_each_other(editor):
    editor.store("a.dfm", 'include "m.dfm"\n')
    editor.store("m.dfm", text := 'include "a.dfm"\n' + PUMP)
    assert "includes itself" in editor.type(text).settle().messages()[0][2]


def test_a_sheets_error_stands_at_its_name_and_follows_the_file(editor):
    editor.store("flow.csv", "Pump,Flow\nok,true\nfaild,false\n")
    editor.type(PUMP + 'node Flow\ntransfer Flow from Pump "flow.csv"\n')
    ((_, shown, message),) = editor.first_messages()
    assert shown == '"flow.csv"'
    assert message.startswith("flow.csv: row 3, cell A3: 'Pump' has no state 'faild'")
    editor.store("flow.csv", "Pump,Flow\nok,true\nfailed,false\n")
    editor.wait(lambda: editor.messages() == [])


def test_it_leaves_at_once_in_the_middle_of_a_check(tmp_path):
    editor = Editor(tmp_path)
    editor.type(Path(dfm.examples()["feedwater"]).read_text())
    editor.wait(lambda: "begin" in editor.events)
    assert editor.leave() == (0, "")
    assert list(tmp_path.iterdir()) == []


def test_without_its_library_it_says_how_to_get_that(dfm_run, monkeypatch):
    monkeypatch.setitem(sys.modules, "pygls", None)
    status, out, errors = dfm_run("lsp")
    assert (status, out) == (2, "")
    assert 'pip install ".[lsp]"' in errors
