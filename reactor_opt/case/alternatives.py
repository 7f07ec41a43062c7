"""Keys that state one thing in different ways, so that setting one removes the others."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable

from reactor_opt.case.document import Document
from reactor_opt.case.feed import COMPOSITIONS, FEED_RATES
from reactor_opt.case.schema import ALTERNATIVES, BED_SIZES
from reactor_opt.case.spelling import folded, match
from reactor_opt.errors import InputError

_OF_STAGE = re.compile(r"(plant\.[^.]+\.)(.+)", re.IGNORECASE)
_IN_STAGES = (("ua", "effectiveness"), ("pressure", "ratio"), ("flow", "mass_flow"))


def alternatives_to(key: str) -> list[str]:
    """Those of a stage's key are that stage's too."""
    found = _OF_STAGE.fullmatch(key)
    stage, key = (found[1], found[2]) if found else ("", key)
    groups = (each for each in (*ALTERNATIVES, *_IN_STAGES * bool(stage)) if match(key, each))
    return [stage + each for group in groups for each in group if each != match(key, group)]


def holder_of(key: str, held: Iterable[str]) -> str | None:
    """Returns the key in ``held`` that fixes ``key``, as a catalyst mass fixes a tube length."""
    names = BED_SIZES if match(key, BED_SIZES) else [key]
    return next((each for each in held if match(each, names)), None)


def refuse_held(keys: Iterable[str], held: Iterable[str], role: str) -> None:
    """Refuses a ``--set`` of any key that the study varies. ``role`` says how it is varied."""
    for key in keys:
        if holder := holder_of(key, held):
            it = "it" if match(key, [holder]) else holder
            raise InputError(f"--set: {key} is {role}, so {it} cannot also be set")


def remove_alternatives(document: Document, keys: Collection[str], origin: str) -> None:
    """Removes from a case whatever ``keys`` are about to state in another way."""
    _restate_composition(document, keys, origin)
    for key in keys:
        for other in alternatives_to(key):
            if match(other, keys) is None and document.has(path := tuple(other.split("."))):
                document.set(path, None, origin)


def _restate_composition(document: Document, keys: Collection[str], origin: str) -> None:
    """Removes the old composition. The new one must name all its species, so that none is lost."""
    if not isinstance(stated := document.get("feed"), dict):
        return
    feed = {folded(key): each for key, each in stated.items()}
    ways = [*COMPOSITIONS, "flow"]
    paths = [key.split(".") for key in keys]
    paths = [x for x in paths if len(x) == 3 and folded(x[0]) == "feed" and match(x[1], ways)]
    new = {folded(path[1]) for path in paths}
    old = [way for way in ways if isinstance(feed.get(way), dict)]
    totals = [key for key in keys if match(key, [f"feed.{each}" for each in FEED_RATES])]
    if totals and old == ["flow"] and not new:
        raise InputError(
            f"{origin}: {totals[0]}: the case has a flow for each species, which is its "
            "composition too. Set those, as feed.flow.NAME, or give feed.mole_fractions as well"
        )
    if len(new) != 1 or len(old) != 1 or old[0] in new:
        return
    way = new.pop()
    is_by_fractions = way.endswith("_fractions")
    before = [*feed[old[0]], feed.get("key"), feed.get("balance")]
    after: list[object] = [path[2] for path in paths]
    after += [feed.get("key")] * (way == "ratio") + [feed.get("balance")] * is_by_fractions
    named = [each for each in after if isinstance(each, str)]
    missing = [x for x in before if isinstance(x, str) and match(x, named) is None]
    if missing and not (is_by_fractions and match("feed.balance", keys) and len(set(missing)) == 1):
        raise InputError(
            f"{origin}: {'.'.join(paths[0])}: a feed has exactly one of ratio, mole_fractions, "
            f"mass_fractions and a flow for each species, and the case uses feed.{old[0]}. Use "
            f"that key, or state the whole feed anew, with feed.{way}.{missing[0]} too"
        )
    gone = [*old, *["balance"] * (not is_by_fractions), *FEED_RATES * (way == "flow")]
    for each in gone:
        document.set(("feed", each), None, origin)
