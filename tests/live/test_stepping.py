"""A stepped history, against the oracle's own Python model and against the command that it shows."""

import json
import random
from pathlib import Path

import pytest
from hostile import hostile_model
from oracle import RandomModel

import dfm
from dfm.live.questions import Example, History, Listing
from dfm.results.history_chart import Choice

PLANT = """
time 0..6 step 1 h
phases Season { dry until 2 h, wet until 6 h }
module Train(Called) {
    node Pump {ok, failed} initial ok
    transition Pump from Pump {
        ok     -> {ok: rest, failed: 0.1}
        failed -> {failed: rest, ok: 0.5}
    }
    node Blocked ~ 0.01 once
    node Delivers = Called and Pump == ok and not Blocked
}
input Switch {off, on}
node Storm ~ (if Season == wet then 0.25 else 0.125) neutral
for i in 1..2 { use T[i] = Train(Switch == on) }
ccf Strainers over T[*].Blocked beta(0.1)
node Flow = any(T[*].Delivers)
top Lost = ever(always(Switch == on and Storm and not Flow, t-1..t))
"""


def saved(text, name="m.dfm"):
    Path(name).write_text(text, encoding="utf-8")
    return name


def by_step(runs):
    return {step: value for first, last, value, *_ in runs for step in range(first, last + 1)}


def states(found, part="runs"):
    nodes = found.history["nodes"]
    return {(own["name"], n): value for own in nodes for n, value in by_step(own[part]).items()}


def offers(found):
    draws = found.history["draws"]
    return {(own["name"], n): offer for own in draws for n, offer in by_step(own["runs"]).items()}


def assert_repeated(found, dfm_run, but=()):
    status, output, errors = dfm_run(*found.commands["history"], "--json")
    assert status == 0, errors
    certain = {
        (name, step["time"]): state
        for step in json.loads(output)["steps"]
        for name, chances in step["nodes"].items()
        for state, chance in chances.items()
        if chance == 1
    }
    assert certain == {key: own for key, own in states(found).items() if key[0] not in but}


@pytest.mark.parametrize("seed", range(80))
def test_states_and_verdicts_are_the_oracles(seed, ask, dfm_run):
    rng = random.Random(seed)
    model = RandomModel(rng, free=seed % 2)

    def played(drawn):
        history = {}
        for step in model.steps:
            for name, definition in model.definitions.items():
                history[name, step] = definition(history, drawn, step)
        return history

    drawn = {key: rng.choice(outcomes) for key, (outcomes, _) in model.variables.items()}
    choices = [
        Choice(name, model.start if step is None else step, state, draw=f"{row or 0} ")
        for (name, step, row), state in drawn.items()
    ]
    try:
        found = ask(saved(model.text), History(choices, None, ""))
    except dfm.ModelError as error:
        assert "rule" in str(error)
        return
    history, (top,) = played(drawn), found.history["tops"]
    assert states(found) == history
    nominal = played({key: outcomes[0] for key, (outcomes, _) in model.variables.items()})
    for node in found.history["nodes"]:
        for first, _, state, departs, *_ in node["runs"]:
            assert departs == (state != nominal[node["name"], first])
    for verdicts, test in ((top["verdicts"], model.top), (top["conditions"], model.given)):
        since, verdict = verdicts[-1] if verdicts else (model.start, "happened")
        assert verdict == ("happened" if test(history, model.end) else "excluded")
        for _ in range(8):  # Once it is settled, no later draw matters.
            later = {
                key: rng.choice(outcomes)
                for key, (outcomes, _) in model.variables.items()
                if key[1] is not None and key[1] > since
            }
            assert bool(test(played(drawn | later), model.end)) == (verdict == "happened")
    # The choices that applied give the same history without naming their draws.
    applied = zip(choices, found.history["applied"], strict=True)
    plain = [own._replace(draw="") for own, applies in applied if applies]
    assert states(ask("m.dfm", History(plain, None, ""))) == history
    broken = [step for step in model.steps for rule in model.rules if not rule(history, step)]
    if broken:
        assert f"at step {broken[0]}, so no answer counts it" in found.panes["verdict"]
        assert "history" not in found.commands
    else:
        assert not found.panes["verdict"]
        assert_repeated(found, dfm_run)


def test_what_can_be_chosen_and_which_row_applies(ask, dfm_run):
    choices = [
        Choice("Switch", 1, "on", held=True),
        Choice("T[1].Pump", 2, "failed"),
        Choice("T[1].Pump", 3, "failed"),
        Choice("T[1].Pump", 4, "ok"),
        Choice("Switch", 5, "off"),
        Choice("Gone", 1, "true"),
        Choice("Storm", 99, "true"),
    ]
    found = ask(saved(PLANT), History(choices, None, ""))
    assert found.history["applied"] == [True] * 5 + [False] * 2
    now, can = states(found), offers(found)
    assert [now["Switch", n] for n in range(7)] == "off on on on on off off".split()
    assert [now["T[1].Pump", n] for n in range(7)] == "ok ok failed failed ok ok ok".split()
    reasons = states(found, "reasons")
    assert [reasons["T[1].Pump", n][:5] for n in (0, 2, 3)] == ["initi", "row 1", "row 2"]
    assert ("T[1].Pump", 0) not in can
    assert can["T[1].Pump", 2]["outcomes"] == [["ok", "0.9", ""], ["failed", "0.1", ""]]
    assert can["T[1].Pump", 3]["outcomes"] == [["failed", "0.5", ""], ["ok", "0.5", ""]]
    assert [can["Storm", n]["outcomes"][1][1] for n in (2, 3)] == ["0.125", "0.25"]
    kinds = [can[name, 2]["kind"] for name in ("Switch", "Storm", "T[2].Blocked")]
    assert kinds == ["input", "chance", "fault"]
    assert_repeated(found, dfm_run)


