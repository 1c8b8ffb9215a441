"""The pages of the manual, and the examples in them."""

import re
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
_BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.DOTALL | re.MULTILINE)


class Block(NamedTuple):
    """A block with a title is a file that the reader saves under that name."""

    language: str
    title: str
    body: str


def text_of(page):
    return (ROOT / "docs" / page).read_text("utf-8")


def blocks_of(page):
    return list(map(Block._make, _BLOCK.findall(text_of(page))))
