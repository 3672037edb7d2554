"""What the driver costs: beside Optuna, on two workers, and as a study grows. Needs optuna."""

import gc
import statistics
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import optuna

import workbench as wb
from workbench.methods import Block, Method, Search, Steps

FACTORS = {"a": (-3.0, 17.0), "b": (100.0, 400.0)}


@dataclass(frozen=True)
class RandomSearch(Method):
    """The counterpart of Optuna's random sampler."""

    size: int = 1

    def run(self, search: Search) -> Steps:
        while True:
            yield Block(search.rng.uniform(-1, 1, (self.size, search.n)), "Random points.")


def cost(a: float, b: float) -> float:
    return (a - 11) ** 2 + (b - 205) ** 2 / 100


FREE = wb.Problem(lambda x, rng: cost(**x), FACTORS, minimize="cost")


def seconds(work: Callable[[], Any]) -> float:
    gc.collect()
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def overhead(trials: int = 2000) -> None:
    def objective(trial: optuna.Trial) -> float:
        return cost(**{name: trial.suggest_float(name, *ends) for name, ends in FACTORS.items()})

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    runs = {
        "Optuna": lambda: optuna.create_study(sampler=optuna.samplers.RandomSampler(1)).optimize(
            objective, trials
        ),
        "blocks of 1": lambda: wb.optimize(FREE, RandomSearch(1), trials, 1, progress=False),
        "blocks of 8": lambda: wb.optimize(FREE, RandomSearch(8), trials, 1, progress=False),
    }
    rounds = [[seconds(run) for run in runs.values()] for _ in range(5)]
    medians = [statistics.median(times) for times in zip(*rounds, strict=True)]
    for name, taken in zip(runs, medians, strict=True):
        print(f"{name}: {1e6 * taken / trials:.0f} µs a trial, {taken / medians[0]:.2f} of Optuna")


def busy(x: dict[str, float], rng: Any) -> float:
    until = time.process_time() + 0.2
    while time.process_time() < until:
        pass
    return cost(**x)


def speed_up() -> None:
    def run(workers: int) -> float:
        problem = wb.Problem(busy, FACTORS, minimize="cost")
        study = wb.Study(problem, RandomSearch(8), 80, 1, workers=workers)
        return seconds(lambda: study.run(progress=False))

    serial, cold, warm = run(1), run(2), run(2)
    print(f"two workers: {serial / warm:.2f} times as fast; {serial / cold:.2f} with their start")


def footprint(trials: int, folder: Path) -> dict[str, float]:
    def run(**settings: Any) -> wb.Study:
        return wb.optimize(FREE, RandomSearch(), trials, 1, progress=False, **settings)

    path = folder / f"{trials}.study"
    figures = {"run, s": seconds(lambda: run(path=path))}
    figures["load, s"] = seconds(lambda: wb.Study.load(path))
    tracemalloc.start()
    run()
    figures["memory, MB"] = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return figures | {"file, MB": path.stat().st_size / 1e6}


def growth() -> None:
    with tempfile.TemporaryDirectory() as folder:
        few, many = (footprint(trials, Path(folder)) for trials in (10_000, 100_000))
    for name in few:
        print(f"{name}: {few[name]:.1f} to {many[name]:.1f}, {many[name] / few[name]:.1f} times")


if __name__ == "__main__":
    overhead()
    speed_up()
    growth()
