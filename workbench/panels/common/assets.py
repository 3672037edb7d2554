"""The scripts and style sheets that the panels send to the browser."""

from pathlib import Path


def asset(name: str) -> str:
    return (Path(__file__).parent / "static" / name).read_text(encoding="utf-8")


def module(*names: str) -> str:
    """A widget's scripts as one, after the helper that all of them call."""
    return "".join(map(asset, ("late.js", *names)))
