"""Settings that the app's server and JupyterLab's share."""

import zmq
from jupyter_server.services.kernels.kernelmanager import MappingKernelManager
from traitlets.config import Config

NO_PINGS = {"ws_ping_interval": 0}
"""Pings only keep a proxy from closing an idle socket, and these servers are behind none."""


def kernel_config() -> Config:
    """Encrypt what is said to a kernel, wherever the installed Jupyter can."""
    config = Config()
    if hasattr(MappingKernelManager, "transport_encryption") and zmq.has("curve"):
        config.MappingKernelManager.transport_encryption = "auto"
    return config
