"""The simulators that a problem file can name.

Each is a frozen dataclass, whose fields are the options of the file's ``[simulator]`` section. It
is called as ``simulate(x, rng)``, lists its ``inputs``, ``optional_inputs`` and ``responses``, and
has a vectorised ``truth(x)`` if that is known. To add one, name it below.
"""

from typing import TypeAlias

from .duel import Duel
from .hidden import Hidden
from .inventory import Inventory
from .job_shop import JobShop
from .reorder import Reorder

BuiltIn: TypeAlias = Hidden | Inventory | Duel | JobShop | Reorder

SIMULATORS: dict[str, type[BuiltIn]] = {
    "challenge": Hidden,
    "inventory": Inventory,
    "job-shop": JobShop,
    "reorder": Reorder,
    "tank-duel": Duel,
}
