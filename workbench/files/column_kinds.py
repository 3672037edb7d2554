"""What a column holds, as far as its name and its cells show."""

import re

import pandas as pd

from ..formulation.text import loosely

_BOOKKEEPING = re.compile(
    r"(?:run|trial|test|exp(?:eriment)?|obs(?:ervation)?|sample|row|point|step|rep|replicat\w+|std"
    r"|standard|random)[ _.]?(?:no\.?|nr\.?|number|id|#|order)?|no\.?|nr\.?|#|id|index|order|seed"
    r"|stream|date|(?:pt|point) ?type|centerpt|column a"
)


def is_numeric(cells: pd.Series) -> bool:
    return cells.dtype.kind in "fiub"


def is_bookkeeping(name: str) -> bool:
    """Whether a column's name says that it only counts or labels the trials."""
    return _BOOKKEEPING.fullmatch(loosely(name)) is not None
