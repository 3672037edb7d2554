"""Results to take away: a report, an animation, and the Python lines that repeat a study."""

from .animation import gif
from .reports import data_report, report
from .scripts import script

__all__ = ["data_report", "gif", "report", "script"]
