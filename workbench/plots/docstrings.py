"""The parts that the docstrings of `wb.plots` share. `static` puts each in place of ``$name``."""

SHARED = {
    "figure": """
matplotlib.figure.Figure
    It shows itself in a notebook, and its ``savefig`` writes it to a file.""",
    # Parameters.
    "surface": """
surface : Surface
    A fit, from `wb.fit` or `Study.fit`.""",
    "axes": """
axes : sequence of str, optional
    The one or two factors that vary. By default the first two.""",
    "at": """
at : dict, optional
    Where factors are held, as ``{name: value}``. By default at the middle of their trials.""",
    "minimized": """
minimized : bool, default False
    Shade low values deepest, instead of high ones.""",
    "screening": """
screening : Screening
    The effects, from `wb.analysis.screen` or `Experiment.screen`.""",
    "comparison": """
comparison : Comparison
    The treatments, from `wb.analysis.compare_treatments` or `Experiment.compare`.""",
    "designs": """
designs : Design or dict
    A design from `wb.designs`, or several to compare, as ``{title: design}``.""",
    "model": """
model : str, optional
    The model to fit, such as ``"linear"`` or ``"quadratic"``. By default the design's own.""",
    "race": """
race : Race
    The result of `wb.compare`.""",
    # The first lines of examples.
    "make_surface": """
>>> trials = wb.designs.central_composite({"time": (20, 50), "heat": (150, 190)}).runs
>>> noise = np.random.default_rng(1).normal(size=len(trials))
>>> trials["y"] = 80 - (trials.time - 38) ** 2 / 20 - (trials.heat - 165) ** 2 / 40 + noise
>>> surface = wb.fit(trials, "y", ["time", "heat"])""",
    "make_screening": """
>>> factors = {"time": (20, 50), "heat": (150, 190), "pH": (5, 8), "stir": (1, 4)}
>>> trials = wb.designs.factorial(factors).runs
>>> noise = np.random.default_rng(1).normal(size=len(trials))
>>> trials["y"] = 0.3 * trials.time - 2 * trials.pH + noise
>>> screening = wb.analysis.screen(trials, "y", list(factors))""",
    "make_comparison": """
>>> trials = {"rule": ["FIFO", "SPT"] * 4, "servers": [2, 2, 3, 3] * 2}
>>> trials["wait"] = [9.1, 6.2, 4.0, 3.6, 8.7, 6.5, 4.3, 3.2]
>>> comparison = wb.analysis.compare_treatments(trials, "wait", ["rule", "servers"])""",
    "make_designs": """
>>> factors = {"time": (20, 50), "heat": (150, 190), "pH": (5, 8)}
>>> rivals = {
...     "composite": wb.designs.central_composite(factors),
...     "Box-Behnken": wb.designs.box_behnken(factors),
... }""",
    "make_race": """
>>> problem = wb.load_problem("two-constraints")
>>> race = wb.compare(problem, ["complex", "gradient-projection"], budget=20, seeds=3)""",
}
