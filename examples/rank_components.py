"""Ranks the ion thrusters by the risk that would go if each never failed."""

import dfm

importance = dfm.load("ion_propulsion", set={"line_leak_rate": 0}).importance()
print(f"P(mission lost) = {importance.probability:.6f}")
for row in importance.components:
    if "." not in row.component:
        print(f"{row.component:10} {row.fussell_vesely:6.1%}")
