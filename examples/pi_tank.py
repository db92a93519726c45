"""Turns a PI controller and a tank's differential equation into a model, and checks it.

The controller's two routines and the equation become three decision tables. The model adds a sensor
and a valve that can stick. Its exact answers are then set beside a direct simulation, which has no
cells, for finer and finer cells. All data is notional.

    python examples/pi_tank.py           # prints the check, and leaves no file
    python examples/pi_tank.py FOLDER    # also keeps the finest model and its tables in FOLDER
"""

import math
import sys
import tempfile
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy.integrate import odeint, solve_ivp

import dfm

HEIGHT, AREA = 2.0, 1.0  # m, m²
INFLOW, OUTLET = 0.6, 0.25  # m³/min through the open valve, and out of a tank that holds 1 m
SET_POINT, GAIN, RESET = 1.2, 0.8, 0.2  # m, 1/m, 1/(m min)
STEP, STEPS = 1.0, 12  # min
START = (0.0, 0.4)  # The level at first is uniform between these.
SENSOR_STICKS, VALVE_STICKS = 0.01, 0.03  # in each step

CELLS = (5, 10, 20)
RUNS = 100_000
TOLERANCES = (0.1, 0.05, 0.05)
"""For the finest cells: a tenth of P(overflow), and half a cell for each distribution of the level."""


# The controller, as its programmer wrote it.


def error(level, sensor):
    return SET_POINT - (0.0 if sensor == "stuck_low" else level)


def command(level, sensor, integral):
    """The valve's opening, from 0 to 1."""
    return min(max(GAIN * error(level, sensor) + integral, 0.0), 1.0)


def next_integral(level, sensor, integral):
    """The integral term, which is limited against wind-up."""
    return min(max(integral + RESET * STEP * error(level, sensor), 0.0), 1.0)


# The tank.


def slope(level, opening):
    """The differential equation: what comes in, less what runs out by Torricelli's law."""
    return (INFLOW * opening - OUTLET * np.sqrt(np.maximum(level, 0.0))) / AREA


def next_level(level, opening):
    """The level one step later. An overflow is final."""
    if level >= HEIGHT:
        return level
    path = odeint(lambda h, _: slope(h[0], opening), level, [0, STEP], rtol=1e-5, atol=1e-6)
    return max(path[-1, 0], 0.0)


# The model.

MODEL = """\
# The tables are made by examples/pi_tank.py. All data is notional.
model "A tank under PI control"
time 0..{steps} step {step} min

node Level "in {cells} cells, and then overflow" {{0..{cells}}} initial {{{start}}} neutral
node Integral {{0..{full}}} initial 0
node Command {{0..{full}}}
node Opening {{0..{full}}} initial Command = if Valve == stuck then Opening[-1] else Command
node Sensor {{ok, stuck_low}} initial ok
node Valve {{ok, stuck}} initial ok

transfer Command from Level, Sensor, Integral "command.csv"
transition Integral from Level, Sensor, Integral "integral.csv"
transition Level from Level, Opening "level.csv"

transition Sensor from Sensor {{
    ok        -> {{ok: rest, stuck_low: {sensor}}}
    stuck_low -> stuck_low
}}
transition Valve from Valve {{
    ok    -> {{ok: rest, stuck: {valve}}}
    stuck -> stuck
}}

top Overflow = Level == {cells}
"""


def intervals(top, cells, first):
    """Equal intervals from 0 to ``top``, as states that are numbered from ``first``."""
    return dict(enumerate(pairwise(top * n / cells for n in range(cells + 1)), first))


