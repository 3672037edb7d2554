"""The widgets: controls and wiring only. Each panel is loaded when it is first used."""

from typing import Any

from .tabs import TABS, panel_class

_BY_CLASS = {name: tab for tab, (_, name) in TABS.items()}
__all__ = [*_BY_CLASS]


def __getattr__(name: str) -> Any:
    if name in _BY_CLASS:
        return panel_class(_BY_CLASS[name])
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
