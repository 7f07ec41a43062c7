"""A YAML file as plain data, with the line that each key stands on.

Scalars stay text, so a species called NO is not false and no tag is ever acted on. The schema
decides what is a number.
"""

from __future__ import annotations

import codecs
import copy
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode

from reactor_opt.case.message import joined
from reactor_opt.case.spelling import folded, match, quoted
from reactor_opt.case.typography import unquoted, with_ascii_letters
from reactor_opt.errors import InputError

MAX_FILE_BYTES = 256 * 1024
MAX_DEPTH = 20
MAX_VALUES = 50_000

KeyPath = tuple[str, ...]
_PROSE = ("title", "name", "note", "source", "sources", "data", "columns")


@dataclass
class Document:
    """Nested dicts, lists and text, where each key came from, and each file as it was read."""

    data: dict[str, Any]
    name: str
    origins: dict[KeyPath, str] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)

    def origin(self, path: KeyPath) -> str:
        """The file and line of ``path``, or of its nearest parent."""
        found = [self.origins.get(_folded(path[:length])) for length in range(len(path), -1, -1)]
        return next((origin for origin in found if origin), self.name)

    def error(self, path: KeyPath, cause: str) -> InputError:
        return InputError(joined(": ", filter(None, (self.origin(path), ".".join(path), cause))))

    def copy(self) -> Document:
        return Document(copy.deepcopy(self.data), self.name, dict(self.origins), self.files)

    def get(self, key: str) -> Any:
        """A top-level value, whatever the letter case of its key."""
        return self.data.get(match(key, self.data) or key)

    def has(self, path: KeyPath) -> bool:
        section: Any = self.data
        for key in path:
            section = section.get(match(key, section)) if isinstance(section, dict) else None
        return section is not None

    def set(self, path: KeyPath, value: object, origin: str) -> None:
        """Put a value at ``path``; None takes the key out."""
        section, path = self.data, tuple(_normalised(each, ()) for each in path)
        value = _normalised(value, path) if isinstance(value, str) else value
        for depth in range(1, len(path)):
            if (key := as_written(path[:depth], section)) not in section:
                self.origins[_folded(path[:depth])] = origin
            section = section.setdefault(key, {})
            if not isinstance(section, dict):
                parent = ".".join(path[:depth])
                raise InputError(f"{origin}: {'.'.join(path)}: {parent} has no keys under it")
        key, self.origins[_folded(path)] = as_written(path, section), origin
        if value is None:
            section.pop(key, None)
        else:
            section[key] = value

    def over(self, base: Document) -> Document:
        """Returns ``base`` with this document's values overriding it, key by key."""
        data = _merged(base.data, self.data)
        return Document(data, self.name, base.origins | self.origins, self.files | base.files)


def _normalised(text: str, path: KeyPath) -> str:
    """Tidies a pasted key or value, so that H\u2082 becomes H2. Free text is left as it is."""
    if any(key.casefold() in _PROSE for key in path):
        return text.strip()
    is_path = _folded(path) == ("chemistry",)
    return unquoted(text) if is_path else with_ascii_letters(unquoted(text))


def _folded(path: KeyPath) -> KeyPath:
    return tuple(folded(".".join(path)).split(".")) if path else ()


def as_written(path: KeyPath, section: dict[str, Any]) -> str:
    """Returns the last part of ``path``, spelt as in ``section`` if that has it."""
    *parent, key = path
    is_exact = bool(parent) and parent[-1].casefold() == "parameters"
    return key if is_exact else match(key, section) or key


def _merged(base: dict[str, Any], top: dict[str, Any], path: KeyPath = ()) -> dict[str, Any]:
    merged = dict(base)
    for written, value in top.items():
        key = as_written((*path, written), base)
        both_sections = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = _merged(base[key], value, (*path, key)) if both_sections else value
    return merged


def read_bytes(path: Path, most_bytes: int) -> bytes:
    try:
        with path.open("rb") as stream:
            raw = stream.read(most_bytes + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"{path}: cannot read the file: {cause}") from None
    if len(raw) > most_bytes:
        raise InputError(f"{path}: the file is larger than the limit of {most_bytes} bytes")
    return raw


