"""Under an unlikely condition, ranking implicants stops when its work is spent."""

import pytest

import dfm
from dfm.analyses import compare
from dfm.engines.deductive.deduction import Deduction
from dfm.engines.deductive.family import ImplicantFamily
from dfm.lowering.tops import lower
from dfm.runtime.work import TooBigError, effort


def watched(steps):
    readings = " and ".join(f"G@{n} == {'hi' if n % 3 == 1 else 'lo'}" for n in range(steps + 1))
    return dfm.loads(f"""
time 0..{steps}
node H {{ok, worn, bad}} initial ok
transition H from H {{
    ok -> {{ok: rest, worn: 0.1}}
    worn -> {{worn: rest, ok: 0.05, bad: 0.2}}
    bad -> {{bad: rest, ok: 0.1}}
}}
node G {{lo, hi}}
transfer G from H {{
    ok -> {{lo: 0.8, hi: 0.2}}
    worn -> {{lo: 0.6, hi: 0.4}}
    bad -> {{hi: 0.7, lo: 0.3}}
}}
top Bad = H == bad given {readings}
""")


def test_ranking_and_cutting_off_count_their_work():
    core = watched(10)._core
    family = Deduction(lower(core, core.tops["Bad"]))
    family.find("cuts")
    assert len(family.likeliest(3)) == 3
    with effort(1000):
        with pytest.raises(TooBigError, match="could not be ranked"):
            family.likeliest(3)
        with pytest.raises(TooBigError, match="could not be ranked"):
            family.cut_off(1e-9)


def test_compare_tests_other_implicants_if_it_cannot_rank_them(monkeypatch):
    def refuse(*_):
        raise TooBigError

    monkeypatch.setattr(Deduction, "likeliest", refuse)
    result = watched(4).compare(samples=20_000, limit=3)
    assert result.agrees and len(result.implicants) == 3
    assert compare._UNRANKED in result.notes


def test_compare_says_why_it_cannot_check():
    with pytest.raises(dfm.ModelError, match="cannot check the exact probability"):
        watched(60).compare(samples=1000)


def test_a_list_that_cannot_be_ranked_is_given_with_a_note(monkeypatch):
    def refuse(*_):
        raise TooBigError

    whole = watched(4).implicants(kind="cuts", limit=None)
    monkeypatch.setattr(ImplicantFamily, "likeliest", refuse)
    found = watched(4).implicants(kind="cuts", limit=3)
    assert found.count == whole.count and len(found.implicants) == 3
    assert all(own in whole.implicants for own in found.implicants)
    assert any("may not be the likeliest" in note for note in found.notes)
