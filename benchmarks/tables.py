"""How fast big decision tables load, beside Python's own csv module reading the same rows."""

import csv
import itertools
import random
import tempfile
import time
from pathlib import Path

import dfm


def _rows(kind, megabytes):
    """The states of every input, the number of inputs, and rows that leave no gap."""
    chance = random.Random(0)
    if kind == "Boolean":
        states, width = ["false", "true"], round(megabytes * 1e6 / 105).bit_length() - 1
    else:
        width, per_row = 5, {"named": 45, "numbered": 22, "ranges": 9, "distributions": 72}[kind]
        count = round((megabytes * 1e6 / per_row) ** (1 / width))
        states = [f"level{n}" if kind == "named" else str(n) for n in range(count)]
    rows = []
    for cells in itertools.product(states, repeat=width - (kind == "ranges")):
        if kind == "ranges":
            cuts = [0, *sorted(chance.sample(range(1, len(states)), 4)), len(states)]
            column = int(cells[0]) % (width - 1) + 1
            for low, high in itertools.pairwise(cuts):
                own = [*cells[:column], f"{low}..{high - 1}", *cells[column:]]
                rows.append((own, chance.choice(states)))
        elif kind == "distributions":
            first, second = chance.sample(states, 2)
            share = chance.randrange(1, 256) / 256
            rows.append((cells, f"{{{first}: {share}, {second}: {1 - share}}} neutral"))
        else:
            rows.append((cells, chance.choice(states)))
    return states, width, rows


def write(folder, kind, megabytes):
    """The table as a model of its own, and as a CSV file with a model that reads it."""
    states, width, rows = _rows(kind, megabytes)
    names = [f"X{n}" for n in range(width)]
    chances = ", ".join([f"{states[0]}: rest", *(f"{own}: 0.01" for own in states[1:])])
    head = "".join(f"node {name} ~ {{{chances}}}\n" for name in names)
    head += f"node Y {{{', '.join(states)}}}\ntop T = Y == {states[1]}\n"
    head += f"transfer Y from {', '.join(names)}"
    lines = "".join(f"  {', '.join(cells)} -> {result}\n" for cells, result in rows)
    (folder / f"{kind}.dfm").write_text(f"{head} {{\n{lines}}}\n")
    (folder / f"{kind}_csv.dfm").write_text(f'{head} "{kind}.csv"\n')
    with open(folder / f"{kind}.csv", "w", newline="") as stream:
        csv.writer(stream).writerows([[*names, "Y"], *([*cells, own] for cells, own in rows)])
    return len(rows)


def _seconds(work, *arguments):
    times = []
    for _ in range(3):
        start = time.perf_counter()
        work(*arguments)
        times.append(time.perf_counter() - start)
    return min(times)


def _only_read(path):
    with open(path, newline="") as stream:
        return list(csv.reader(stream))


def main(megabytes=4.0):
    """Print a row for each kind of table."""
    print(
        "| Table | Rows | In the model | In a CSV file | `csv.reader` alone |\n|---|---|---|---|---|"
    )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for kind in ("named", "numbered", "Boolean", "ranges", "distributions"):
            cells = [kind, f"{write(folder, kind, megabytes):,}"]
            for model, table in ((f"{kind}.dfm",) * 2, (f"{kind}_csv.dfm", f"{kind}.csv")):
                size, took = (
                    (folder / table).stat().st_size / 1e6,
                    _seconds(dfm.load, folder / model),
                )
                cells.append(f"{size:.1f} MB in {took:.2f} s, {size / took:.1f} MB/s")
            cells.append(f"{_seconds(_only_read, folder / f'{kind}.csv'):.2f} s")
            print(f"| {' | '.join(cells)} |", flush=True)
