"""Orders for the variables of a circuit. A diagram's size depends on little else."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import TypeVar

from dfm.engines.compile.circuit import Gate, reachable

V = TypeVar("V", bound=Hashable)


def clustered(gates: Sequence[Gate], inputs: Mapping[int, V], outputs: Sequence[int]) -> list[V]:
    """Variables that feed the same small output come together, and then those of larger ones."""
    variables = list(dict.fromkeys(inputs[gate] for gate in sorted(inputs)))
    number = {variable: position for position, variable in enumerate(variables)}
    supports = [0] * len(gates)
    for gate, (_, args) in enumerate(gates):
        support = 1 << number[inputs[gate]] if gate in inputs else 0
        for arg in args:
            support |= supports[arg >> 1]
        supports[gate] = support
    groups = {position: [position] for position in range(len(variables))}
    masks = {position: 1 << position for position in groups}
    owner = list(groups)
    for support in sorted(dict.fromkeys(supports[e >> 1] for e in outputs), key=int.bit_count):
        keeper = owner[(support & -support).bit_length() - 1] if support else 0
        while support and (support := support & ~masks[keeper]):
            other = owner[(support & -support).bit_length() - 1]
            masks[keeper] |= masks.pop(other)
            for position in groups[other]:
                owner[position] = keeper
            groups[keeper] += groups.pop(other)
    return [variables[position] for group in groups.values() for position in group]


def depth_first(
    gates: Sequence[Gate], roots: Sequence[int], times: Mapping[int, int]
) -> Iterator[list[int]]:
    """Several depth-first walks, which differ in the argument that they take first.

    ``times`` gives the step of each input. Going to the latest step first runs through one
    component's whole history before the next one's; going to the earliest first follows the clock.
    """
    weights = [1.0] * len(gates)
    latest = [0] * len(gates)
    readers = [0] * len(gates)
    for gate, (_, args) in enumerate(gates):
        latest[gate] = times.get(gate, 0)
        if args:
            weights[gate] = min(1e300, sum([weights[arg >> 1] for arg in args]))
            latest[gate] = max([latest[arg >> 1] for arg in args])
            for arg in args:
                readers[arg >> 1] += 1

    def walk(keys: Sequence[object]) -> list[int]:
        rank = [key for key in keys for _ in (0, 1)].__getitem__
        arranged = [(need, tuple(sorted(args, key=rank))) for need, args in gates]  # type: ignore
        return reachable(arranged, roots)

    if len(set(times.values())) > 1:
        yield walk([-time for time in latest])
        yield walk([(-time, -weight) for time, weight in zip(latest, weights, strict=True)])
        yield walk(latest)
    else:
        yield reachable(gates, roots)
        yield walk([-weight for weight in weights])
        yield walk(weights)
        yield walk([-count for count in readers])
