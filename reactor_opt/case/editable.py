"""YAML that can be changed and written again with its comments.

Every scalar stays text, as it does in ``document``. So under any YAML version NO is not false,
and 200:1 is not a number in base 60.
"""

from __future__ import annotations

import io
import re
from collections.abc import Collection
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.constructor import RoundTripConstructor
from ruamel.yaml.nodes import ScalarNode
from ruamel.yaml.resolver import VersionedResolver


class _TextResolver(VersionedResolver):
    def resolve(self, kind: Any, value: Any, implicit: Any) -> Any:
        if kind is ScalarNode and value:
            return self.DEFAULT_SCALAR_TAG
        return super().resolve(kind, value, implicit)


class _TextConstructor(RoundTripConstructor):
    def construct_object(self, node: Any, deep: bool = False) -> Any:
        # The reader ignores a tag such as !!float, so it is dropped here.
        node.tag = _TextResolver().resolve(type(node), node.value, (True, False))
        return super().construct_object(node, deep)


def _yaml() -> YAML:
    yaml = YAML()
    yaml.Resolver, yaml.Constructor = _TextResolver, _TextConstructor
    yaml.preserve_quotes, yaml.width = True, 4096
    yaml.indent(mapping=2, sequence=4, offset=2)
    return yaml


def load(text: str) -> Any:
    return _yaml().load(text)


def dump(root: Any) -> str:
    stream = io.StringIO()
    _yaml().dump(root, stream)
    return stream.getvalue()


def joinable(text: str, without: Collection[str] = ()) -> str:
    """Returns a document as block-style lines that more can follow, less the keys ``without``."""
    root = _yaml().compose(text)
    lines, first = text.rstrip().split("\n"), root.start_mark
    if root.flow_style or first.column:  # as in JSON
        document = load(text)
        document.fa.set_block_style()
        return joinable(dump(document), without)
    dropped = {
        number
        for number, line in enumerate(lines)
        if re.match("%|---" if number < first.line else r"\.\.\.(\s|$)", line)
    }
    for key, value in root.value:
        if key.value.strip().casefold() in map(str.casefold, without):
            end = value.end_mark
            dropped.update(range(key.start_mark.line, end.line + bool(end.column)))
    return "".join(f"{line}\n" for number, line in enumerate(lines) if number not in dropped)