def build(folder, cells, tank=next_level):
    """Write the tables and the model. Returns the model, and the number of its tables' rows."""
    levels = intervals(HEIGHT, cells, 0)
    level_in, level_out = levels | {cells: HEIGHT}, levels | {cells: (HEIGHT, math.inf)}
    # The controller rests on its limits for long, so each limit is a state of its own.
    shares = {0: 0.0} | intervals(1, cells, 1) | {cells + 1: 1.0}
    reads = {"Level": level_in, "Sensor": ["ok", "stuck_low"], "Integral": shares}
    tables = [
        dfm.tabulate(function, inputs, output, folder / name, samples=64)
        for function, inputs, output, name in [
            (command, reads, {"Command": shares}, "command.csv"),
            (next_integral, reads, {"Integral": shares}, "integral.csv"),
            (tank, {"Level": level_in, "Opening": shares}, {"Level": level_out}, "level.csv"),
        ]
    ]
    first = [cell for cell, ends in levels.items() if START[0] < np.mean(ends) < START[1]]
    text = MODEL.format(
        steps=STEPS,
        step=STEP,
        cells=cells,
        full=cells + 1,
        start=", ".join(f"{cell}: 1 / {len(first)}" for cell in first),
        sensor=SENSOR_STICKS,
        valve=VALVE_STICKS,
    )
    (folder / "pi_tank.dfm").write_text(text, encoding="utf-8")
    return dfm.load(folder / "pi_tank.dfm"), sum(len(table.rows) for table in tables)


# The check.


def simulate(runs):
    """The last level of each run, and whether its valve stuck. It uses no table and no cell."""
    rng = np.random.default_rng(1)
    level, integral, opening = rng.uniform(*START, runs), np.zeros(runs), np.zeros(runs)
    sensor_at, valve_at = (rng.geometric(p, runs) for p in (SENSOR_STICKS, VALVE_STICKS))
    for step in range(STEPS):
        sensor = np.where(sensor_at <= step, "stuck_low", "ok").tolist()
        reads = level.tolist(), sensor, integral.tolist()
        opening = np.where(valve_at <= step, opening, list(map(command, *reads)))
        integral = np.array(list(map(next_integral, *reads)))
        path = solve_ivp(lambda _, h, u: slope(h, u), (0, STEP), level, args=[opening], rtol=1e-6)
        level = np.where(level >= HEIGHT, level, path.y[:, -1])
    return level, valve_at <= STEPS


def level_errors(model, levels, given=None):
    """How far the model's distribution of the last level is from that of the simulated ``levels``.

    The first figure is the area between the two curves of P(level < x), which is how far the level
    is misplaced on average, in metres. The second is the greatest gap between those curves.
    """
    shares = list(model.forward(on=["Level"], given=given).steps[-1].nodes["Level"].values())
    x = np.linspace(0, HEIGHT, 2001)
    modelled = np.interp(x, np.linspace(0, HEIGHT, len(shares)), np.cumsum([0, *shares[:-1]]))
    gaps = abs(modelled - np.searchsorted(np.sort(levels), x) / len(levels))
    return gaps.mean() * HEIGHT, gaps.max()


def check(folder, tank=next_level, sizes=CELLS, runs=RUNS):
    """Print the errors for each size of cell. True if they shrink, and end within the tolerances."""
    levels, stuck = simulate(runs)
    direct = np.mean(levels >= HEIGHT)
    noise = math.sqrt(direct * (1 - direct) / runs)
    print(f"The equation, in {runs:,} runs: P(overflow) = {direct:.4f}, standard error {noise:.4f}")
    print("cells  rows  P(overflow)   error  level off by  if valve stuck  worst P(level < x)")
    errors = []
    for cells in sizes:
        model, rows = build(folder, cells, tank)
        overflow = model.probability("Overflow").probability
        off = overflow / direct - 1
        overall, gap = level_errors(model, levels)
        if_stuck, _ = level_errors(model, levels[stuck], f"Valve@{STEPS} == stuck")
        print(
            f"{cells:5} {rows:5} {overflow:12.4f} {off:+7.1%} "
            f"{overall:11.3f} m {if_stuck:13.3f} m {gap:19.2f}"
        )
        errors.append(np.array([abs(off), overall, if_stuck]))
    agrees = bool(all(errors[-1] < errors[0]) and all(errors[-1] < TOLERANCES))
    print(f"The model agrees with the equation: {agrees}")
    return agrees


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        kept = Path(sys.argv[1] if len(sys.argv) > 1 else scratch)
        kept.mkdir(parents=True, exist_ok=True)
        sys.exit(not check(kept))
