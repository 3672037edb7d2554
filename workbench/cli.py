"""The ``workbench`` command."""

import argparse
import html
import secrets
import shutil
import socket
import tempfile
import threading
import time
import webbrowser
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

from .bundled import bundled

HOST = "127.0.0.1"
USUAL_PORT = 8866


def main(arguments: Sequence[str] | None = None) -> None:
    parser = _parser()
    options = parser.parse_args(arguments)
    try:
        port = choose_port(options.port)
        if options.command == "lab":
            copy_notebooks(bundled("notebooks"), options.folder)
    except (ValueError, OSError) as error:
        parser.exit(1, f"workbench: {error}\n")
    token = secrets.token_hex(24)
    page = _first_lab_page(options.folder) if options.command == "lab" else "/"
    url = f"http://{HOST}:{port}{page}?token={token}"
    with redirect_file(url) as redirect:
        opened = None if options.no_browser else redirect
        threading.Thread(target=_announce, args=(url, port, opened), daemon=True).start()
        if options.command == "lab":
            from .app.lab import serve_lab

            serve_lab(HOST, port, token, options.folder, page)
        else:
            from .app.server import serve

            serve(HOST, port, token)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="workbench", description="Open the RSM Workbench.")
    parser.add_argument(
        "command",
        nargs="?",
        choices=["app", "lab"],
        default="app",
        help="app (the default): the panels alone; lab: JupyterLab on a copy of the notebooks",
    )
    parser.add_argument("--port", type=int, help=f"by default {USUAL_PORT}, or any that is free")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    parser.add_argument(
        "--folder",
        type=Path,
        default=Path("workbench-notebooks"),
        help="where lab keeps your copy of the notebooks (default: %(default)s)",
    )
    return parser


def choose_port(wanted: int | None) -> int:
    """The port asked for, which must be free; otherwise the usual one, or failing that any."""
    for port in (USUAL_PORT, 0) if wanted is None else (wanted,):
        try:
            with socket.create_server((HOST, port)) as probe:
                return probe.getsockname()[1]
        except (OSError, OverflowError):
            continue
    raise ValueError(f"Port {wanted} cannot be used. Choose another, or leave out --port.")


def copy_notebooks(source: Path, folder: Path) -> None:
    """Copy whatever ``folder`` lacks. A file that is already there is never touched."""
    folder.mkdir(parents=True, exist_ok=True)
    for original in source.glob("[!._]*"):
        copy = folder / original.name
        if original.is_dir():
            copy_notebooks(original, copy)
        elif not copy.exists():
            shutil.copyfile(original, copy)


def _first_lab_page(folder: Path) -> str:
    first = min(folder.glob("0*.ipynb"), default=None)
    return f"/lab/tree/{quote(first.name)}" if first else "/lab"


@contextmanager
def redirect_file(url: str) -> Iterator[Path]:
    """A page that only this user can read, and that leads to ``url``.

    The browser is given this file, since other users can read its command line.
    """
    with tempfile.TemporaryDirectory(prefix="workbench-") as folder:
        page, address = Path(folder, "open.html"), html.escape(url)
        page.write_text(
            '<!DOCTYPE html><meta charset="utf-8"><title>RSM Workbench</title>'
            f'<meta http-equiv="refresh" content="0;url={address}">'
            f'<a href="{address}">Open the workbench</a>',
            encoding="utf-8",
        )
        yield page


def _announce(url: str, port: int, redirect: Path | None) -> None:
    """Print and open the address once the server answers, so that it works the first time."""
    while True:
        with socket.socket() as probe:
            if probe.connect_ex((HOST, port)) == 0:
                break
        time.sleep(0.1)
    print(f"The workbench is at {url}\nPress Ctrl+C to stop it.", flush=True)
    if redirect is not None:
        webbrowser.open_new_tab(redirect.as_uri())


if __name__ == "__main__":
    main()
