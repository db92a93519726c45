"""Open-PSA's Boolean formulas."""

from __future__ import annotations

from dfm.formats.openpsa import plain_gates
from dfm.formats.openpsa.index import Definition, Index, number, truth, unsupported
from dfm.formats.openpsa.xmltree import Element
from dfm.model.core import Node
from dfm.model.errors import ModelError, model_error
from dfm.model.expr import FALSE, TRUE, Const, Expr, Ref, Shapes, StandIn
from dfm.model.operators import Op

_REFERENCES = ("event", "gate", "basic-event", "house-event")
_PLAIN = {"and": Op.AND, "or": Op.OR, "not": Op.NOT, "xor": Op.XOR}
_NEGATED = {"nand": Op.AND, "nor": Op.OR, "iff": Op.XOR}
_CONNECTIVES = (*_PLAIN, *_NEGATED, "atleast", "cardinality", "imply")


class Formulas:
    """Reads formulas, and notes in ``reads`` which events each reader names."""

    def __init__(self, index: Index) -> None:
        self.index = index
        self.reads: dict[str, list[str]] = {}
        self._refs: dict[str, Expr] = {}

    def plain_gates(self, definitions: dict[str, Definition]) -> dict[str, Node]:
        """The nodes of those gates that are only an "and" or an "or" of names, all at once."""
        tables = (self.index.defined["event"], self.index.events_by_path)
        return plain_gates.gates(definitions, *tables, self._refs, self.reads)

    def read(self, root: Element, path: str, reader: str) -> Expr:
        """A formula. Its errors go to the index."""
        order = [root]
        for element in order:
            order += element.children if element.tag in _CONNECTIVES else ()
        done: dict[Element, Expr] = {}
        nested = len(order) > 1 + len(root.children)
        for element in reversed(order):
            try:
                if element.tag in _CONNECTIVES:
                    done[element] = _connective(
                        element, [done[child] for child in element.children], nested
                    )
                elif element.children or element.tag not in (*_REFERENCES, "constant", "bool"):
                    raise unsupported(element)
                elif element.tag in ("constant", "bool"):
                    done[element] = TRUE if truth(element) else FALSE
                else:
                    name = self.index.find(element, path).name
                    self.reads.setdefault(reader, []).append(name)
                    done[element] = self._refs.get(name) or self._refs.setdefault(name, Ref(name))
            except ModelError as error:
                self.index.errors += error.errors
                done[element] = StandIn(element)
        return done[root]


def _connective(element: Element, args: list[Expr], nested: bool) -> Expr:
    tag = element.tag
    if not args or len(args) != {"not": 1, "imply": 2}.get(tag, len(args)):
        raise model_error(f"<{tag}> cannot have {len(args)} arguments", element.place)
    if tag in ("atleast", "cardinality", "xor"):
        shapes, seen = Shapes(), set[object]()
        for child, arg in zip(element.children, args, strict=True):
            key = shapes.number(arg) if nested else arg
            if key in seen and arg.const is None:
                raise model_error(
                    f"the argument '{child.attributes.get('name', child.tag)}' is given twice in <{tag}>",
                    child.place,
                )
            seen.add(key)
    if tag in ("atleast", "cardinality"):
        count, least = Expr(Op.COUNT, args), number(element.required("min"), element.place)
        most = len(args) if tag == "atleast" else number(element.required("max"), element.place)
        if least % 1 or most % 1 or not 0 <= least <= min(most, len(args)):
            raise model_error(
                f"min must be a whole number from 0 to {len(args)}, and a max a whole number not below it",
                element.place,
            )
        enough = Expr(Op.LE, (Const(least), count))
        return (
            enough
            if tag == "atleast"
            else Expr(Op.AND, (enough, Expr(Op.LE, (count, Const(min(most, len(args)))))))
        )
    if tag == "imply":
        return Expr(Op.OR, (Expr(Op.NOT, args[:1]), args[1]))
    if tag == "iff" and len(args) % 2:  # It is associative, and each pair of them negates once.
        return Expr(Op.XOR, args)
    negated = _NEGATED.get(tag)
    return Expr(Op.NOT, (Expr(negated, args),)) if negated else Expr(_PLAIN[tag], args)
