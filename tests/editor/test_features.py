"""Hover, completion, navigation, the outline and colours, through a real client."""

import pytest
from editor_client import applied, within
from lsprotocol import types

from dfm.language import calls
from dfm.lowering import distributions

MODEL = """\
time 0..4 step 1 h
param wear "bearing wear" = 2e-5 /h
param n = 2
function limited(x, most = 2) = clamp(x, -most, most)
# One pump and its valve.
module Train(Called, stress = 1) {
    node Pump "feed pump" {ok, worn "still running", failed} initial ok
    transition Pump from Pump {
        ok   -> {ok: rest, worn: rate stress * wear}
        else -> same
    }
    node Valve {shut, open} = if Called == on then open else shut
}
input Demand {off, on}
for i in 1..n { use T[i] = Train(Demand, stress = i) }
node Level {-1..n} = limited(n)
real Age initial 0 h = Age[-1] + dt
node Flow {none, full}
case Harsh { wear = 1e-3 /h }
top Lost "no flow" = ever(T[1].Pump == failed)
"""
BROKEN = "node Oops = (1 +\nmodule (\ntransfer from {\n"


def at(text, word, nth=0):
    """The text with the cursor in a word."""
    parts = text.split(word)
    return word.join(parts[: nth + 1]) + word[:1] + "‸" + word[1:] + word.join(parts[nth + 1 :])


@pytest.fixture(params=["", BROKEN], ids=["sound", "broken"])
def model(request):
    return request.param + MODEL


@pytest.mark.parametrize(
    ("word", "facts"),
    [
        ("Pump == failed", ["node of Train, “feed pump”", "States: ok, worn “still running", "T\\[2\\].Pump", "else -> same"]),
        ("wear}", ["parameter, “bearing wear”", "Unit: /h (a rate)", "Value: 2e-05 /h"]),
        ("Level", ["States: -1, 0, 1, 2", "= limited(n)"]),
        ("Age[-1]", ["real node", "Unit: h (a time)"]),
        ("Called ==", ["argument of Train", "States: off, on"]),
        ("stress *", ["Value: 1, 2"]),
        ("Train(Demand", ["**Train**: module", "# One pump and its valve.\nmodule Train("]),
        ("worn: rate", ["state of Pump, “still running”"]),
        ("Lost", ["top event, “no flow”", "ever(T[1].Pump == failed)"]),
    ],
)  # fmt: skip
def test_hover(editor, model, word, facts):
    shown = editor.type(at(model, word)).hover()
    assert [fact for fact in facts if fact not in shown] == []


def test_hover_keeps_a_label_as_text(editor):
    shown = editor.type('node A‸ "![x](http://localhost/a) <b> ```" ~ 0.1').hover()
    head, fenced = shown.split("\n\n````dfm\n")
    assert r"!\[x\](http\://localhost/a) \<b\> \`\`\`" in head
    assert fenced.endswith(" ~ 0.1\n````")


def test_hover_says_where_a_value_is_set(editor):
    editor.store("p.dfm", "param p = 1 %\n")
    shown = editor.type('include "p.dfm" with p = 3 %\nnode A ~ p‸').hover()
    assert "Value: 3 %, as set on line 1 of m.dfm" in shown


def labels(editor, text, *kinds, trigger=None):
    found = editor.type(text).completions(trigger)
    return [own.label for own in found if not kinds or own.kind in kinds]


Kind = types.CompletionItemKind
TABLE = "transfer Flow from Demand, T[1].Pump, Level {\n"


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        (TABLE + "    ‸", ["off", "on", "*", "else"]),
        (TABLE + "    on, ‸\n}", ["ok", "worn", "failed", "*"]),
        (TABLE + "    on, ok | w‸, * -> full\n}", ["ok", "worn", "failed", "*"]),
        (TABLE + "    off, *, * -> none\n    on, ok, 0..‸\n    else -> none\n}", ["-1", "0", "1", "2", "*"]),
        (TABLE + "    on, ok, -‸", ["-1", "0", "1", "2", "*"]),
        (TABLE + "    on, ok, 1 -> full\n" * 40 + "    on, ‸, 1 -> full\n" + "    on, ok, 1 -> full\n" * 2 + "}", ["ok", "worn", "failed", "*"]),
        ("transfer Flow from Demand { on -> full; ‸ }", ["off", "on", "*", "else"]),
        ("top U = T[1].‸", ["Pump", "Valve"]),
        ("top U = any(T[*].Va‸)", ["Pump", "Valve"]),
        ("use U = ‸", ["Train"]),
        ("ccf G over T[1].Pump == ‸", ["ok", "worn", "failed"]),
        ("phases P for ‸ { a until 1 h }", ["Harsh"]),
        ("node X {a, b} nominal ‸", ["a", "b"]),
        ("node ‸", []),
        ("node X {‸}", []),
        ("node X ~ life w‸", list(distributions.NAMES)),
        ("param p ~ ‸", [*distributions.NAMES, "histogram"]),
        ("propagation P {\n initiators A\n explosions B\n losses {\n  explosion, time\n  ‸\n }\n}", ["A", "B"]),
        ("# a comment ‸", []),
        ('node X "a label ‸"', []),
        ("node X {a, b} ‸", ["nominal", "initial", "once", "neutral"]),
        ("module Unused(In) {\n node X {0..n}\n transfer X from X[-1] {\n  ‸\n", ["0", "1", "2", "*", "else"]),
        ("propagation P {\n initiators A\n explosions B\n A -> ‸\n}", ["A", "B"]),
    ],
    ids=lambda value: str(value)[-30:],
)  # fmt: skip
def test_all_that_fits(editor, model, typed, expected):
    assert labels(editor, model + typed) == expected


