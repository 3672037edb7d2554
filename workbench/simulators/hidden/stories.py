"""The names, units and sizes in which a terrain is dressed. The processes are imaginary."""

from typing import NamedTuple


class Quantity(NamedTuple):
    """``usual`` and ``other`` are a factor's bounds, or an objective's best and worst values."""

    name: str
    unit: str
    usual: float
    other: float


class Limit(NamedTuple):
    name: str
    unit: str
    op: str
    size: float


class Story(NamedTuple):
    setting: str
    objective: Quantity
    factors: tuple[Quantity, ...]
    limits: tuple[Limit, ...]


STORIES = (
    Story(
        "a batch reactor",
        Quantity("conversion", "%", 88, 35),
        (
            Quantity("temperature", "°C", 140, 220),
            Quantity("time", "min", 20, 120),
            Quantity("catalyst", "g/L", 0.5, 4.5),
            Quantity("pressure", "bar", 2, 12),
            Quantity("stirring", "rpm", 150, 650),
            Quantity("acidity", "pH", 4, 8),
        ),
        (
            Limit("impurity", "ppm", "<=", 300),
            Limit("energy", "kWh", "<=", 60),
            Limit("viscosity", "cP", ">=", 40),
        ),
    ),
    Story(
        "a bakery's loaf",
        Quantity("volume", "mL", 2300, 1200),
        (
            Quantity("oven", "°C", 180, 260),
            Quantity("proving", "min", 30, 130),
            Quantity("water", "%", 55, 75),
            Quantity("yeast", "g", 4, 14),
            Quantity("kneading", "min", 3, 19),
            Quantity("salt", "%", 1, 3),
        ),
        (
            Limit("crust", "mm", "<=", 4),
            Limit("freshness", "h", ">=", 50),
            Limit("waste", "g", "<=", 30),
        ),
    ),
    Story(
        "a warehouse",
        Quantity("cost", "€/day", 1400, 3600),
        (
            Quantity("reorder_point", "units", 40, 240),
            Quantity("lot_size", "units", 100, 900),
            Quantity("review", "days", 2, 14),
            Quantity("overtime", "h", 5, 45),
            Quantity("conveyor", "m/s", 0.4, 2.4),
            Quantity("wave", "min", 15, 75),
        ),
        (
            Limit("delay", "h", "<=", 20),
            Limit("throughput", "orders/h", ">=", 150),
            Limit("floor_space", "m²", "<=", 800),
        ),
    ),
    Story(
        "a milling machine",
        Quantity("roughness", "µm", 1.6, 5.5),
        (
            Quantity("speed", "m/min", 80, 280),
            Quantity("feed", "mm/min", 100, 700),
            Quantity("depth", "mm", 0.5, 3.5),
            Quantity("coolant", "L/min", 2, 18),
            Quantity("rake", "°", -5, 15),
            Quantity("overhang", "mm", 25, 65),
        ),
        (
            Limit("tool_life", "min", ">=", 70),
            Limit("power", "kW", "<=", 8),
            Limit("vibration", "mm/s", "<=", 5),
        ),
    ),
    Story(
        "a greenhouse",
        Quantity("harvest", "kg/m²", 52, 18),
        (
            Quantity("warmth", "°C", 16, 32),
            Quantity("nitrogen", "mg/L", 60, 260),
            Quantity("light", "h/day", 8, 20),
            Quantity("watering", "L/day", 1, 5),
            Quantity("carbon_dioxide", "ppm", 400, 1200),
            Quantity("spacing", "cm", 25, 75),
        ),
        (
            Limit("sweetness", "°Bx", ">=", 6),
            Limit("runoff", "L/day", "<=", 90),
            Limit("mildew", "%", "<=", 10),
        ),
    ),
)
