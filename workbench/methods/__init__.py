"""One file for each search method, and the pieces from which a new one is written."""

import importlib
import pkgutil

from ..analysis.fitted_problem import Prediction
from . import marks
from .base import METHODS, Block, Method, Steps, register
from .first_order.projection import project_gradient
from .observed import Observed
from .options import option
from .search import Search
from .stop import Stop

__all__ = ["Block", "Method", "Observed", "Prediction", "Search", "Steps", "Stop"]
__all__ += ["marks", "option", "project_gradient", "register"]

# A method registers itself, so a new file here needs no line anywhere else.
for _module in pkgutil.walk_packages(__path__, f"{__name__}."):
    importlib.import_module(_module.name)
# Menus and races take the methods in this order, whichever folders they are in.
for _name in sorted(METHODS):
    METHODS[_name] = METHODS.pop(_name)
globals().update({method.__name__: method for method in METHODS.values()})
