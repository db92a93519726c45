"""Every marginal of the public Bayesian networks, beside pyAgrum. They are read from ../shared, or $NETWORKS."""

import importlib.util
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import DFM, HERE, dfm, heading, require, row, timed

NETWORKS = Path(os.environ.get("NETWORKS", HERE.parents[1] / "shared" / "networks"))
LIMIT = 60
PEER = """
import json, resource, sys, pyagrum
resource.setrlimit(resource.RLIMIT_AS, (16 << 30, 16 << 30))
network = pyagrum.loadBN(sys.argv[1])
inference = pyagrum.LazyPropagation(network)
inference.setEvidence(json.loads(sys.argv[2]))
inference.makeInference()
print(json.dumps({name: inference.posterior(name).tolist() for name in network.names()}))
"""


def furthest(found: dict, expected: dict) -> float:
    return max(
        abs(ours - theirs)
        for name, chances in expected.items()
        for ours, theirs in zip(found[name].values(), chances, strict=True)
    )


def main() -> None:
    if not NETWORKS.is_dir() or not importlib.util.find_spec("pyagrum"):
        print("skipped: it needs pyAgrum and the networks")
        return
    heading("Network", "Nodes", "dfm, s", "MB", "pyAgrum, s", "MB", "dfm from `.dfm`, s")
    totals, counted = [0.0] * 3, 0
    for path in sorted(NETWORKS.glob("*.bif")):
        reference = json.loads(path.with_suffix(".json").read_text())
        given = " and ".join(f"`{n}` == `{state}`" for n, state in reference["evidence"].items())
        with tempfile.TemporaryDirectory() as folder:
            text = Path(folder, "network.dfm")
            subprocess.run([DFM, "import", path, "-o", text], check=True, capture_output=True)
            ours, imported = (dfm("forward", own, "--given", given) for own in (path, text))
        peer = timed(
            sys.executable, "-c", PEER, path, json.dumps(reference["evidence"]), limit=LIMIT
        )
        found = ours.data["steps"][0]["nodes"]
        again = {n: own.values() for n, own in imported.data["steps"][0]["nodes"].items()}
        require(furthest(found, again) < 1e-12, path.stem)
        if known := reference.get("marginals"):
            listed = {name: [own[state] for state in found[name]] for name, own in known.items()}
            require(furthest(found, listed) < 1e-9, path.stem)
        if peer.output is not None:
            # pyAgrum reads a file's numbers in single precision, and does not divide its rows.
            require(furthest(found, peer.data) < 1e-5, path.stem)
            totals = [a + b.seconds for a, b in zip(totals, (ours, peer, imported), strict=True)]
            counted += 1
        memory = [f"{run.megabytes:,.0f}" for run in (ours, peer)]
        theirs = "fails" if peer.output is None and peer.seconds < LIMIT else peer
        row(path.stem, f"{len(found):,}", ours, memory[0], theirs, memory[1], imported)
    ours, peer, imported = (f"**{total:.1f}**" for total in totals)
    row(f"**Total where pyAgrum finishes** ({counted})", "", ours, "", peer, "", imported)
