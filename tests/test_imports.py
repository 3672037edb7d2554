import subprocess
import sys

import workbench as wb

HEAVY = {"anywidget", "ipywidgets", "IPython", "matplotlib", "plotly", "statsmodels", "simpy"}


def test_a_script_that_optimizes_loads_no_widget_or_plotting_library():
    script = (
        "import sys, workbench as wb;"
        "wb.optimize(wb.load_problem('two-constraints'), budget=8, seed=1);"
        "print(*sys.modules)"
    )
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert "workbench" in loaded
    assert loaded & HEAVY == set()


def test_every_public_name_is_there():
    assert [name for name in wb.__all__ if not hasattr(wb, name)] == []
