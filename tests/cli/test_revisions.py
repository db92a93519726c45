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
    assert status == 0 and found["changes"] and found["figures"][0]["change"] == "unknown"
    assert any("stopped at the time limit" in own for own in found["notes"])
