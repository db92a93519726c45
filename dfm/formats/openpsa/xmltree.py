"""XML to a small tree with positions. Entities are refused, so nothing expands and nothing is fetched."""

from __future__ import annotations

import re
from typing import Any
from xml.parsers import expat

import cython
from cython.cimports.dfm.runtime.native import poll

from dfm.model.errors import Place, model_error
from dfm.model.files import read_bytes


class Element:
    """An element. Only a label keeps the ``text`` directly inside it."""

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
            raise model_error(f"<{self.tag}> needs the attribute '{name}'", self.place)
        return self.attributes[name].strip()


class _Builder:
    """What expat calls. The ``stack`` has the elements that are open."""

    def __init__(self, parser: Any, path: str) -> None:
        self.parser, self.path, self.stack = parser, path, [Element("", {}, path, 0, 0)]
        self.labels = self.count = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        element: Element = Element.__new__(Element)
        element.tag = tag.rpartition(":")[2] if ":" in tag else tag
        element.attributes, element.children, element.text = attributes, [], ""
        element.file, element.line = self.path, self.parser.CurrentLineNumber
        element.column = self.parser.CurrentColumnNumber + 1
        cython.cast(Element, self.stack[-1]).children.append(element)
        self.stack.append(element)
        if element.tag == "label":  # Elsewhere the text is indentation, and half of all the calls.
            self.labels += 1
            self.parser.CharacterDataHandler = self.text
        self.count += 1
        if not self.count & 1023:
            poll()

    def end(self, _: str) -> None:
        if cython.cast(Element, self.stack.pop()).tag == "label":
            self.labels -= 1
            if not self.labels:
                self.parser.CharacterDataHandler = None

    def text(self, data: str) -> None:
        if not data.isspace():
            cython.cast(Element, self.stack[-1]).text += data


def parse(path: str, content: str | None = None) -> Element:
    """The root element of a file, or of its ``content``. Tags lose the prefix of their namespace."""
    data = read_bytes(path) if content is None else content.encode(errors="surrogatepass")
    parser = expat.ParserCreate(None if content is None else "utf-8")
    parser.buffer_text = True
    builder = _Builder(parser, path)
    stack = builder.stack

    def refuse(*_: object) -> None:
        place = Place(path, parser.CurrentLineNumber, parser.CurrentColumnNumber + 1)
        raise model_error("XML entities are not read", place, "write their text out in full")

    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse
    try:
        parser.Parse(data, True)
    except expat.ExpatError as error:
        cause, hint = _cause(expat.ErrorString(error.code), data, parser.ErrorByteIndex, stack[-1])
        place = Place(path, error.lineno, error.offset + 1)
        raise model_error(f"this is not well-formed XML: {cause}", place, hint) from None
    except (LookupError, ValueError) as error:
        raise model_error(
            f"the file's encoding cannot be read: {error}", Place(path), "save it as UTF-8"
        ) from None
    return stack[0].children.pop()


def _cause(reason: str, data: bytes, at: int, inside: Element) -> tuple[str, str]:
    """What is wrong at a byte of the file, and what to do, where expat's ``reason`` does not say."""
    errors, opened = expat.errors, f"<{inside.tag}>, which opens on line {inside.line}"
    before, here = (part.replace(b"\0", b"") for part in (data[:at][-400:], data[at : at + 400]))
    if reason == errors.XML_ERROR_TAG_MISMATCH:
        return f"this closing tag does not match {opened}", ""
    if reason in (errors.XML_ERROR_NO_ELEMENTS, errors.XML_ERROR_UNCLOSED_TOKEN) and inside.tag:
        return f"the file ends inside {opened}", "it may have been cut short"
    if reason == errors.XML_ERROR_JUNK_AFTER_DOC_ELEMENT:
        return "something follows the end of the root element", "a file has one root"
    if reason == errors.XML_ERROR_MISPLACED_XML_PI:
        return "<?xml is not the first thing in the file", "delete what is before it"
    if reason == errors.XML_ERROR_UNDEFINED_ENTITY and (name := re.search(rb"&[\w.-]+;", here)):
        return f"XML does not know '{name[0].decode()}'", "write the character itself"
    if reason != errors.XML_ERROR_INVALID_TOKEN:
        return reason, ""
    if re.search(rb"&[\w.#:-]*$", before):
        return "a bare '&'", "write it as &amp;"
    if re.search(rb"<[\w:-]+[^<>]*=\s*$", before):
        return "an attribute's value is not in straight quotes", ""
    if here[:1] == b"<" and re.search(rb"""=\s*("[^"]*|'[^']*)$""", before):
        return "a '<' in an attribute's value", "write it as &lt;, or close the quote before it"
    if before.endswith(b"<"):
        return "a bare '<'", "write it as &lt;"
    if before.endswith(b"--"):
        return "'--' inside a comment", "take one dash out"
    if here[:1] >= b"\x80":
        hint = 'save it as UTF-8, or begin it with <?xml version="1.0" encoding="windows-1252"?>'
        return f"the byte 0x{here[0]:02x} does not belong here, or not to the file's encoding", hint
    if data[at : at + 1] < b" ":
        return f"the control character 0x{data[at]:02x}, which XML forbids", "delete it"
    return f"'{here[:1].decode()}' cannot stand here", "a quote or a '>' may be missing before it"
