"""The words that laboratories write in their sheets, from ``data/lab-words.toml``."""

from __future__ import annotations

import re
import tomllib
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache

from reactor_opt.case.shipped import DATA

SPECIES = "species:"
_CHUNK = re.compile(r"[^\W_]+|[/:]")
_LONGEST_PHRASE = 4  # words
_LONGEST_COMPOUND = 30  # letters


@cache
def table(name: str) -> dict[str, str]:
    return tomllib.loads((DATA / "lab-words.toml").read_text(encoding="utf-8"))[name]


def _entries(text: str) -> list[str]:
    return [each.strip() for each in text.split(",")]


def _chunks(text: str) -> list[str]:
    letters = unicodedata.normalize("NFKD", text.replace("\u2206", "\u0394"))
    bare = "".join(each for each in letters if not unicodedata.combining(each))
    return _CHUNK.findall(unicodedata.normalize("NFC", bare))


def simplified(text: str) -> str:
    """Drops letter case, accents, spaces and punctuation, so that N.D. becomes nd."""
    return "".join(each for each in _chunks(text) if each not in "/:").casefold() or text


@cache
def row_words(meaning: str) -> frozenset[str]:
    return frozenset(map(simplified, _entries(table("rows")[meaning])))


def mentions(text: str, meaning: str) -> bool:
    """Whether one of the words for ``meaning`` is somewhere in a remark."""
    chunks, words = [each.casefold() for each in _chunks(text[:500])], row_words(meaning)
    phrases = {"".join(chunks[k : k + n]) for k in range(len(chunks)) for n in (1, 2, 3)}
    return any(each in phrases or (_is_unspaced(each) and each in text) for each in words)


def _is_unspaced(word: str) -> bool:
    """Whether it is in a script that puts no spaces between its words."""
    return unicodedata.east_asian_width(word[0]) == "W"


@cache
def foreign_words() -> list[str]:
    """Returns the words that are not ASCII, which a wrong encoding would spoil."""
    texts = (text for name in ("quantities", "qualifiers", "rows") for text in table(name).values())
    words = {each.casefold() for text in texts for each in _entries(text)}
    return [each for each in words if not each.isascii() and len(each) > 1]


@dataclass(frozen=True)
class Word:
    """A word of a header as it was written, and all that it can mean."""

    text: str
    meanings: frozenset[str]


class Vocabulary:
    """The laboratory's words, and the other names of a case's ``species``."""

    def __init__(self, species: Mapping[str, list[str]]) -> None:
        self._meanings: dict[str, set[str]] = defaultdict(set)
        for meaning, text in (table("quantities") | table("qualifiers")).items():
            for entry in _entries(text):
                self._meanings[self._key(_chunks(entry))].add(meaning)
        own = {self._key(_chunks(name)) for name in species}
        for name, others in species.items():
            self._meanings[self._key(_chunks(name))].add(SPECIES + name)
            for key in {self._key(_chunks(each)) for each in others} - own - {""}:
                self._meanings[key].add(SPECIES + name)
        self._meanings["/"] = self._meanings[":"] = {"over"}

    @staticmethod
    def _key(chunks: list[str]) -> str:
        return " ".join(chunks).casefold()

    def words(self, text: str) -> list[Word]:
        """An unknown word has no meanings."""
        return list(self._words(_chunks(text)))

    def _words(self, chunks: list[str]) -> Iterator[Word]:
        while chunks:
            sizes = range(min(len(chunks), _LONGEST_PHRASE), 0, -1)
            size = next((n for n in sizes if self._key(chunks[:n]) in self._meanings), 0)
            parts = [" ".join(chunks[:size])] if size else self._compound(chunks[0])
            for part in parts:
                meanings = frozenset(self._meanings.get(part.casefold(), ()))
                # Written just so, EN is the species and not the French word.
                yield Word(part, meanings - {"filler"} if SPECIES + part in meanings else meanings)
            chunks = chunks[size or 1 :]

    def _compound(self, chunk: str) -> list[str]:
        """The fewest known words that make up XCO2, Tin or Reaktortemperatur; or else itself."""
        if len(chunk) > 4 and chunk.casefold().removesuffix("s") in self._meanings:
            return [chunk[:-1]]  # a plural
        best: dict[int, list[str]] = {0: []}
        for end in range(1, min(len(chunk), _LONGEST_COMPOUND) + 1):
            ways = [
                [*parts, chunk[start:end]]
                for start, parts in best.items()
                if chunk[start:end].casefold() in self._meanings
            ]
            if ways:
                best[end] = min(ways, key=len)
        parts = best.get(len(chunk), [chunk])
        # Enough single letters would spell any word.
        letters = sum(len(each) == 1 and not _is_unspaced(each) for each in parts)
        # A formula is one word: CH2O is no concentration of H2O, and NOx no conversion of NO.
        is_formula = re.fullmatch(r"C[A-Z].*|[A-Z][A-Z0-9]+[SPCx]", chunk) and len(parts) == 2
        is_formula = is_formula and any(len(each) == 1 for each in parts) and chunk[0] not in "XYS"
        # So is a filler with one small letter after it: Day is no yield, and Top no pressure.
        is_plain = len(parts) == 2 and len(parts[1]) == 1 and parts[1].islower()
        is_plain = is_plain and self._meanings[parts[0].casefold()] == {"filler"}
        is_one_word = is_formula or is_plain
        return parts if (letters <= 1 or len(parts) == 2) and not is_one_word else [chunk]