def test_a_common_cause_under_a_forced_state_with_a_typed_top_event(ask, dfm_run):
    choices = [Choice("Strainers[T[1].Blocked, T[2].Blocked]", 0, "true")]
    choices.append(Choice("Storm", 3, "true", held=True))
    found = ask(saved(PLANT), History(choices, None, "Storm@3"), force=["Switch@2..6=on"])
    verdicts = {own["name"]: own["verdicts"] for own in found.history["tops"]}
    assert verdicts == {
        "Storm@3": [(0, "open"), (3, "happened")],
        "Lost": [(0, "open"), (4, "happened")],
    }
    assert states(found, "reasons")["Switch", 2] == "forced"
    assert [n for name, n in offers(found) if name == "Switch"] == [0, 1]
    assert_repeated(found, dfm_run)


@pytest.mark.parametrize("kind", ["faults", "primes", "cuts"])
@pytest.mark.parametrize(("source", "top"), [("m.dfm", "Lost"), ("level_control", "Overflow")])
def test_each_implicant_loads_as_a_history_with_its_top_event(source, top, kind, ask):
    saved(PLANT)
    pane = ask(source, Listing(top, kind, None, None, "", "", False, 1, 6)).panes["implicants"]
    rows = json.loads(pane.partition('application/json">')[2].partition("</script>")[0])["rows"]
    assert len(rows) >= 3
    for row in rows:
        found = ask(source, History([Choice(**own) for own in row["choices"]], None, ""))
        assert found.history["tops"][0]["verdicts"][-1][1] == "happened"


def test_a_row_of_a_list_by_frequency_loads_too(ask):
    saved(
        "node A ~ 0.1 once\nnode B ~ 0.01 once\ninitiator Fire = 1 /y\ninitiator Flood = 0.5 /y\n"
        "top Burnt after Fire = A and B\ntop Wet after Flood = B\ntotal Damage = Burnt, Wet"
    )
    listing = Listing("Damage", "faults", None, None, "", "", False, 1, 20)
    for rank, nodes in ((1, ["B"]), (2, ["A", "B"])):
        assert [own["node"] for own in ask("m.dfm", Example(listing, rank)).choices] == nodes


def test_real_nodes_are_stepped_unless_a_random_number_feeds_them(ask, dfm_run):
    saved(
        "time 0..3 step 1 h\nnode Leak ~ 0.1\nreal Lost initial 0 = Lost[-1] + (if Leak then 1.5 else 0)\n"
        "node Empty = Lost > 2\nreal Wear ~ uniform(0, 1)\nnode Worn = Wear > 0.5\nnode Snaps ~ Wear / 2\n"
        "top A = ever(Empty)\ntop B = ever(Worn)"
    )
    question = History([Choice("Leak", 1, "true", held=True), Choice("Snaps", 2, "true")], None, "")
    found = ask("m.dfm", question)
    assert [states(found)["Lost", n] for n in range(4)] == ["0", "1.5", "3", "4.5"]
    assert [own["verdicts"] for own in found.history["tops"]] == [
        [(0, "open"), (2, "happened")],
        None,
    ]
    assert "2 nodes cannot be stepped: Wear, Worn" in found.panes["verdict"]
    assert offers(found)["Snaps", 2]["outcomes"][1] == ["true", "", ""]
    assert_repeated(found, dfm_run, but=["Lost"])
    forced = ask("m.dfm", question, force=["Wear=0.75"])
    assert states(forced)["Worn", 0] == "true"
    assert_repeated(forced, dfm_run, but=["Lost", "Wear"])


def test_a_study_says_that_it_cannot_be_stepped(ask):
    found = ask("launch_vehicle", History([], None, ""))
    assert not found.history["nodes"] and "A study has no steps" in found.panes["verdict"]


def test_a_long_mission_is_given_around_the_step_that_is_asked_for(ask):
    saved("time 0..5000\nnode A ~ 0.1\nnode B initial false = A[-3]\ntop T = ever(B)")
    found = ask("m.dfm", History([Choice("A", 7, "true"), Choice("A", 2998, "true")], 3000, ""))
    assert found.history["steps"] == [2000, 4000]
    assert [key for key, own in states(found).items() if own == "true"] == [
        ("A", 2998),
        ("B", 3001),
    ]
    assert found.history["tops"][0]["verdicts"] == [(0, "open"), (10, "happened")]
    assert "repeats it that far" in found.panes["history"]


@pytest.mark.parametrize("name", ["hostile", "odd", "station.xml", "feedwater"])
def test_the_command_spells_any_name(name, ask, dfm_run):
    odd = "time -1..0\nnode `t` {`a b`, `-1.5`, -2, `if`} ~ {`a b`: rest, `-1.5`: 0.1, -2: 0.1, `if`: 0.1}\nnode `-x'y` ~ 0.5"
    source = {"hostile": saved(hostile_model()), "odd": saved(odd, "it's odd.dfm")}.get(name, name)
    source = Path(__file__).parents[1] / "data" / name if name.endswith(".xml") else source
    rng, can = random.Random(0), offers(ask(source, History([], None, "")))
    choices = [Choice(*key, rng.choice(own["outcomes"])[0]) for key, own in can.items()]
    assert_repeated(
        ask(source, History(choices[::3] if len(can) > 99 else choices, None, "")), dfm_run
    )
