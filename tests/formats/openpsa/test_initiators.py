"""The frequencies of initiating events in Open-PSA. All the data in this file is notional."""

import csv
import os
from pathlib import Path

import pytest
from plant_oracle import Plant
from pytest import approx

import dfm
import dfm.formats.openpsa.plain_gates

SHARED = Path(__file__).parents[4] / "shared" / "faulttrees"
MHTGR = Path(os.environ.get("MHTGR", SHARED / "mhtgr"))
PUMP = '<define-basic-event name="Pump"><float value="0.01"/></define-basic-event>'
F = '<parameter name="f"/>'


def tree(item="", first="", name="I", end="Bad"):
    return (
        f'<define-initiating-event name="{name}" event-tree="T{name}">{item}</define-initiating-event>'
        f'<define-event-tree name="T{name}"><define-sequence name="{end}"/><initial-state>{first}'
        f'<collect-formula><basic-event name="Pump"/></collect-formula><sequence name="{end}"/>'
        "</initial-state></define-event-tree>"
    )


def text(*parts):
    return f"<opsa-mef>{PUMP}{''.join(parts)}</opsa-mef>"


def number(value):
    return f'<float value="{value}"/>'


def parameter(value, unit="", name="f"):
    return f'<define-parameter name="{name}" unit="{unit}">{value}</define-parameter>'


def collected(value):
    return f"<collect-expression>{value}</collect-expression>"


def consequence(name, initiator, end="Bad"):
    return f'<define-consequence name="{name}"><initiating-event name="{initiator}"/><sequence name="{end}"/></define-consequence>'


@pytest.mark.parametrize(
    ("parts", "rate"),
    [
        ([tree(F), parameter(number(0.2))], 0.2),
        ([tree(F), parameter(number(3), "years-1")], 3),
        ([tree(F), parameter(number(1e-3), "hours-1")], 8.76),
        ([tree(F), parameter(number(1000), "fit")], 8.76e-3),
        ([tree('<parameter name="f" unit="hours-1"/>'), parameter(number(1e-3))], 8.76),
        (
            [
                tree('<parameter name="y"/>'),
                parameter(F, name="y"),
                parameter(number(1), "hours-1"),
            ],
            8760,
        ),
        ([tree(f"<frequency><add>{number(20)}{number(7)}</add></frequency>")], 27),
        ([tree(first=collected(number(5)) + collected(number(0.5)))], 2.5),
        (
            [
                tree('<basic-event name="E"/>'),
                f'<define-basic-event name="E">{number(4)}</define-basic-event>',
            ],
            4,
        ),
    ],
)
def test_each_way_to_give_a_frequency(parts, rate):
    model = dfm.loads(text(*parts))
    assert model.warnings == ()
    for own in (model, dfm.loads(model.export(format="dfm"))):
        result = own.probability()
        assert (result.probability, result.initiator_frequency) == approx((0.01, rate))
        assert result.frequency == approx(0.01 * rate)
    assert f"{rate:.12g} per year" in model.report(samples=100).partition('id="model"')[2]


def test_an_initiating_event_that_its_tree_reads_has_happened():
    result = dfm.loads(text(tree('<basic-event name="Pump"/>'))).probability()
    assert (result.probability, result.frequency) == approx((1, 0.01))


def test_a_collected_number_up_to_one_is_a_probability_unless_the_model_has_frequencies(tmp_path):
    (path := tmp_path / "a.xml").write_text(text(tree(first=collected(F)), parameter(number(1))))
    found = [model.probability() for _, model in dfm.sweep(path, {"f": [0.5, 2.5, 0.25]})]
    assert [own.probability for own in found] == approx([0.005, 0.01, 0.0025])
    assert [own.frequency for own in found] == [None, approx(0.025), None]
    model = dfm.loads(text(tree(first=collected(number(0.5))), tree("", collected(number(2)), "J")))
    assert model.probability("Bad").frequency == approx(0.025)
    assert "read as its frequency" in model.warnings[0].message


