"""Finds the data that ships with the package."""

from pathlib import Path
from typing import Literal


def bundled(folder: Literal["problems", "notebooks"]) -> Path:
    """The folder at the top of a checkout, or its copy inside an installed wheel."""
    package = Path(__file__).parent
    in_checkout = (package.parent / "pyproject.toml").is_file() and (
        package.parent / folder
    ).is_dir()
    return package.parent / folder if in_checkout else package / "_bundled" / folder
