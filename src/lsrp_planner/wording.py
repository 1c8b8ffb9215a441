"""How messages quote a user's names, list them, and suggest the one that was meant."""

import difflib
from collections.abc import Iterable, Sequence

_MOST_LISTED = 8
_MOST_SUGGESTED = 12
_LONGEST_QUOTE = 60
_LONGEST_COMPARED = 200
"""Only this many characters of a word are matched, since `difflib` is slow on long text."""


def quoted(value: object) -> str:
    """A user's value, fit for a message: short, and with its control characters spelt out."""
    text = repr(value)
    ending = f"...{text[-1:]}"  # The last character is the closing quote or bracket.
    return text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - len(ending)] + ending


def closest(word: str, known: Iterable[str]) -> str | None:
    by_folded = {name.casefold(): name for name in known}
    matches = difflib.get_close_matches(word[:_LONGEST_COMPARED].casefold(), by_folded, n=1)
    return by_folded[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    names = list(known)
    if match := closest(word, names):
        return f"Did you mean {quoted(match)}?"
    if not names:
        return "None is defined."
    more = ", ..." if len(names) > _MOST_SUGGESTED else ""
    return f"Use one of {', '.join(map(quoted, names[:_MOST_SUGGESTED]))}{more}."


def listed(names: Sequence[str]) -> str:
    """The first few names, and how many more there are."""
    shown = [name if name.isprintable() else quoted(name) for name in names[:_MOST_LISTED]]
    more = len(names) - len(shown)
    return ", ".join(shown) + (f" and {more:,} more" if more else "")


def number_of(count: int, noun: str) -> str:
    """As in "1 robot" and "1,000 robots"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
