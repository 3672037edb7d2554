"""Writes docs/reference/ from the docstrings: python dev.py reference."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path

from tools.public_names import documented_members, public_objects

FOLDER = Path(__file__).parents[1] / "docs" / "reference"
PAGES = {
    "wb": ("workbench", "Problems, studies and fits"),
    "": ("results", "What studies and experiments return"),
    "wb.methods": ("methods", "Methods"),
    "wb.methods.marks": ("marks", "Marks"),
    "wb.stopping": ("stopping", "Stopping rules"),
    "wb.designs": ("designs", "Designs"),
    "wb.analysis": ("analysis", "Analysis"),
    "wb.plots": ("plots", "Figures"),
    "wb.export": ("export", "Exports"),
    "wb.panels": ("panels", "Panels"),
    "wb.papers": ("papers", "Checks against the papers"),
}
LISTS = ("Parameters", "Other Parameters", "Attributes", "Returns", "Yields", "Raises", "Warns")


def escaped(text: str) -> str:
    """Text that Markdown shows as it is, with reST's ``code`` as its own."""
    parts = re.split(r"(`+[^`]+`+)", text)
    parts[::2] = [part.replace("<", "&lt;") for part in parts[::2]]
    return "".join(parts).replace("``", "`")


def as_list(body: str) -> str:
    items = []
    for head, meaning in re.findall(r"^(\S.*)\n?((?:(?: +.*)?\n)*)", body + "\n", re.M):
        name, _, kind = head.partition(" : ")
        label = f"`{name}`" + (f" ({escaped(kind)})" if kind else "")
        items.append(": ".join(filter(None, [f"- {label}", escaped(" ".join(meaning.split()))])))
    return "\n".join(items)


def as_prose(body: str) -> str:
    """An indented paragraph is a formula, whose spacing is kept."""
    return "\n\n".join(
        f"```text\n{textwrap.dedent(part)}\n```" if part.startswith(" ") else escaped(part)
        for part in body.split("\n\n")
    )


def markdown(docstring: str) -> Iterator[str]:
    summary, *sections = re.split(r"\n+([A-Z][\w ]+)\n-{3,}\n", docstring)
    yield as_prose(summary)
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        yield f"**{title}**"
        if title == "Examples":
            yield f"```pycon\n{body}\n```"
        else:
            yield as_list(body) if title in LISTS else as_prose(body)


def call(name: str, owner: object) -> str:
    """The name with its arguments; a property, or a result that nobody builds, has none."""
    text = inspect.getdoc(owner) or ""
    if not callable(owner) or (inspect.isclass(owner) and "\nParameters\n" not in text):
        return name
    arguments = [
        argument.replace(annotation=argument.empty)
        for argument in inspect.signature(owner).parameters.values()
        if argument.name != "self"
    ]
    return f"{name}{inspect.Signature(arguments)}"


def entry(path: str, owner: object, level: int) -> Iterator[str]:
    yield f"{'#' * level} {path}"
    if (signature := call(path, owner)) != path:
        yield f"```text\n{textwrap.fill(signature, 96, subsequent_indent='    ')}\n```"
    yield from markdown(inspect.getdoc(owner) or "")
    for name, member in documented_members(owner).items():
        yield from entry(f"{path.rpartition('.')[2]}.{name}", member, level + 1)


def pages() -> dict[str, str]:
    """The text of each file."""
    public, written = public_objects(), {}
    for module, (file, title) in PAGES.items():
        paths = [path for path in public if path.rpartition(".")[0] == module]
        parts = [
            f"# Reference: {title.lower()}",
            "This page is written from the docstrings by `python dev.py reference`. Its examples "
            "expect `import workbench as wb`, with numpy as `np` and pandas as `pd`.",
            " · ".join(f"[{p.rpartition('.')[2]}](#{p.replace('.', '').lower()})" for p in paths),
            *(part for path in paths for part in entry(path, public[path], 2)),
        ]
        written[f"{file}.md"] = "\n\n".join(parts) + "\n"
    return written


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for name, text in pages().items():
        (FOLDER / name).write_text(text, encoding="utf-8", newline="\n")