@pytest.mark.parametrize(
    ("typed", "states"),
    [
        ("top U = T[2].Valve == ‸", ["shut", "open"]),
        ("top U = ever(Demand@1 in {off, ‸", ["off", "on"]),
        ("top U = ‸ == Demand", ["off", "on"]),
        ("node X {a, `b c`} = if Demand == on then ‸", ["a", "`b c`"]),
        (TABLE + "    on, ok, 1 -> ‸\n    else -> none\n}", ["none", "full"]),
        (TABLE + "    on, ok, 1 -> {none: 0.5, ‸\n    else -> none\n}", ["none", "full"]),
        (
            "propagation P {\n initiators A\n phases up, down\n A -> A if phase == ‸\n A -> A 1 %\n A -> A 2 %\n}",
            ["up", "down"],
        ),
        ("use U = Train(‸)", ["off", "on"]),
        ("top U = ‸", []),
    ],
)
def test_the_states_that_fit_an_expression_come_first(editor, model, typed, states):
    found = editor.type(model + typed).completions()
    assert [own.label for own in found if own.kind == Kind.EnumMember] == states
    assert [own.label for own in found[: len(states)]] == states
    assert {"Demand", "wear", "limited", "count"} <= {own.label for own in found}


def test_a_name_is_offered_only_where_it_can_be_read(editor):
    kinds = Kind.Variable, Kind.Constant, Kind.Event, Kind.Module
    inside = MODEL.replace("    node Valve", "    node X = ‸\n    node Valve")
    assert set(labels(editor, inside, *kinds)) == {
        "Pump",
        "X",
        "Valve",
        "Called",
        "stress",
        "wear",
        "n",
    }
    assert set(labels(editor, MODEL + "param p = ‸", *kinds)) == {"wear", "n", "p", "T"}
    assert "Lost" in labels(editor, MODEL + "top U = ‸")
    assert "Lost" not in labels(editor, MODEL + "node U = ‸")
    assert "stress = " in labels(editor, MODEL + "use U = Train(Demand, ‸)")
    assert "most = " in labels(
        editor,
        MODEL + TABLE + "on, ok, 1 -> {none: rest, full: limited(1, m‸\noff, *, * -> none\n}",
    )
    assert labels(editor, MODEL + "param p = 1e-5 /h‸")[:3] == ["s", "min", "h"]
    assert "ef = " in labels(editor, MODEL + "param p ~ lognormal(‸)")
    assert {"node", "transfer", "top"} <= set(labels(editor, MODEL + "‸"))


def test_a_completion_replaces_what_was_typed(editor):
    text = "input `😀 valve` {shut, open}\ntop T = `😀 v‸"
    (item,) = (own for own in editor.type(text).completions() if own.kind == Kind.Variable)
    assert applied(editor.texts["m.dfm"], [item.text_edit]).endswith("T = `😀 valve`")


@pytest.mark.parametrize("typed", ["param p = 1.‸", "time 0..‸", "param p = wear /‸", 'node X "‸'])
def test_a_dot_or_a_slash_in_arithmetic_opens_no_list(editor, typed):
    assert labels(editor, MODEL + typed, trigger=typed[-2]) == []


def test_files_are_completed(editor):
    for name in ("parts/a.dfm", "parts/b.csv", "c.dfm"):
        editor.store(name, "\n")
    assert labels(editor, 'include "‸') == ["c.dfm", "parts/"]
    assert labels(editor, 'include "parts/‸"', trigger="/") == ["a.dfm"]
    assert labels(editor, 'transfer A from B "parts/‸"') == ["b.csv"]


@pytest.mark.parametrize(
    ("typed", "active"), [("(‸", 0), ("(max(1, 2), ‸", 1), ("(stress = 1 + ‸)", 1)]
)
def test_signature(editor, typed, active):
    editor.type(MODEL + "use U = Train" + typed)
    found = editor.ask("text_document_signature_help", types.SignatureHelpParams(**editor.cursor))
    ((own,), chosen) = found.signatures, found.active_parameter
    assert own.label == "Train(Called, stress = 1)"
    assert own.label[slice(*own.parameters[chosen].label)] == ["Called", "stress = 1"][active]


