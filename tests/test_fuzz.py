"""Mutations of our own files give an answer or a clear error, and saved variations the same answer."""

import contextlib
import os
import random
import re
import subprocess
import sys
from pathlib import Path

import pytest

import dfm

ROUNDS = int(os.environ.get("DFM_FUZZ_ROUNDS", "60"))
ODD = [
    "0",
    "-1",
    "1e308",
    "1e-320",
    "99999999999999999999",
    "[*]",
    "[-1]",
    "{",
    "}",
    "(",
    ")",
    ",",
    "\n",
    '"',
    "`",
    "\0",
    "%",
    "/h",
    "..",
    "rest",
    "t",
    "end",
    "é",
    "",
    "nan",
    "@",
]
TARGETS = {
    "level_control": "level_control.dfm",
    "controller": "controller.dfm",
    "ion_propulsion": "parts/ion_mission.dfm",
    "ion_propulsion_ccf": "ion_propulsion_ccf.dfm",
    "launch_vehicle": "launch_vehicle.dfm",
    "launch_vehicle ": "tables/launch_edges.csv",
    "launch_vehicle  ": "tables/launch_losses.csv",
    "launch_pad": "launch_pad.dfm",
    "survivability": "tables/building_survival.csv",
    "survivability ": "tables/building_headcounts.csv",
    "engine_pair": "tree.xml",
}


def mutated(text, rng):
    tokens = re.findall(r"\w+(?:\.\d+)?|\s+|.", re.sub(r"(?m)^#.*", "", text))
    for _ in range(rng.choice([1, 1, 2, 3])):
        at = rng.randrange(len(tokens))
        alike = [token for token in tokens if token[:1].isalpha() == tokens[at][:1].isalpha()]
        tokens[at : at + rng.choice([0, 1, 1, 1, 4])] = [
            rng.choice(rng.choice([ODD, alike, alike]))
        ]
    return "".join(tokens)


@pytest.mark.parametrize("name", TARGETS)
def test_no_mutation_gives_a_traceback(name, dfm_run):
    dfm_run("examples", name.strip(), ".")
    main, target = f"{name.strip()}.dfm", Path(TARGETS[name])
    if target.suffix == ".xml":
        target.write_text(dfm.load(main).export("BothLost", format="open-psa"))
        main = target
    text, rng, outcomes = target.read_text(), random.Random(name), set()
    for _ in range(ROUNDS):
        target.write_text(mutated(text, rng), encoding="utf-8")
        try:
            model = dfm.load(main)
        except dfm.ModelError as error:
            assert error.errors and all(own.place for own in error.errors), target.read_text()
            outcomes.add("refused")
            continue
        for question in ("propagate", "abortability", "survivability"):
            with contextlib.suppress(dfm.DfmError):
                getattr(model, question)()
        for top in model.tops[:1]:
            with contextlib.suppress(dfm.DfmError):
                model.simulate(top, samples=50)
                model.probability(top)
    assert "refused" in outcomes


VARIATIONS = {
    "byte order mark": lambda text: text.encode("utf-8-sig"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "UTF-16": lambda text: text.replace("UTF-8", "UTF-16").encode("utf-16"),
    "tabs": lambda text: text.replace("    ", "\t").encode(),
    "another script": lambda text: text.replace("Jam", "Заклинило").encode(),
}


@pytest.mark.parametrize("way", VARIATIONS)
@pytest.mark.parametrize("suffix", ["dfm", "xml"])
def test_saved_variations(way, suffix, tmp_path):
    model = dfm.load("level_control")
    text = (
        Path(model.files[0]).read_text()
        if suffix == "dfm"
        else model.export("Overflow", format="open-psa")
    )
    (path := tmp_path / f"m.{suffix}").write_bytes(VARIATIONS[way](text))
    assert dfm.load(path).probability(
        "Overflow" if suffix == "dfm" else None
    ).probability == pytest.approx(0.01923941768)


def test_an_ascii_locale(tmp_path):
    (tmp_path / "m.dfm").write_text("node Ж ~ 0.1\ntop T = Ж", encoding="utf-8")
    plain = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    assert b"\\u0416" in subprocess.check_output(
        [sys.executable, "-m", "dfm", "implicants", tmp_path / "m.dfm"], env=plain
    )
