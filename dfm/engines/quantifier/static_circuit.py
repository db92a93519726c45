"""Some events of a model that has one step and no real node, as one circuit, in a single pass.

Method: a depth-first walk from the events down to the draws, which encodes each expression as it is left. It gives
what ``circuits.plan`` gives, without the passes that only time needs. Plant models have thousands of copies of the same
gates, and a copy costs only a look-up.

Invariant: a draw's inputs ask about its off-nominal states in turn, as in ``plan``.
"""

from typing import Any

import cython
from cython.cimports.dfm.runtime.native import poll

from dfm.circuits.circuit import Circuit
from dfm.circuits.encode import Encoder
from dfm.model.expr import STEP, Draw, Ref, is_static
from dfm.model.operators import Op

_AND, _OR = Op.AND, Op.OR


def encoded(nodes: Any, step: int, events: Any) -> Any:
    """The gates, what each input asks, and each event's edge. None if they need more than constant draws and logic."""
    circuit = Circuit()
    encoder = Encoder(circuit)
    values: dict[Any, Any] = {}
    junctions: dict[Any, Any] = {}
    inputs: dict[Any, Any] = {}
    stack: list[Any] = list(events)[::-1]
    args: list[Any]
    parts: tuple[Any, ...]
    turn: cython.Py_ssize_t = 0
    while stack:
        turn += 1
        if not turn & 1023:
            poll()
        if (expr := stack[-1]) in values:
            stack.pop()
            continue
        if type(expr) is Ref:
            node = nodes[expr.node]
            if node.states is None:
                return None
            definition = node.value if node.initial is None else node.initial
            if (value := values.get(definition)) is None:
                stack.append(definition)
                continue
        elif expr.const is not None:
            value = {expr.const: 1}
        elif expr is STEP:
            value = {step: 1}
        elif type(expr) is Draw:
            if not all(map(is_static, expr.source.weights or ())):
                return None
            value = _drawn(circuit, inputs, expr.source, step)
        else:
            parts, operator = expr.args, expr.op
            if not parts or operator is Op.VARIATE:
                return None
            args = [values.get(part) for part in parts]
            if None in args:
                stack += [part for part in parts[::-1] if part not in values]
                continue
            if (operator is _AND or operator is _OR) and _are_edges(args):
                key = (operator is _AND, *args)
                if (value := junctions.get(key)) is None:
                    value = junctions[key] = encoder.apply(expr, args)
            else:
                value = encoder.apply(expr, args)
        values[stack.pop()] = value
    return circuit.gates, inputs, [encoder.truth(values[event]) for event in events]


def _are_edges(args: list[Any]) -> bool:
    for arg in args:
        if type(arg) is not int:
            return False
    return True


def _drawn(circuit: Any, inputs: dict[Any, Any], source: Any, step: int) -> Any:
    table, untaken = {}, 1
    for bit, value in enumerate(source.values[1:]):
        edge = circuit.input()
        inputs[edge >> 1] = ((source, step), bit)
        if source.values == (0, 1):
            return edge
        table[value] = circuit.all_of((untaken, edge))
        untaken = circuit.all_of((untaken, edge ^ 1))
    return {source.values[0]: untaken, **table}