@pytest.mark.parametrize(
    ("typed", "label", "argument"),
    [
        ("node X = atleast(2, true, ‸", "atleast(k, truths…)", "truths…"),
        ("param p ~ lognormal(median = ‸", "lognormal(median = ..., ef = ...)", "median = ..."),
        ("ccf G over T[*].Pump == worn beta(‸", "beta(β)", "β"),
        ("param p ~ beta(1, ‸", "beta(a, b)", "b"),
    ],
)
def test_signature_of_a_built_in(editor, typed, label, argument):
    editor.type(MODEL + typed)
    found = editor.ask("text_document_signature_help", types.SignatureHelpParams(**editor.cursor))
    own = found.signatures[found.active_signature]
    assert (own.label, own.label[slice(*own.parameters[found.active_parameter].label)]) == (
        label,
        argument,
    )


def test_every_built_in_has_a_hover(editor):
    for name in calls.NAMES:
        assert editor.type(f"real X = {name}‸(1)").hover().startswith(f"{name}(")


@pytest.mark.parametrize(
    ("word", "line"),
    [
        ("Pump == failed", 7),
        ("failed)", 7),
        ("on then", 14),
        ("wear = 1e-3", 2),
        ("stress = i", 6),
        ("T[1]", 15),
        ("limited(n)", 4),
        ('Pump "feed', 8),
    ],
)
def test_definition(editor, model, word, line):
    editor.type(at(model, word))
    assert editor.definition() == [("m.dfm", line + model.count("\n") - MODEL.count("\n"))]


def test_definitions_and_references_cross_files(editor):
    editor.store("parts/p.dfm", MODEL)
    editor.store("other.dfm", 'include "parts/p.dfm"\n\ntop B = T[2].Pump == worn\n')
    editor.type('include "parts/p.dfm"\ntop A = T[1].Pu‸mp == ok\n')
    assert editor.definition() == [("parts/p.dfm", 7)]
    inside = [("parts/p.dfm", line) for line in (8, 8, 20)]
    assert editor.references(declarations=False) == [("m.dfm", 2), ("other.dfm", 3), *inside]
    assert editor.type('include "par‸ts/p.dfm"').definition() == [("parts/p.dfm", 1)]


def test_a_state_is_not_taken_for_a_node_of_its_name(editor):
    text = "input low\ninput L {low, high}\ntop A = L == low\ntop B = low\ntop C = low == L"
    assert editor.type(at(text, "low")).references() == [("m.dfm", 1), ("m.dfm", 4)]
    assert editor.type(at(text, "low", 1)).references() == [("m.dfm", n) for n in (2, 3, 5)]
    params = types.DocumentHighlightParams(**editor.cursor)
    assert len(editor.ask("text_document_document_highlight", params)) == 3


def test_outline(editor, model):
    editor.type(model)
    params = types.DocumentSymbolParams(editor.cursor["text_document"])
    found = {own.name: own for own in editor.ask("text_document_document_symbol", params)}
    assert list(found)[-12:] == [
        *("time 0..4 step 1 h", "wear", "n", "limited", "Train", "Demand", "for i in 1..n"),
        *("Level", "Age", "Flow", "Harsh", "Lost"),
    ]
    pump, table, valve = found["Train"].children
    assert (pump.detail, table.name, valve.name) == (
        "feed pump",
        "transition Pump from Pump",
        "Valve",
    )
    assert within(model, found["Train"].range).endswith("else shut\n}")
    assert (
        within(model, found["for i in 1..n"].children[0].range)
        == "use T[i] = Train(Demand, stress = i)"
    )
    named = editor.ask("workspace_symbol", types.WorkspaceSymbolParams("FEED"))
    assert [(own.name, own.container_name) for own in named] == [("Pump", "Train")]


def test_colours_follow_meaning(editor):
    text = 'param rate = 2 /h  # 😀\nnode node "😀" {top, b} = if rate > 1 /h then top else b'
    editor.type(text)
    params = types.SemanticTokensParams(editor.cursor["text_document"])
    data = editor.ask("text_document_semantic_tokens_full", params).data
    kinds, line, column, found = editor.offers.semantic_tokens_provider.legend.token_types, 0, 0, []
    for down, right, length, kind, _ in zip(*[iter(data)] * 5, strict=True):
        line, column = line + down, right + column * (not down)
        span = types.Range(types.Position(line, column), types.Position(line, column + length))
        found.append(f"{within(text, span)}:{kinds[kind]}")
    assert " ".join(found) == (
        "param:keyword rate:property 2:number h:number # 😀:comment node:keyword node:variable"
        ' "😀":string top:enumMember b:enumMember if:keyword rate:property 1:number h:number'
        " then:keyword top:enumMember else:keyword b:enumMember"
    )


@pytest.mark.parametrize(
    ("text", "expected"), [("node  A~0.1 # 😀", "node A ~ 0.1  # 😀\n"), ("node  A ~", "node  A ~")]
)
def test_formatting(editor, text, expected):
    editor.type(text)
    params = types.DocumentFormattingParams(
        editor.cursor["text_document"], types.FormattingOptions(4, True)
    )
    assert applied(text, editor.ask("text_document_formatting", params)) == expected
