"""A model's statements as a reviewer is shown them. The text never decides whether anything changed."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property

from dfm.analyses.revision.terms import Key
from dfm.model.core import Core, Node
from dfm.model.errors import Place
from dfm.model.expr import Draw, Source, contents, is_static
from dfm.model.listing import Clause, Code, Definition, Line, Piece, WrittenModel, text_of

_PREFIXES = {"parameter": "param:", "total": "top:", "node": "", "study": "", "instance": ""}
_HELD = "`held "


def place_text(place: Place | None) -> str:
    """As "file:line"."""
    return "" if place is None else f"{place.file}:{place.line}" if place.line else place.file


def squeezed(text: str) -> str:
    """Without its layout."""
    return "".join(text.split())


def _text(code: Code) -> str:
    return "\n".join(line.rstrip() for line in text_of(code).split("\n") if line.strip())


def _line(line: Line, joint: str) -> str:
    return joint.join(filter(None, [_text(line.name), _text(line.code)]))


def clause_text(clause: Clause) -> str:
    """Nearly as the language has it."""
    term, lines = clause.term, clause.lines
    if term == "states":
        return "{" + ", ".join(_text(line.name) for line in lines) + "}"
    if term in ("with", "arguments"):
        return "(" + ", ".join(_line(line, " = ") for line in lines) + ")"
    if term == "phases":
        return "\n".join(_line(line, " ") for line in lines)
    listed = "{" + ", ".join(_line(line, ": ") for line in lines) + "}" if lines else ""
    if term == "model" and "(" in _text(clause.code):
        return _text(clause.code)
    if term == "neutral":
        return f"{listed} neutral".strip()
    return " ".join(filter(None, [term, _text(clause.code), listed]))


def statement_text(own: Definition | None) -> str:
    """All that a statement says but its name, its labels and its table."""
    if own is None:
        return ""
    if own.kind == "instance":
        short = own.of + clause_text(own.clauses[0])
        lines = [f"{own.of} with", *(f"  {_line(line, ' = ')}" for line in own.clauses[0].lines)]
        return short if len(lines) < 5 else "\n".join(lines)
    if own.kind == "param":
        return _parameter_text(own)
    clauses = [clause for clause in own.clauses if clause.term != "one event of each size"]
    words = [word for word in ("free input", "real") if own.form.startswith(word)]
    words += map(clause_text, clauses)
    text = "\n".join([" ".join(words), *table_heading(own)]).strip()
    return text if own.kind == "node" else text.removeprefix("= ")


def table_heading(own: Definition) -> Iterator[str]:
    """That of each table of a node's statement."""
    for table in own.tables:
        yield f"{table.keyword} from {', '.join(_text(column.name) for column in table.inputs)}"


def _parameter_text(own: Definition) -> str:
    written, *changes = own.clauses
    text = clause_text(written).removeprefix("= ")
    if changes:
        text = _text(changes[0].code)
        value = "" if written.value == text else f", which is {written.value}"
        return f"{text} ({changes[0].term}){value}"
    is_plain = written.term == "~" or re.fullmatch(r"[-+.\de]+ ?\S*", text)
    return text if is_plain or written.value in ("", text) else f"{text}, which is {written.value}"


def pieces(own: Definition) -> Iterator[Piece]:
    """All the words of a statement, with those of its table and of the loops around it."""
    yield from (piece for loop in own.loops for piece in loop)
    results = [row.result for table in own.tables for row in table.rows]
    for clause in (*own.clauses, *results):
        yield from clause.code
        yield from (piece for line in clause.lines for piece in (*line.name, *line.code))
    yield from (piece for table in own.tables for column in table.inputs for piece in column.name)


