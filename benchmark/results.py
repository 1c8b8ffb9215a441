"""Picking and grouping the rows of a run."""

import math
import statistics
from collections.abc import Iterable
from typing import Any

Rows = list[dict[str, Any]]


def where(rows: Rows, **wanted: object) -> Rows:
    return [row for row in rows if all(row.get(key) == value for key, value in wanted.items())]


def grouped(rows: Rows, *keys: str) -> dict[tuple[Any, ...], Rows]:
    groups: dict[tuple[Any, ...], Rows] = {}
    for row in rows:
        groups.setdefault(tuple(row[key] for key in keys), []).append(row)
    return groups


def middle(values: Iterable[float]) -> float:
    listed = [value for value in values if not math.isnan(value)]
    return statistics.median(listed) if listed else math.nan


def median(rows: Rows, key: str) -> float:
    return middle(row[key] for row in rows if key in row)


def solved(rows: Rows) -> str:
    return f"{len(where(rows, status='OK'))}/{len(rows)}"


def paired_ratios(ours: Rows, theirs: Rows, key: str) -> list[float]:
    """Our `key` divided by theirs, for each problem that both solved."""
    other = grouped(where(theirs, status="OK"), "map", "robots", "scenario")
    both = grouped(where(ours, status="OK"), "map", "robots", "scenario").items()
    return [own[0][key] / other[problem][0][key] for problem, own in both if problem in other]
