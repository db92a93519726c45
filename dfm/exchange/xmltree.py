"""XML to a small tree with positions. Entities are refused, so nothing expands and nothing is fetched."""

from __future__ import annotations

from xml.parsers import expat

from dfm.model.errors import Place, fault
from dfm.model.files import read_bytes


class Element:
    """An element, and the text directly inside it."""

    __slots__ = ("attributes", "children", "column", "file", "line", "tag", "text")

    def __init__(
        self, tag: str, attributes: dict[str, str], file: str, line: int, column: int
    ) -> None:
        self.tag, self.attributes = tag, attributes
        self.file, self.line, self.column = file, line, column
        self.children: list[Element] = []
        self.text = ""

    @property
    def place(self) -> Place:
        """Where it starts."""
        return Place(self.file, self.line, self.column)

    def required(self, name: str) -> str:
        """An attribute that must be there."""
        if not self.attributes.get(name, "").strip():
            raise fault(f"<{self.tag}> needs the attribute '{name}'", self.place)
        return self.attributes[name].strip()


def parse(path: str) -> Element:
    """The root element of a file."""
    parser = expat.ParserCreate()
    parser.buffer_text = True
    stack = [Element("", {}, path, 0, 0)]

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = Element(
            tag, attributes, path, parser.CurrentLineNumber, parser.CurrentColumnNumber + 1
        )
        stack[-1].children.append(element)
        stack.append(element)

    def text(data: str) -> None:
        if not data.isspace():
            stack[-1].text += data

    def refuse(*_: object) -> None:
        place = Place(path, parser.CurrentLineNumber, parser.CurrentColumnNumber + 1)
        raise fault("XML entities are not read", place, "write their text out in full")

    parser.StartElementHandler, parser.CharacterDataHandler = start, text
    parser.EndElementHandler = lambda _: stack.pop()
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse
    try:
        parser.Parse(read_bytes(path), True)
    except expat.ExpatError as error:
        message = f"this is not well-formed XML: {expat.ErrorString(error.code)}"
        raise fault(message, Place(path, error.lineno, error.offset + 1)) from None
    except (LookupError, ValueError) as error:
        raise fault(
            f"the file's encoding cannot be read: {error}", Place(path), "save it as UTF-8"
        ) from None
    return stack[0].children[0]
