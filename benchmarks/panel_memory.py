"""The kernel's memory over 200 resets of the Search panel, each after three steps."""

import gc
import sys
import tracemalloc

from ipywidgets.widgets.widget import _instances as live_widgets

import workbench as wb

RESETS, WARM_UP = 200, 20
METHODS = ("gradient-projection", "complex", "quadratic-approximation", "pattern-search")


def cycle(panel: wb.panels.SearchPanel, resets: int) -> tuple[int, int]:
    """The bytes held and the widgets alive after so many resets."""
    for turn in range(resets):
        panel.setup.method.menu.value = METHODS[turn % len(METHODS)]
        for _ in range(3):
            panel.player.step()
        panel.reset()
    gc.collect()
    return tracemalloc.get_traced_memory()[0], len(live_widgets)


if __name__ == "__main__":
    cycle(wb.panels.SearchPanel(), len(METHODS))  # Late imports are not the panel's memory.
    tracemalloc.start()
    panel = wb.panels.SearchPanel()
    before, widgets_before = cycle(panel, WARM_UP)
    after, widgets_after = cycle(panel, RESETS)
    print(f"Python memory: {before / 1e6:.2f} MB, then {after / 1e6:.2f} MB after {RESETS} resets")
    print(f"ratio {after / before:.3f} (target: at most 1.1)")
    print(f"live widgets: {widgets_before}, then {widgets_after}")
    sys.exit(after > 1.1 * before or widgets_after != widgets_before)
