"""The shell around the panels: the problem, the tabs and the file menus."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from ...files.problem_file import builtin_problems, load_problem
from ...files.trial_table import TABLE_ENDINGS
from ...formulation.checks import unknown
from ...formulation.problem import Problem
from ...study.study import MethodLike, Study
from ...workflows.challenge.attempts import entry_of
from ...workflows.problem.reopening import reopen_study, simulator_for
from ..common import controls
from ..common.controls import Message, set_quietly
from ..common.panel import Frame, Panel, as_problem
from ..common.shared import Shared
from ..tabs import TABS, TOOLTIPS, panel_class
from .address import LinkMenu
from .file_menu import OpenMenu, SaveMenu

_UNNAMED = "your problem"


def _tab_for(study: Study) -> str:
    if entry_of(study.problem):
        return "Challenge"
    return "Search" if study.method else "Design"


class Workbench(Frame):
    """Every panel, in tabs over one problem. Make it the last line of a notebook's cell.

    Each workbench has its own state, and offers the built-in problems beside the one given. A
    method that is registered in another cell joins the menus when that cell has run.

    Parameters
    ----------
    problem : Problem, Study, str or path, optional
        A problem, a built-in problem's name, a problem file, or a study to step through. By
        default, ``"two-constraints"``.
    method : str, Method or type, optional
        The first search's method. By default, ``"gradient-projection"`` if the problem's truth is
        known, and otherwise ``"auto"``.
    budget : int, optional
        The most simulator calls. By default, as for `Study`.
    seed : int, optional
        The seed of the random numbers; 1 by default.
    tab : str, optional
        The tab to open on: ``"Search"``, ``"Design"``, ``"Screen & compare"``, ``"Race"``,
        ``"Data"``, ``"Challenge"`` or ``"Problem"``. By default Search, or the tab that suits a
        study.
    **settings
        Further arguments of `Study`, for the Search tab. See `panels.SearchPanel`.

    Attributes
    ----------
    study : Study or None
        The study of the tab in front, for use in another cell.

    Examples
    --------
    >>> bench = wb.Workbench("tank-duel", "complex", budget=30, seed=2)
    >>> bench.study.problem.name, bench.study.budget, bench.study.spent
    ('tank-duel', 30, 0)
    """

    def __init__(
        self,
        problem: Problem | Study | str | None = None,
        method: MethodLike | None = None,
        budget: int | None = None,
        seed: int | None = None,
        *,
        tab: str | None = None,
        **settings: Any,
    ) -> None:
        first = problem.problem if isinstance(problem, Study) else as_problem(problem)
        if isinstance(problem, Study) and entry_of(first):
            first = as_problem(None)
        super().__init__(Shared(first), outermost=True)
        self.shared.opener = self.go_to
        self.message = Message()
        self.panels: dict[str, Panel] = {}
        self._menus: dict[str, widgets.VBox] = {}
        self._own: dict[str, Problem] = {}
        self._build()
        given = {"method": method, "budget": budget, "seed": seed, **settings}
        given = {key: value for key, value in given.items() if value is not None}
        if isinstance(problem, Study):
            given["study"] = problem
        first_tab = _tab_for(problem) if isinstance(problem, Study) else "Search"
        if given:
            self.go_to(first_tab, **given)
        self.go_to(tab or first_tab)

    def _build(self) -> None:
        message = self.message
        self.chooser = controls.choice("problem", (), "The problem that every tab works on.")
        self.tabs = controls.switch(list(TABS), [TOOLTIPS[tab] for tab in TABS])
        self.present = widgets.ToggleButton(
            description="Present", tooltip="Show this tab on a projector."
        )
        widgets.link((self.shared, "presenting"), (self.present, "value"))
        menus: dict[str, tuple[str, Callable[[], widgets.VBox]]] = {
            "Save": ("Save or download the study.", lambda: SaveMenu(lambda: self.study)),
            "Open": ("Open a saved study or a problem file.", lambda: OpenMenu(self._open_file)),
            "Export": ("Take away trials, figures, a report or code.", self._export_menu),
            "Link": ("Copy an address that opens this view.", lambda: LinkMenu(self)),
        }
        self.menu_buttons = {}
        for label, (tooltip, make) in menus.items():
            toggle = widgets.ToggleButton(description=label, tooltip=tooltip)
            controls.on_change(toggle, partial(self._toggle_menu, label, make), message)
            self.menu_buttons[label] = toggle
        self._drawer = controls.column(classes="wb-card wb-drawer")
        self._body = controls.column()
        controls.on_change(self.chooser, self._choose_problem, message)
        controls.on_change(self.tabs, lambda: self.go_to(self.tabs.value), message)
        self.shared.observe(self._list_problems, ["problem", "locked"])
        self._list_problems()
        tools = controls.row(*self.menu_buttons.values(), self.present, classes="wb-menus")
        tab_row = controls.classed(self.tabs, "wb-tabs")
        header = controls.row(self.chooser, tab_row, tools, classes="wb-header")
        self.children = [header, self._drawer, message, self._body]

    @property
    def panel(self) -> Panel:
        """The panel in front."""
        return self.panels[self.tabs.value]

    @property
    def study(self) -> Study | None:
        return self.panel.study

    def go_to(self, tab: str, **what: Any) -> Panel:
        """Bring a tab to the front.

        Parameters
        ----------
        tab : str
            Its label, such as ``"Design"``.
        **what
            What its panel is to take over, such as ``study=`` for Search or Design.

        Returns
        -------
        Panel
            The tab's panel.
        """
        if tab not in self.tabs.options:
            raise unknown("tab", tab, self.tabs.options)
        if tab not in self.panels:
            try:
                self.panels[tab] = panel_class(tab)(self.shared)
            except Exception:
                self._stay()
                raise
            self._body.children = tuple(self.panels.values())
        set_quietly(self.tabs, value=tab)
        for name, panel in self.panels.items():
            panel.set_in_front(name == tab)
        if what:
            self.panel.receive(**what)
        self._close_menus()
        return self.panel

    def _stay(self) -> None:
        for name, panel in self.panels.items():
            if panel.layout.display != "none":
                set_quietly(self.tabs, value=name)

    def _list_problems(self, _change: object = None) -> None:
        """Offer the built-in problems, and each problem that has been here as it was left."""
        problem, locked = self.shared.problem, self.shared.locked
        label = problem.name or _UNNAMED
        if not locked and (problem.model is None or label not in builtin_problems()):
            self._own[label] = problem
        labels = dict.fromkeys([*self._own, *builtin_problems(), label])
        set_quietly(self.chooser, options=tuple(labels), value=label, disabled=locked)
        self.chooser.tooltip = problem.description or "The problem that every tab works on."

    def _choose_problem(self) -> None:
        label = self.chooser.value
        self.shared.problem = self._own.get(label) or load_problem(label)

    def _export_menu(self) -> widgets.VBox:
        from .export_menu import ExportMenu

        return ExportMenu(self)

    def _toggle_menu(self, label: str, make: Callable[[], widgets.VBox]) -> None:
        wanted = self.menu_buttons[label].value
        self._close_menus()
        if wanted:
            if label not in self._menus:
                self._menus[label] = make()
            self._menus[label].refresh()
            self._drawer.children = [self._menus[label]]
            set_quietly(self.menu_buttons[label], value=True)

    def _close_menus(self) -> None:
        self._drawer.children = ()
        for toggle in self.menu_buttons.values():
            set_quietly(toggle, value=False)

    def _open_file(self, name: str, source: bytes | Path) -> None:
        self.shared.require_unlocked()
        if name.lower().endswith(".toml"):
            problem = load_problem(source)
            simulate = simulator_for(problem, self._own.values())
            self.shared.problem = load_problem(source, simulate=simulate) if simulate else problem
            self._close_menus()
        elif name.lower().endswith(TABLE_ENDINGS):
            content = source if isinstance(source, bytes) else source.read_bytes()
            self.go_to("Data", file=(name, content))
        else:
            study = reopen_study(source, self._own.values())
            latest = {"step": len(study.steps)} if _tab_for(study) == "Search" else {}
            self.go_to(_tab_for(study), study=study, **latest)
