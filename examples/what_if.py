"""Follows a stuck sensor forward, and checks the answer by Monte Carlo."""

import dfm

for state in ("ok", "stuck_low", "stuck_high"):
    model = dfm.load("level_control", force=[f"Sensor@-2..0={state}"])
    overflow = model.forward(on=["Level"]).steps[-1].nodes["Level"]["overflow"]
    verdict = model.compare("Overflow", samples=200_000)
    print(f"sensor {state:10} P(overflow) = {overflow:.5f}, Monte Carlo agrees: {verdict.agrees}")
