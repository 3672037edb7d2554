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
    """Gives a page the kernel that its address names, if that is still alive."""

    async def start_kernel(self, **arguments: Any) -> str:  # type: ignore[override]
        query = parse_qs(arguments.get("env", {}).get("QUERY_STRING", ""))
        kernel = query.get("kernel", [""])[0]
        if kernel in self:
            return kernel
        # Files that people save belong where the command was typed, not inside the package.
        arguments.update(path=None, cwd=str(Path.cwd()))
        return await super().start_kernel(**arguments)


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