def test_a_consequence_of_an_initiator_without_a_frequency():
    follower = tree('<consequence name="K"/>', collected(number(0.3)), "J", "LERF")
    result = dfm.loads(text(tree(), consequence("K", "I"), follower)).probability("LERF")
    assert (result.probability, result.frequency) == approx((0.3, 0.003))
    assert any("counts as once a year" in note for note in result.notes)


def test_a_substitution_also_rewrites_the_consequence_that_starts_a_tree():
    valve = f'<define-basic-event name="Valve">{number(0.5)}</define-basic-event>'
    rule = (
        '<define-substitution><hypothesis><basic-event name="Pump"/></hypothesis>'
        '<source><basic-event name="Pump"/></source><target><basic-event name="Valve"/></target></define-substitution>'
    )
    first = tree(f"<frequency>{number(2)}</frequency>")
    second = tree('<consequence name="K"/>', name="J", end="LERF")
    result = dfm.loads(text(valve, rule, first, consequence("K", "I"), second)).probability("LERF")
    assert (result.initiator_frequency, result.probability, result.frequency) == approx((1, 1, 1))


def test_a_total_needs_every_frequency():
    group = '<define-consequence-group name="CDF"><consequence name="A"/><consequence name="B"/></define-consequence-group>'
    parts = [
        tree(F),
        parameter(number(2)),
        tree(name="J"),
        consequence("A", "I"),
        consequence("B", "J"),
    ]
    model = dfm.loads(text(*parts, group))
    assert {"CDF", "Bad"}.isdisjoint(model.tops) and model.warnings[0].hint.endswith("to J")


def test_consequences_add_up_over_files_which_may_repeat_a_system(tmp_path):
    paths = []
    for name, rate in (("I", 2), ("J", 30), ("K", 400)):
        group = f'<define-consequence-group name="CDF"><consequence name="Of{name}"/></define-consequence-group>'
        own = tree(f"<frequency>{number(rate)}</frequency>", name=name, end=f"S{name}")
        ends = [consequence(label, name, f"S{name}") for label in ("CD", f"Of{name}")]
        paths.append(tmp_path / f"{name}.xml")
        paths[-1].write_text(text(own, *ends, group))
    model = dfm.load(paths[0], with_files=paths[1:])
    assert model.warnings == ()
    assert [model.probability(top).frequency for top in ("CD", "CDF")] == approx([4.32, 4.32])
    paths[1].write_text(paths[1].read_text().replace("0.01", "0.02"))
    assert "defined twice" in dfm.load(paths[0], with_files=paths[1:2]).warnings[0].message


def test_import_keeps_the_spread_of_a_frequency_that_may_be_negative():
    deviate = f"<frequency><normal-deviate>{number(1)}{number(1)}</normal-deviate></frequency>"
    model = dfm.loads(text(tree(deviate)))
    one, other = (
        own.probability(uncertainty=100) for own in (model, dfm.loads(model.export(format="dfm")))
    )
    assert vars(one.frequency_uncertainty) == approx(vars(other.frequency_uncertainty))
    assert one.frequency_uncertainty.min == 0 and "counts as 0" in one.notes[-1]


def test_a_formula_of_hourly_rates_is_not_converted_in_silence():
    twice = f"<frequency><mul>{F}{number(2)}</mul></frequency>"
    (warning,) = dfm.loads(text(tree(twice), parameter(number(1), "hours-1"))).warnings
    assert "read as per year" in warning.message


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ([tree(F), parameter(number(2), "hours")], "no unit of a frequency"),
        (
            [tree('<parameter name="f" unit="fit"/>'), parameter(number(2), "years-1")],
            "said to be in",
        ),
        ([tree(F), parameter(number(-2))], "cannot be negative"),
        ([tree(F + F), parameter(number(2))], "has one frequency"),
        ([tree(F)], "'f' is not defined"),
        ([tree("<frequency/>")], "takes one element"),
        ([tree(F, collected(number(2))), parameter(number(2))], "also collects a number above 1"),
        ([tree('<consequence name="K"/>'), consequence("K", "I")], "in terms of itself"),
    ],
)
def test_a_mistake_has_its_place(parts, words):
    (error,) = dfm.check(text=text(*parts)).errors
    assert words in error.message and error.line == 1