def read_text(path: Path, most_bytes: int = MAX_FILE_BYTES) -> str:
    return decoded(read_bytes(path, most_bytes), path)


def decoded(raw: bytes, path: Path) -> str:
    """Decodes a file as editors save it: UTF-8, UTF-16 or UTF-32 with a BOM, or Windows-1252."""
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    else:
        encodings = ["utf-8-sig", "cp1252"]
    for encoding in encodings:
        try:
            text = raw.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n").replace("\u00a0", " ")
    raise InputError(f"{path}: this is not a text file; save it as UTF-8")


def read_document(path: Path, name: str | None = None) -> Document:
    """Read a YAML file whose top level is a mapping. ``name`` stands for it in messages."""
    name = name or str(path)
    text = "\n".join(line.rstrip() for line in read_text(path).split("\n"))
    try:
        root = YAML(typ="safe", pure=True).compose(text)
    except RecursionError:
        raise InputError(f"{name}: nested more than {MAX_DEPTH} levels deep") from None
    except (YAMLError, AssertionError) as error:
        raise _syntax_error(name, text, error) from None
    if root is None:
        raise InputError(f"{name}: the file is empty")
    if not isinstance(root, MappingNode):
        raise InputError(f"{name}, line 1: expected lines of 'key: value', such as 'format: 1'")
    reader = _NodeReader(name)
    return Document(reader.read(root, ()), name, reader.origins, {path.name: text})


def _syntax_error(name: str, text: str, error: Exception) -> InputError:
    mark = getattr(error, "problem_mark", None)
    if mark is None:
        return InputError(f"{name}: not valid YAML: {str(error).splitlines()[0]}")
    line = "".join(text.split("\n")[mark.line : mark.line + 1])[:100]
    cause = getattr(error, "problem", "")
    if "\t" in line:
        cause = "use spaces, not tabs"
    elif line.startswith("```"):
        cause = "take out the lines of backticks, which are Markdown"
    elif re.search(r"^ *[\w.-]+\uff1a", text, re.MULTILINE):
        cause = "a key has a full-width colon; write ':' and then a space"
    opened = getattr(error, "context_mark", None)
    if opened is not None and opened.line != mark.line:
        cause += f" (in the part that starts on line {opened.line + 1})"
    return InputError(f"{name}, line {mark.line + 1}: not valid YAML: {cause}\n    {line}")


class _NodeReader:
    def __init__(self, name: str) -> None:
        self.name = name
        self.origins: dict[KeyPath, str] = {}
        self.values_read = 0

    def where(self, node: Node) -> str:
        return f"{self.name}, line {node.start_mark.line + 1}"

    def read(self, node: Node, path: KeyPath) -> Any:
        self.values_read += 1
        if len(path) > MAX_DEPTH:
            raise InputError(f"{self.where(node)}: nested more than {MAX_DEPTH} levels deep")
        if self.values_read > MAX_VALUES:
            raise InputError(f"{self.name}: more than {MAX_VALUES} values, aliases included")
        self.origins.setdefault(_folded(path), self.where(node))
        if isinstance(node, ScalarNode):
            return _normalised(node.value, path)
        if isinstance(node, MappingNode):
            return self.read_mapping(node, path)
        return [self.read(item, (*path, str(index))) for index, item in enumerate(node.value)]

    def read_mapping(self, node: MappingNode, path: KeyPath) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for key_node, value_node in node.value:
            if not isinstance(key_node, ScalarNode):
                raise InputError(f"{self.where(key_node)}: a key must be a plain name")
            key = _normalised(key_node.value, path)
            if node.flow_style and key[:1].isdigit() and value_node.value == "":
                raise InputError(
                    f"{self.where(key_node)}: between braces a comma starts a new key, here "
                    f"{quoted(key)}. Write the number with a decimal point and no thousands "
                    "separator, or put the value in quotes"
                )
            child = (*path, key)
            if _folded(child) in self.origins:
                raise InputError(
                    f"{self.where(key_node)}: {'.'.join(child)}: this key is given twice "
                    f"(first at {self.origins[_folded(child)]})"
                )
            self.origins[_folded(child)] = self.where(key_node)
            mapping[key] = self.read(value_node, child)
        return mapping
