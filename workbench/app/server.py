"""Voila, changed to work offline and to keep a page's kernel when the page is reloaded."""

from pathlib import Path
from typing import Any
from urllib.parse import parse_qs

from jupyter_server.base.handlers import APIHandler
from jupyter_server.services.kernels.kernelmanager import AsyncMappingKernelManager
from tornado.web import authenticated
from voila.app import Voila

from .config import NO_PINGS, kernel_config

HERE = Path(__file__).parent
KEPT_SECONDS = 1800
"""How long a kernel waits for its page to come back."""


class _ReturningKernels(AsyncMappingKernelManager):
    """Gives a page the kernel that its address names, unless the address asks for a new view."""

    def __init__(self, **arguments: Any) -> None:
        super().__init__(**arguments)
        self._views: dict[str, dict[str, list[str]]] = {}

    async def start_kernel(self, **arguments: Any) -> str:  # type: ignore[override]
        query = parse_qs(arguments.get("env", {}).get("QUERY_STRING", ""))
        kernel = query.get("kernel", [""])[0]
        view = {key: value for key, value in query.items() if key not in ("kernel", "theme")}
        if kernel in self and self._views.get(kernel) == view:
            return kernel
        # Files that people save belong where the command was typed, not inside the package.
        arguments.update(path=None, cwd=str(Path.cwd()))
        kernel = await super().start_kernel(**arguments)
        self._views[kernel] = view
        return kernel


class _KeepKernel(APIHandler):
    """Answers the request to shut down that a page sends as it closes or reloads."""

    @authenticated
    def post(self) -> None:
        self.set_status(204)


class _App(Voila):
    template_paths: list[str]

    def setup_template_dirs(self) -> None:
        super().setup_template_dirs()
        self.template_paths = [str(HERE), *self.template_paths]

    def init_handlers(self) -> list[Any]:
        return [(r"/voila/api/shutdown/.*", _KeepKernel), *super().init_handlers()]


def serve(host: str, port: int, token: str) -> None:
    config = kernel_config()
    config.VoilaConfiguration.multi_kernel_manager_class = _ReturningKernels
    config.VoilaConfiguration.allow_template_override = "NO"
    config.VoilaConfiguration.show_tracebacks = True
    config.VoilaConfiguration.extension_allowlist = [
        "@jupyter-widgets/jupyterlab-manager",
        "@voila-dashboards/widgets-manager8",
        "anywidget",
    ]
    config.MappingKernelManager.cull_idle_timeout = KEPT_SECONDS
    app = _App(config=config, ip=host, port=port, port_retries=0, token=token, log_level="ERROR")
    app.open_browser, app.tornado_settings = False, NO_PINGS
    app.initialize([str(HERE / "app.ipynb")])
    app.start()
