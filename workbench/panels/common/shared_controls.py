"""Controls for the shared state, which any panel may place. They all stay in step."""

import ipywidgets as widgets

from ...formulation.checks import whole_number
from .controls import Message, column, decimal, on_change, set_quietly, tick, whole
from .shared import Shared


def noise_control(shared: Shared) -> widgets.VBox:
    """Scales the simulator's own noise or, for a problem that has none, adds some."""
    message = Message()
    scale = decimal("noise ×", 1, "Multiplies the simulator's own noise: 0 turns it off.")
    added = decimal("added noise", 0, "The standard deviation of noise added to every response.")
    scale.step = 0.5

    def apply() -> None:
        problem = shared.problem
        sizes = problem.added_noise
        if added.value != max(sizes.values(), default=0):
            sizes = dict.fromkeys(problem.responses.measured, added.value) if added.value else {}
        shared.problem = problem.with_noise(scale.value, sizes)

    def refresh(_change: object = None) -> None:
        problem = shared.problem
        fixed = shared.locked or problem.simulate is None
        set_quietly(scale, value=problem.noise_scale, disabled=fixed or problem.truth is None)
        set_quietly(added, value=max(problem.added_noise.values(), default=0), disabled=fixed)
        message.clear()

    on_change([scale, added], apply, message)
    shared.observe(refresh, ["problem", "locked"])
    refresh()
    return column(scale, added, message)


def seed_control(shared: Shared) -> widgets.VBox:
    message = Message()
    seed = whole("seed", shared.seed, "The same seed gives the same random numbers.")

    def apply() -> None:
        shared.seed = whole_number(seed.value, "The seed")

    def refresh(_change: object = None) -> None:
        set_quietly(seed, value=shared.seed, disabled=shared.locked)

    on_change(seed, apply, message)
    shared.observe(refresh, ["seed", "locked"])
    refresh()
    return column(seed, message)


def truth_control(shared: Shared) -> widgets.Checkbox:
    box = tick("show the truth", True, "Draw the true surface, or only what the trials reveal.")

    def refresh(_change: object = None) -> None:
        unknown = shared.locked or shared.problem.truth is None
        set_quietly(box, value=shared.truth_visible, disabled=unknown)

    def apply() -> None:
        shared.show_truth = box.value

    on_change(box, apply, Message())
    shared.observe(refresh, ["problem", "locked", "show_truth"])
    refresh()
    return box
