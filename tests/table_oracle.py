"""What the rows of a tabulated table mean, worked out by listing every combination."""

import itertools


def states_of(cell, order):
    """The states that a cell takes if the node declares them in this order."""
    if cell == "*":
        return list(order)
    found = []
    for part in cell.split(" | "):
        low, _, high = part.partition("..")
        found += order[order.index(low) : order.index(high or low) + 1] or [None]
    return list(dict.fromkeys(found))


def expanded(rows, orders):
    """The result of each combination. None if a model would refuse the table."""
    orders = [[str(state) for state in order] for order in orders]
    found = {}
    for *cells, result in rows:
        for combination in itertools.product(*map(states_of, cells, orders)):
            if combination in found or None in combination:
                return None
            found[combination] = result
    return found if found.keys() == set(itertools.product(*orders)) else None


def shares(result):
    """The probabilities in a result's cell, in their order."""
    if not result.startswith("{"):
        return {result: 1.0}
    pairs = (pair.split(": ") for pair in result[1 : result.index("}")].split(", "))
    return {state: float(share) for state, share in pairs}
