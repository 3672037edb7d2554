"""JupyterLab on a folder of notebooks, set to work offline."""

import warnings
from pathlib import Path

import voila  # noqa: F401 (it turns on the warnings below, so it must be loaded first)
from jupyterlab.labapp import LabApp

from .config import NO_PINGS, kernel_config


def serve_lab(host: str, port: int, token: str, folder: Path, page: str) -> None:
    # These are addressed to Jupyter's authors, and Python would hide them but for Voila.
    warnings.filterwarnings("ignore", category=DeprecationWarning, module="traitlets")
    config = kernel_config()
    config.IdentityProvider.token = token
    config.ServerApp.update(
        ip=host,
        port=port,
        port_retries=0,
        root_dir=str(folder.resolve()),
        open_browser=False,
        allow_root=True,
        log_level="ERROR",
        tornado_settings=NO_PINGS,
    )
    config.LabApp.update(open_browser=False, log_level="ERROR", default_url=page)
    # These would otherwise reach for the internet, or ask leave to.
    config.LabApp.update(
        app_settings_dir=str(Path(__file__).parent / "lab-settings"),
        news_url=None,
        check_for_updates_class="jupyterlab.NeverCheckForUpdate",
        extension_manager="readonly",
    )
    LabApp.initialize_server([], config=config).start()
