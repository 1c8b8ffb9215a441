"""How messages quote a user's names, list them, and suggest the one that was meant."""

import difflib
from collections.abc import Iterable, Sequence

_MOST_LISTED = 8


def quoted(value: object) -> str:
    """A user's value, fit for a message: short, and with its control characters spelt out."""
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:56]}...{text[-1]}"


def closest(word: str, known: Iterable[str]) -> str | None:
    by_folded = {name.casefold(): name for name in known}
    matches = difflib.get_close_matches(word[:200].casefold(), by_folded, n=1)
    return by_folded[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    names = list(known)
    if match := closest(word, names):
        return f"Did you mean {quoted(match)}?"
    if not names:
        return "None is defined."
    more = ", ..." if len(names) > 12 else ""
    return f"Use one of {', '.join(map(quoted, names[:12]))}{more}."


def listed(names: Sequence[str]) -> str:
    """The first few, and how many more there are."""
    shown = [name if name.isprintable() else quoted(name) for name in names[:_MOST_LISTED]]
    more = len(names) - len(shown)
    return ", ".join(shown) + (f" and {more:,} more" if more else "")
