"""Rewrites a case file with new values, and keeps its comments."""

from __future__ import annotations

import difflib
import math
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ruamel.yaml.comments import CommentedMap, CommentedSeq
from ruamel.yaml.error import YAMLError

from reactor_opt.case import editable
from reactor_opt.case.case import Case, load_case, read_draft
from reactor_opt.case.copying import standing_alone
from reactor_opt.case.document import KeyPath, as_written
from reactor_opt.case.problems.optimum import Problem
from reactor_opt.case.quantities import Quantity
from reactor_opt.case.scenarios import split_key
from reactor_opt.case.spelling import folded, match
from reactor_opt.errors import InputError

DIGITS = 10


class CaseFile:
    """The file is read at once, so that an edit during a long run does not reach the result.

    ``held`` are the values that the run sets on it.
    """

    def __init__(self, source: str | Path, held: Mapping[str, Any]) -> None:
        self._source, self._held, self._draft = source, held, read_draft(source, held)
        self._text = standing_alone(source, held.get(match("chemistry", held) or ""))
        self.rewritten({}, {})  # so that it cannot fail after the work is done

    def rewritten(
        self, values: Mapping[str, Any], remarks: Mapping[str, str], **sections: Any
    ) -> str:
        """The text with ``values`` set too, and whole ``sections`` replaced.

        ``remarks`` are comments for some keys.
        """
        after = self._draft.with_values(self._held, "--set").with_values(values, "--set")
        for name, section in sections.items():
            after.document.set((name,), section, "--out")
        try:
            root = editable.load(self._text)
            old = editable.dump(root)
            comments = {folded(key): text for key, text in remarks.items()}
            _patch(root, self._draft.document.data, after.document.data, (), comments)
            text = _with_lost_comments(old, editable.dump(root))
            _check(text, after.case({}, ""))
        except (YAMLError, InputError) as error:
            cause = f"{self._source} cannot be written with new values: {error}"
            raise InputError(f"--out: {cause}") from None
        return text

    def at_optimum(self, problem: Problem, optimum: Mapping[str, float]) -> str:
        """Returns the text at the optimum, with the problem that was solved written into it."""
        stated: dict[str, Any] = {
            "maximize" if problem.direction > 0 else "minimize": problem.objective,
            **{
                part: {key: [x.show(DIGITS) for x in ends] for key, ends in ranges.items()}
                for part, ranges in (("vary", problem.shared), ("adjust", problem.adjusted))
            },
            "whole": problem.whole,
            "across": "worst" * bool(problem.across.get(problem.objective)),
            "require": [str(each) for each in problem.stated],
        }
        stated = {part: each for part, each in stated.items() if each}
        values = {key: ends[0].like(optimum[key]) for key, ends in problem.ranges.items()}
        # Keeping within the data may have held an input that the case's own problem varies.
        moved = (x for x in problem.case.inputs if _origin(problem.case, x) == "--within-data")
        values = {key: problem.case.inputs[key] for key in moved} | values
        paths = (f"scenarios.{name}.set.{x}" if name else x for x, name in map(split_key, values))
        return self.rewritten(values, dict.fromkeys(paths, "optimum"), optimize=stated)


def _origin(case: Case, key: str) -> str:
    return case.document.origin(tuple(key.split(".")))


def _with_lost_comments(old: str, new: str) -> str:
    """Restores the comments that ruamel.yaml drops when it replaces the value before them."""
    before, after = old.splitlines(keepends=True), new.splitlines(keepends=True)
    lines = []
    for change, i, j, m, n in difflib.SequenceMatcher(None, before, after).get_opcodes():
        lines += after[m:n]
        if change != "equal":
            remarks = [each for each in before[i:j] if each.lstrip()[:1] in ("", "#")]
            lines += [each for each in remarks if each not in after[m:n]]
    return "".join(lines)


def _patch(node: Any, old: Any, new: Any, path: KeyPath, remarks: Mapping[str, str]) -> None:
    """Makes in ``node`` the changes that lead from the mapping ``old`` to ``new``."""
    own = {str(key): key for key in node}
    for key in old.keys() - new.keys():
        node.pop(own.get(match(key, own) or key), None)
    for key, value in new.items():
        if key in old and old[key] == value:
            continue
        written = own.get(as_written((*path, key), own), key)
        child = node.get(written, CommentedMap())
        if all(isinstance(each, dict) for each in (value, old.get(key), child)):
            _put(node, written, child := _own_copy(child), path)
            _patch(child, old[key], value, (*path, key), remarks)
            continue
        _put(node, written, _as_node(value), path)
        if remark := remarks.get(folded(".".join((*path, key)))):
            _remark(node, written, remark)


def _put(node: Any, key: Any, value: Any, path: KeyPath) -> None:
    if key in node:
        node[key] = value
    elif path:  # A new key is not put last, where it would land below the next section's comments.
        node.insert(max(len(node) - 1, 0), key, value)
    else:
        node[key] = value
        if not node.fa.flow_style():
            node.yaml_set_comment_before_after_key(key, before="\n")


def _own_copy(section: Any) -> Any:
    """Copies a section that has an anchor, since its aliases elsewhere must not change."""
    if section.anchor.value is None:
        return section
    copy = CommentedMap(section)
    if section.fa.flow_style():
        copy.fa.set_flow_style()
    return copy


def _remark(node: Any, key: Any, remark: str) -> None:
    if node.fa.flow_style():
        return
    token = node.ca.items.get(key, [None] * 4)[2]
    if token is None:
        node.yaml_add_eol_comment(remark, key, column=0)
    else:
        token.value = f"# {remark}{'  ' * token.value.startswith('#')}{token.value}"
        token.column = 0


def _as_node(value: Any) -> Any:
    if isinstance(value, Quantity):
        value = value.show(DIGITS)
    if isinstance(value, Mapping):
        return CommentedMap({key: _as_node(each) for key, each in value.items()})
    if isinstance(value, list | tuple):
        node = CommentedSeq(map(_as_node, value))
        if not any(isinstance(each, Mapping | list | tuple) for each in value):
            node.fa.set_flow_style()
        return node
    return str(value)


def _check(text: str, wanted: Case) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "case.yaml")
        path.write_text(text, encoding="utf-8")
        found = load_case(path)
    for key in found.inputs | wanted.inputs:
        ends = (each.inputs.get(key, math.nan) for each in (found, wanted))
        if not math.isclose(*ends, rel_tol=1e-8):
            raise InputError(f"{key} would not read back as it should")
    if found.choices != wanted.choices:
        raise InputError("its options would not read back as they should")
