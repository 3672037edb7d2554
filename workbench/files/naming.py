"""Names for the files that the panels write."""

import re
from collections.abc import Iterator
from itertools import count
from pathlib import Path


def safe_stem(words: str, otherwise: str) -> str:
    """A file's name, less its ending, that is safe on any system."""
    return re.sub(r"\W+", "-", words).strip("-")[:80] or otherwise


def numbered(path: Path) -> Iterator[Path]:
    """A path, and then its namesakes from number 2, without end."""
    yield path
    yield from (path.with_stem(f"{path.stem}-{n}") for n in count(2))