def test_plain_gates_are_read_as_any_others_are(monkeypatch):
    systems = "".join(
        f'<define-fault-tree name="{name}"><define-gate name="Top{name}"><and><gate name="G"/><gate name="X.G"/></and></define-gate>\n'
        f'<define-gate name="G" role="private"><or><basic-event name="a"/><basic-event name="{event}"/></or></define-gate></define-fault-tree>'
        for name, event in (("X", "b"), ("Y", "c"))
    )
    source = Plant(1).text.replace("</opsa-mef>", systems + "</opsa-mef>")

    def read():
        model = dfm.loads(source)
        return model.export(format="dfm"), [own.place for own in model._core.nodes.values()]

    quick = read()
    monkeypatch.setattr(dfm.formats.openpsa.plain_gates, "define", lambda *_: None)
    monkeypatch.setattr(dfm.formats.openpsa.plain_gates, "gates", lambda *_: {})
    assert read() == quick and "node TopY = `Y.G` and `X.G`" in quick[0]


@pytest.mark.skipif(not MHTGR.is_dir(), reason="it needs the MHTGR event trees")
@pytest.mark.parametrize("name", ["CRW.xml", "PCL.xml", "SGTL-M.xml"])
def test_a_published_plant(name):
    with MHTGR.with_suffix(".csv").open(encoding="utf-8") as stream:
        rows = [row for row in csv.DictReader(stream) if row["file"] == name]
    found = {own.top: own for own in dfm.load(MHTGR / name).each_top().tops if own.initiator}
    expected = {row["sequence"]: float(row["probability_given_initiator"]) for row in rows}
    assert {top: own.probability for top, own in found.items()} == approx(expected, rel=1e-5, abs=0)


@pytest.mark.parametrize("unit", ["hours-1", "fit"])
@pytest.mark.parametrize("item", ['<gate name="G"/>', '<basic-event name="Run"/>'])
def test_a_rate_by_the_hour_is_never_taken_for_a_probability_in_a_year(item, unit):
    logic = (
        '<define-gate name="G"><or><basic-event name="Run"/><basic-event name="Pump"/></or></define-gate>'
        f'<define-basic-event name="Run">{F}</define-basic-event>'
    )
    with pytest.raises(dfm.ModelError, match=f"'Run' is a rate in {unit}"):
        dfm.loads(text(tree(item), logic, parameter(number(2e-6), unit)))
    yearly = logic.replace(F, f"<exponential>{F}{number(8760)}</exponential>")
    model = dfm.loads(
        text(tree('<basic-event name="Run"/>'), yearly, parameter(number(2e-6), "hours-1"))
    )
    assert model.probability("Bad").frequency == approx(0.017367412 * 0.01, rel=1e-6)


def test_a_frequency_is_not_multiplied_in_twice_in_silence():
    with pytest.raises(dfm.ModelError, match="collects a parameter of that frequency again"):
        dfm.loads(text(tree(F, collected(F)), parameter(number(0.05))))
    model = dfm.loads(text(tree(F, collected(number(0.5))), parameter(number(0.05))))
    assert model.probability("Bad").frequency == approx(0.05 * 0.5 * 0.01)
    assert "multiplies every sequence" in model.warnings[0].message


def test_an_error_that_a_second_definition_causes_comes_with_the_warning_of_that():
    found = dfm.check(
        text=text(tree(F), tree(F, end="Other"), consequence("K", "I"), parameter(number(1)))
    )
    assert found.errors[0].hint == "'I' leads to no sequence 'Bad'"
    assert "defined twice" in found.warnings[0].message
