"""Small problems with known answers, and ways to read a study."""

import numpy as np

import workbench as wb

FACTORS = {"a": (-3.0, 17.0), "b": (100.0, 400.0)}
LOW, WIDTH = np.array([-3.0, 100.0]), np.array([20.0, 300.0])


def unit(x):
    """Settings, or a table of them, on the unit square."""
    return (np.transpose([x["a"], x["b"]]) - LOW) / WIDTH


def natural(*points):
    return [dict(zip(FACTORS, LOW + WIDTH * point, strict=True)) for point in points]


def on_square(function, noise=0.0, **arguments):
    def simulate(x, rng):
        values = function(unit(x))
        values = values if isinstance(values, dict) else {"f": values}
        return {name: value + noise * rng.normal() for name, value in values.items()}

    if not arguments.keys() & {"maximize", "objective"}:
        arguments["minimize"] = "f"
    return wb.Problem(simulate, FACTORS, **arguments)


def bowl(u):
    """Least, at 2, at (0.7, 0.35)."""
    d = u - [0.7, 0.35]
    return 2 + 3 * d[0] ** 2 + 2 * d[1] ** 2 + d[0] * d[1]


def skewed(u):
    """Far from quadratic, and least at (0.7, 0.35)."""
    d = 4 * (u - [0.7, 0.35])
    return float(np.sum(np.exp(d) - d))


def cut_bowl(u):
    """With g <= 1 the minimum is at (0.6, 0.4)."""
    return {"f": np.sum((u - [0.9, 0.7]) ** 2), "g": u[0] + u[1]}


def marked(step, label):
    return next(mark for mark in step.marks if mark.label == label)


def captions(*studies):
    return " ".join(step.caption for study in studies for step in study.steps)
