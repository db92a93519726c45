"""The definitions that make up nearly all of a big file: well-named events, and an "and" or an "or" of names.

Invariant: what is read here comes out as ``index`` and ``formulas`` would read it. Anything else, and anything that
needs a message, is left to them.
"""

from typing import Any

import cython
from cython.cimports.dfm.formats.openpsa.xmltree import Element
from cython.cimports.dfm.runtime.native import poll

from dfm.model.core import BOOLEAN, Node
from dfm.model.errors import Place
from dfm.model.expr import Expr, Ref
from dfm.model.operators import Op
from dfm.model.sizes import MAX_NESTING

_KINDS = {f"define-{kind}": kind for kind in ("gate", "basic-event", "house-event")}
_JUNCTIONS = {"and": Op.AND, "or": Op.OR}
_record = tuple.__new__
"""Makes a named tuple from all its fields, in a third of the time of its own constructor."""
_LAST_OF_NODE = tuple(Node("", None, Ref("")))[Node._fields.index("place") + 1 :]
_LAST_OF_PLACE = tuple(Place(""))[Place._fields.index("column") + 1 :]


def define(pending: list[Any], defined: dict[str, Any], paths: dict[str, Any], record: Any) -> None:
    """Take events off the stack of ``Index.collect``, for as long as each has a plain and a new name."""
    element: Element
    name: str
    path: str
    while pending:
        element, path, role, depth = pending[-1]
        kind, name = _KINDS.get(element.tag), element.attributes.get("name", "")
        role = element.attributes.get("role", role)
        if kind is None or depth > MAX_NESTING or role not in ("public", "private"):
            return
        if not name or name[0] == " " or name[-1] == " " or "`" in name or not name.isprintable():
            return
        full = path + name
        own = full if role == "private" else name
        if own in defined or full in paths:
            return
        defined[own] = paths[full] = _record(record, (own, kind, element, path))
        pending.pop()
        if not len(pending) & 1023:
            poll()


def gates(
    definitions: dict[str, Any],
    defined: dict[str, Any],
    paths: dict[str, Any],
    refs: dict[str, Any],
    reads: dict[str, Any],
) -> dict[str, Any]:
    """The nodes of the plain gates among some ``definitions``. It adds to ``refs`` and ``reads`` as ``Formulas`` does."""
    nodes: dict[str, Any] = {}
    element: Element
    formula: Element
    child: Element
    own: tuple[Any, ...]
    for name, definition in definitions.items():
        own = cython.cast(tuple, definition)
        element = own[2]
        if own[1] != "gate" or len(element.children) != 1:
            continue
        formula = element.children[0]
        if (operator := _JUNCTIONS.get(formula.tag)) is None or not formula.children:
            continue
        names: list[Any] = []
        for child in formula.children:
            written = child.attributes.get("name", "")
            if child.children or len(child.attributes) != 1 or not written:
                break
            if (found := paths.get(own[3] + written)) is None:
                found = defined.get(written)
            if found is None or cython.cast(tuple, found)[1] != child.tag:
                break
            names.append(cython.cast(tuple, found)[0])
        else:
            names.reverse()
            reads[name], args = names, []
            for read in reversed(names):
                if (ref := refs.get(read)) is None:
                    ref = refs[read] = Ref(read)
                args.append(ref)
            start = (element.file, element.line, element.column)
            place = _record(Place, start + _LAST_OF_PLACE)
            fields = (name, BOOLEAN, Expr(operator, args), None, place)
            nodes[name] = _record(Node, fields + _LAST_OF_NODE)
            if not len(nodes) & 1023:
                poll()
    return nodes
