"""The ``workbench`` command."""

import argparse
import secrets
import shutil
import socket
import threading
import time
from collections.abc import Sequence
from pathlib import Path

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
    threading.Thread(target=_announce, args=(url, port), daemon=True).start()
    if options.command == "lab":
        _serve_lab(options.folder, page, port, token, not options.no_browser)
    else:
        from .app.server import serve

        serve(HOST, port, token, not options.no_browser)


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
    return f"/lab/tree/{first.name}" if first else "/lab"


def _announce(url: str, port: int) -> None:
    """Print the address once the server answers, so that it works at the first click."""
    while True:
        with socket.socket() as probe:
            if probe.connect_ex((HOST, port)) == 0:
                break
        time.sleep(0.1)
    print(f"The workbench is at {url}\nPress Ctrl+C to stop it.", flush=True)


def _serve_lab(folder: Path, page: str, port: int, token: str, open_browser: bool) -> None:
    from jupyterlab.labapp import LabApp

    LabApp.launch_instance(
        [
            f"--ServerApp.ip={HOST}",
            f"--ServerApp.port={port}",
            "--ServerApp.port_retries=0",
            f"--ServerApp.root_dir={folder.resolve()}",
            f"--ServerApp.open_browser={open_browser}",
            "--ServerApp.allow_root=True",
            "--ServerApp.log_level=WARN",
            f"--IdentityProvider.token={token}",
            f"--LabApp.open_browser={open_browser}",
            f"--LabApp.default_url={page}",
            # These would otherwise reach for the internet, or ask leave to.
            f"--LabApp.app_settings_dir={Path(__file__).parent / 'app' / 'lab-settings'}",
            "--LabApp.news_url=None",
            "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
            "--LabApp.extension_manager=readonly",
        ]
    )


if __name__ == "__main__":
    main()