class Statements:
    """Those of a ``model``. Its listing is made when it is first needed."""

    def __init__(self, model: Core, listing: Callable[[], WrittenModel]) -> None:
        self.model, self._listing = model, listing
        self._sources: dict[str, dict[int | None, Source]] = {}

    @cached_property
    def definitions(self) -> list[Definition]:
        """In the order of the text."""
        return list(self._listing().definitions)

    @cached_property
    def _by_key(self) -> dict[str, Definition]:
        return {
            key: own
            for own in reversed(self.definitions)
            for key in (["time:time"] if own.kind == "time" else own.keys)
        }

    def of(self, key: Key) -> Definition | None:
        """The statement that defines a part, or an instance, a function, a module, a case or a group."""
        name = key.name.removeprefix(_HELD)
        return self._by_key.get(_PREFIXES.get(key.kind, f"{key.kind}:") + name)

    def text(self, key: Key) -> str:
        """The same in words. What has no statement of its own is described by its values."""
        if own := self.of(key):
            return statement_text(own)
        if key.kind == "parameter":
            parameter = self.model.parameters[key.name]
            if law := parameter.distribution:
                named = [f"{role} = {arg.const:.12g}" for role, arg in law.named]
                return f"~ {law.name}({', '.join(named or [f'{a.const:.12g}' for a in law.args])})"
            return f"{parameter.expr.const:.12g}"
        if key.kind == "node" and (states := (node := self.model.nodes[key.name]).states):
            source = None if node.table else self.sources(node).get(None)
            return f"{{{', '.join(states)}}}" + (f" ~ {_chances(source)}" if source else "")
        return "one step" if key.kind == "time" else ""

    def rule_place(self, text: str) -> str:
        """Where a rule stands. Its text may end with the instance or the index of its copy."""
        rules = {
            squeezed(statement_text(own)): own for own in self.definitions if own.kind == "rule"
        }
        fitting = [own for own in rules if squeezed(text).startswith(own)]
        return place_text(rules[max(fitting, key=len)].place) if fitting else ""

    def instances(self, name: str) -> list[str]:
        """The instances that hold something, from the innermost."""
        heads = (name[: found.start()] for found in re.finditer(r"\.", name))
        own = (head for head in heads if head in self._by_key)
        return [head for head in own if self._by_key[head].kind == "instance"][::-1]

    def group(self, key: Key) -> Key | None:
        """The common cause group of which a node is a subset."""
        node = self.model.nodes[key.name] if key.kind == "node" else None
        is_subset = node and node.name.startswith(f"{node.instance}[")
        group = Key("ccf", node.instance if node else "")
        return group if is_subset and self.of(group) else None

    def is_member(self, key: Key, subset: Key) -> bool:
        """Whether a common cause strikes a node."""
        return any(Key("node", own) == key for own, _ in self.model.nodes[subset.name].strikes)

    def place(self, key: Key) -> Place | None:
        """That of a statement. For a parameter, it is that of the `case` or `include` which gives it its value."""
        if (own := self.of(key)) is None:
            return None
        term = own.clauses[1].term if own.kind == "param" and own.clauses[1:] else ""
        setters = (
            other.place
            for other in (self.definitions if term else ())
            if term
            == {"case": f"the case {other.name}", "include": "include … with"}.get(other.kind)
            and any(line.name[0].key == f"param:{key.name}" for line in other.clauses[0].lines)
        )
        return next(setters, own.place)

    def with_loops(self, key: Key) -> str:
        """The text of a statement, after the loops around it and its name."""
        own = self.of(key)
        heads = [*map(_text, own.loops), own.name] if own else []
        return "\n".join([*heads[:-1], " ".join([*heads[-1:], self.text(key)])])

    def arguments(self, instance: str) -> Mapping[str, tuple[Key, Code]]:
        """What each argument of an instance is, and whether the instance or its module says so."""
        if (use := self.of(key := Key("instance", instance))) is None:
            return {}
        module = self.of(origin := Key("module", use.of))
        formals: Iterable[Line] = module.clauses[0].lines if module else ()
        defaults = {_text(line.name): (origin, line.code) for line in formals}
        return defaults | {_text(line.name): (key, line.code) for line in use.clauses[0].lines}

    def sources(self, node: Node) -> dict[int | None, Source]:
        """The draws of a node's definition, by their rows."""
        if node.name not in self._sources:
            draws = (own for own in contents([node.value], is_static) if isinstance(own, Draw))
            self._sources[node.name] = {own.source.row: own.source for own in draws}
        return self._sources[node.name]

    def headings(self, node: Node) -> list[str]:
        """The inputs of a node's table, as it lists them."""
        own = self.of(Key("node", node.name))
        if own and len(own.tables) == 1:
            return [_text(column.name) for column in own.tables[0].inputs]
        return [column.name for column in (node.table.columns if node.table else ())]

    def result(self, node: Node, position: int) -> str:
        """That of a table's row. One that is not in the listing has its probabilities as numbers."""
        assert node.table is not None
        own, row = self.of(Key("node", node.name)), node.table.row(position)
        for table in own.tables if own else ():
            if position < len(table.rows) and table.rows[position].line == row.place.line:
                return " ".join(clause_text(table.rows[position].result).split())
        if row.source:
            return row.source.text.strip()
        source = self.sources(node).get(position + 1)
        return _chances(source) if source else row.result


def _chances(source: Source) -> str:
    if source.weights is None:
        return " | ".join(source.states)
    numbers = ("varying" if own.const is None else f"{own.const:.12g}" for own in source.weights)
    pairs = map(": ".join, zip(source.states, numbers, strict=True))
    return "{" + ", ".join(pairs) + "}" + " neutral" * source.neutral
