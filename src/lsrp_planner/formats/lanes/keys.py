"""Reads the keys and names of other programs' files, allowing for how people type them."""

import functools
import math
import re
import unicodedata
from collections.abc import Mapping

from lsrp_planner.formats.reading.field import Field

Entries = Mapping[str, Field]

_SYNONYMS = (("mobilerobot", "vehicle"), ("maximum", "max"), ("minimum", "min"))
"""LIF 2 renamed some keys by exchanging these words, so both spellings match."""

_INVISIBLE = re.compile("[\u00ad\u200b\u2060\ufeff]")


def spelt_as(entries: Entries, known: tuple[str, ...]) -> dict[str, Field]:
    """The entries, with each key that is a variant of a `known` one renamed to it.

    For example, `maxspeed` or `max_speed` becomes `maxSpeed`, unless that key is there too.
    """
    by_folded, found = _by_folded(known), dict(entries)
    for key in entries:
        if key not in known and (meant := by_folded.get(_folded(key))) and meant not in found:
            found[meant] = found.pop(key)
    return found


@functools.cache
def _by_folded(known: tuple[str, ...]) -> dict[str, str]:
    return {_folded(key): key for key in known}


def _folded(key: str) -> str:
    folded = re.sub(r"[\s_-]", "", tidy(key).casefold())
    for word, synonym in _SYNONYMS:
        folded = folded.replace(word, synonym)
    return folded


def tidy(name: str) -> str:
    """The name as it looks: with one plain space between its words, and nothing invisible."""
    if not name.isascii():
        name = _INVISIBLE.sub("", unicodedata.normalize("NFC", name))
    return " ".join(name.split())


def text_of(entries: Entries, key: str) -> str:
    """An optional name, which may be empty."""
    return entries[key].name() if key in entries and entries[key].text().strip() else ""


def items_of(entries: Entries, key: str) -> list[Field]:
    """An optional list."""
    return entries[key].items() if key in entries else []


def flag_of(entries: Entries, key: str) -> bool:
    """An optional flag, which is off by default."""
    return key in entries and entries[key].flag()


def speed_of(entries: Entries, key: str) -> float:
    """An optional speed limit. It is infinite if the key is missing or 0."""
    if key not in entries or entries[key].number(least=0) == 0:
        return math.inf
    return entries[key].number(least=1e-3)
