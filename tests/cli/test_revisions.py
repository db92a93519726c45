"""The command `diff`: its two models, its flags and its forms."""

import csv
import io
import json
from pathlib import Path

import openpyxl
import pytest

from dfm.api.limits import why_stopped

OLD = 'param p = 0.1\ninclude "{0}_part.dfm"\nnode B ~ 0.2\ntop T = A and B\n'


@pytest.fixture
def run(dfm_run):
    Path("old.dfm").write_text(OLD.format("old"))
    Path("new.dfm").write_text(
        OLD.format("new").replace("A and B", "A or B") + "case C { q = 0.5 }"
    )
    Path("old_part.dfm").write_text("node A ~ p")
    Path("new_part.dfm").write_text("param q = 1\nnode A ~ p * q")
    return lambda *argv: dfm_run("diff", "old.dfm", "new.dfm", *argv)


def test_every_form_has_the_figures_and_the_fault_sets(run):
    status, text, _ = run()
    assert status == 0 and "new single-point failures of T: B=true, A=true" in text
    (figure,) = json.loads(run("--json")[1])["figures"]
    assert (figure["before"], figure["after"]) == pytest.approx((0.02, 0.28))
    assert (figure["ratio"], figure["came"], figure["went"]) == pytest.approx((14, 2, 1))
    rows = list(csv.DictReader(io.StringIO(run("--csv")[1])))
    assert [(r["literals"], r["smaller"]) for r in rows if r["change"] == "went"] == [
        ("A=true; B=true", "A=true")
    ]
    assert run("-o", "d.xlsx")[0] == 0
    assert openpyxl.load_workbook("d.xlsx")["Fault sets"].max_row == 4


def test_a_short_list_says_so(run):
    assert "2 of the 3 fault sets" in run("--limit", "0")[1]
    assert "2 of the 3 fault sets" in run("--limit", "0", "--csv")[2]
    assert "2 came, 0 went, up to order 1" in run("--max-order", "1")[1]


@pytest.mark.parametrize(
    ("flags", "figures", "note"),
    [
        (["--set", "p=0.5"], (0.1, 0.6), "p is set in both models"),
        (["--set", "q=0"], (0.02, 0.2), "q is set in the new model only"),
        (["--case", "C"], (0.02, 0.24), "only the new model is in the case C"),
        (["--force", "B=false"], (0, 0.1), "what --force replaces is not compared: B"),
    ],
)
def test_a_flag_changes_each_model_that_has_its_name(run, flags, figures, note):
    found = json.loads(run("--json", *flags)[1])
    assert (found["figures"][0]["before"], found["figures"][0]["after"]) == pytest.approx(figures)
    assert any(note in own for own in found["notes"])


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--set", "z=1"], "unknown parameter 'z'"),
        (["--case", "Z"], "unknown case 'Z'"),
        (["Z"], "unknown name 'Z'"),
        (["--force", "Z=true"], "(for old.dfm)"),
        *(
            (["-o", name], "an input of the run")
            for name in ("old_part.dfm", "new_part.dfm", "new.dfm")
        ),
    ],
)
def test_refusals(run, flags, words):
    before = {own: own.read_text() for own in Path().glob("*.dfm")}
    status, out, errors = run(*flags)
    assert (status, out) == (2, "") and words in errors
    assert before == {own: own.read_text() for own in before}


def test_the_errors_of_both_models_are_shown(run):
    Path("old_part.dfm").write_text("node A ~ r")
    Path("new_part.dfm").write_text("param q = 1\nnode A ~ 2")
    status, _, errors = run()
    assert status == 2 and "old_part.dfm:1:10" in errors and "new_part.dfm:2:10" in errors


def test_the_changes_outlast_a_time_limit(run, monkeypatch):
    def endless(*_):
        while not why_stopped():
            pass

    run()  # What it needs is loaded before the clock starts.
    monkeypatch.setattr("dfm.api.diff_figures._reads_reals", endless)
    status, out, _ = run("--json", "--timeout", "1")
    found = json.loads(out)
    assert status == 3 and found["changes"] and found["figures"][0]["change"] == "unknown"
    assert any("stopped at the time limit" in own for own in found["notes"])
    assert found["unfinished"] == ["T"]


def test_fault_sets_that_are_out_of_reach_are_in_the_headline(run, monkeypatch):
    monkeypatch.setattr("dfm.analyses.revision.fault_sets._MOST_SETS", 0)
    status, out, _ = run()
    assert status == 3 and out.splitlines()[0].endswith("NOT FINISHED")
    assert "a new single-point failure would not show: T" in out.split("\n\n")[0]


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        (["--set", "life=48"], 2, "life=48 needs a unit"),
        (["--set", "life=48 h"], 0, "life is set in both"),
        (["--set", "p=0.5"], 2, "'p' is renamed to 'q'"),
        (["--set", "q=0.5"], 2, "give --set p too"),
        (["--set", "p=0.5", "--set", "q=0.5"], 0, "same but for names"),
        (["--force", "A=true"], 2, "cannot name what was renamed"),
        (["A"], 0, "A in the new model: it has no meaning there: unknown name 'A'"),
    ],
)
def test_a_flag_makes_no_difference_of_its_own(dfm_run, flags, status, words):
    text = "param life = {}\nparam {p} = 0.1\nnode {A} ~ {p} * (1 h) / life\ntop T = {A}"
    Path("old.dfm").write_text(text.format("24 h", p="p", A="A"))
    Path("new.dfm").write_text(text.format("1 d", p="q", A="Z"))
    found, out, errors = dfm_run("diff", "old.dfm", "new.dfm", *flags)
    assert found == status and words in out + errors


def test_a_shared_include_is_noted_and_a_value_is_cited_where_it_is_given(run):
    Path("new.dfm").write_text(OLD.format("old").replace('dfm"', 'dfm" with p = 0.3'))
    out = run()[1]
    assert "parameter p: changed (old.dfm:1 -> new.dfm:2)" in out
    assert "the very same file old_part.dfm" in out
