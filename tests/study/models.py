"""Small problems and a small method that the tests of the driver share."""

from dataclasses import dataclass

import workbench as wb
from workbench.methods import Block, Method

FACTORS = {"rate": (2.0, 30.0), "size": (-40.0, 160.0)}


def truth(x):
    cost = 50 + (x["rate"] - 21) ** 2 / 10 + (x["size"] - 20) ** 2 / 400
    return {"cost": cost, "wait": x["rate"] / 10 + x["size"] / 100}


def simulate(x, rng):
    y = truth(x)
    return {"cost": y["cost"] + rng.normal(0, 0.5), "wait": y["wait"] + rng.normal(0, 0.05)}


def shop(simulator=simulate, **changes):
    arguments = {"minimize": "cost", "constraints": ["wait <= 2"], "truth": truth} | changes
    return wb.Problem(simulator, FACTORS, **arguments)


@dataclass(frozen=True)
class Scatter(Method):
    """Blocks of random points, each drawn towards the best so far."""

    size: int = 4

    def run(self, search):
        centre = search.start
        while True:
            yield Block(centre + search.rng.uniform(-0.4, 0.4, (self.size, search.n)), "Scatter.")
            seen = search.history
            centre = seen.x[search.criteria.order(seen.y)[0]]


@dataclass(frozen=True)
class Scripted(Method):
    """The given coded points, one at a time."""

    points: tuple = ()

    def run(self, search):
        for point in self.points:
            yield Block(point, "Next.")
