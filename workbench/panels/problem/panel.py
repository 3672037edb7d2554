"""The Problem panel: describe a problem with formulas or a table, and no code."""

from functools import partial
from pathlib import Path

import ipywidgets as widgets

from ...files import problem_file
from ...files.naming import numbered, safe_stem
from ...files.objective_data import objective_from_data
from ...files.response_table import read_response_table
from ...formulation.problem import Problem
from ...plots.primitives import Chart
from ...plots.problem_charts import preview, what_runs_it
from ...workflows.problem.form import FormError, ProblemForm
from ...workflows.problem.restating import telling
from ..common import controls
from ..common.controls import Html, Message, set_quietly
from ..common.panel import Panel
from ..common.shared import Shared
from ..common.transfer import TABLES, Download, Upload, hearing_doubts
from ..figures.canvas import Canvas
from .rows import Box, Rows

_NAME = Box("name", "name", 1.4, "Change it, and the formulas and limits follow.")
_UNIT = Box("unit", "unit", 1, "Shown on axes.")
_FACTOR = (
    _NAME,
    Box("low", "low", 1, "The least value that a trial may take."),
    Box("high", "high", 1, "The greatest value that a trial may take."),
    Box("step", "step", 0.8, "The factor goes from low in steps of this size.", "any"),
    Box(
        "levels",
        "or levels",
        2.2,
        "For a choice, such as FIFO, SPT, EDD. Leave low and high empty.",
    ),
    Box("start", "start", 1, "Where a search begins.", "centre"),
    _UNIT,
    Box("integer", " ", 1, "The factor takes only whole numbers."),
    Box("log", " ", 0.8, "Search and draw it on a log scale."),
)
_CONSTANT = (_NAME, Box("value", "value", 2, "Held fixed in every trial."), _UNIT)
_RESPONSE = (
    _NAME._replace(share=1.2),
    Box("formula", "formula", 5, "Of the factors, constants and responses above.", "none"),
    Box("noise", "noise sd", 1.1, "Of normal noise: a number, or a formula such as 0.05*cost."),
    Box("uniform_noise", "uniform ±", 1.1, "The half-width of uniform noise."),
    _UNIT,
)
_HELP = (
    "Formulas take + - * / ^, sqrt, exp, log, sin, abs, min, max, if(x < 1, a, b) and "
    'if(rule == "SPT", a, b). Put a name with spaces between backticks. Leave every formula empty '
    "for trials that you run elsewhere. No trial breaks a limit on factors alone, such as s < S."
)


class ProblemEditor(Panel):
    """Type a problem, or change the one in use. Each edit is checked and drawn at once.

    Parameters
    ----------
    problem : Problem, str or path, optional
        A problem, a built-in problem's name or a problem file. By default, ``"two-constraints"``.

    Attributes
    ----------
    problem : Problem
        The problem as typed, for use in another cell. Raises a ValueError while it has a mistake.

    Examples
    --------
    >>> editor = wb.panels.ProblemEditor("two-constraints")
    >>> list(editor.problem.responses)
    ['y0', 'y1', 'y2']
    """

    def __init__(self, problem: Shared | Problem | str | None = None) -> None:
        super().__init__(problem)
        self._form, self._edited = ProblemForm.example(), False
        self._set_aside: ProblemForm | None = None
        self._used: Problem | None = None
        self._marked: tuple[widgets.DOMWidget | None, Message] = None, Message()
        self._build()
        self.follow(self._follow_shared, "problem", "locked")
        self._follow_shared()

    def _build(self) -> None:
        self.rows = {
            "factors": Rows("Factors", "factor", _FACTOR, self._changed),
            "responses": Rows("Responses", "response", _RESPONSE, self._changed),
            "parameters": Rows("Constants", "constant", _CONSTANT, self._changed),
        }
        limits = widgets.Textarea(rows=2, placeholder="one to a line, such as wait <= 2")
        self.fields = fields = {
            "name": controls.entry("name", "", "What the problem menu calls it."),
            "description": controls.entry("about", "", "A sentence on what it is."),
            "budget": controls.entry("budget", "", "The trials that a search gets.", "default"),
            "aim": controls.choice("objective", (), "Goals and weights are set in Search."),
            "target": controls.entry(
                "of", "", "A response or a formula; or low cost, high output.", "the first response"
            ),
            "constraints": controls.labelled(
                limits, "subject to", "Such as wait <= 2, s < S or a + b == 1."
            ),
        }
        self._about_message, self._aim_message = Message(), Message()
        for key, control in fields.items():
            controls.on_change(control, partial(self._typed, key), self.message)
        for key in ("description", "target", "constraints"):
            fields[key].add_class("wb-grow")
        fields["name"].layout.width = "14em"
        form = controls.card(
            controls.row(fields["name"], fields["description"], fields["budget"]),
            self._about_message,
            self.rows["factors"],
            self.rows["responses"],
            Html(_HELP, "wb-hint"),
            controls.row(fields["aim"], fields["target"]),
            controls.row(fields["constraints"]),
            self._aim_message,
            self.rows["parameters"],
        )
        self.canvas, self.facts = Canvas(height=420, name="problem"), Html(classes="wb-hint")
        form = controls.classed(form, "wb-wide", "wb-editor")
        self._body = controls.columns(form, controls.card(self.canvas, self.facts))
        self._tools = self._build_tools()
        self.children = [self._tools, self.message, self._body]

    def _build_tools(self) -> widgets.HBox:
        button, message = controls.button, self.message
        self.use = button(
            "Use this problem", self._use, message, "Make it every tab's problem.", primary=True
        )
        self.new = button(
            "New", lambda: self._edit(ProblemForm.example()), message, "Start from a small example."
        )
        self.upload = Upload(
            "Open a problem file…",
            lambda files: self._open(files[0][1]),
            message,
            "Choose a .toml file, or drop one on this button. No code in it is ever run.",
            accept=".toml,.txt",
            most_megabytes=problem_file.MAX_BYTES / 1e6,
        )
        self.upload_table = Upload(
            "Load a response table…",
            lambda files: self._load_table(*files[0]),
            message,
            "A value for every combination of levels: in rows, or as a two-way grid.",
            accept=TABLES,
        )
        self.download = Download("Download", self._file, message, "Save it as a .toml file.")
        self.save = button(
            "Save to disk", self._save, message, "Write the file where the kernel runs."
        )
        self.back = button("Back to my draft", self._restore, message, "Your edits were kept.")
        files = [self.upload, self.upload_table, self.download, self.save]
        return controls.row(self.use, self.new, *files, self.back)

    @property
    def problem(self) -> Problem:
        return telling(self._form.problem)[0]

    def _follow_shared(self) -> None:
        for part in (self._tools, self._body):
            controls.show(part, not self.shared.locked)
        if self.shared.locked:
            self.message.say("The problem stays hidden until the challenge is over.")
        elif self.shared.problem is not self._used:
            self._edit(ProblemForm.of(self.shared.problem))

    def _edit(self, form: ProblemForm, edited: bool = False) -> None:
        if self._edited:
            self._set_aside = self._form
        self._form, self._edited, self._used = form, edited, None
        controls.show(self.back, self._set_aside)
        form.follow_names()
        self._fill_fields()
        for section, rows in self.rows.items():
            rows.follow(form.rows[section])
        self._check()

    def _fill_fields(self) -> None:
        form, aims = self._form, {"minimize": "minimize", "maximize": "maximize"}
        aims["trade off"] = "pareto"
        if form.aim == "keep" or form.objective.keys() - aims.values():
            aims[str(objective_from_data(form.objective))] = "keep"
        set_quietly(self.fields["aim"], options=aims)
        for key, control in self.fields.items():
            set_quietly(control, value=getattr(form, key))

    def _restore(self) -> None:
        form, self._set_aside = self._set_aside, None
        if form is not None:
            self._edit(form, edited=True)

    def _typed(self, key: str) -> None:
        setattr(self._form, key, self.fields[key].value)
        self._changed()

    def _changed(self) -> None:
        self._edited = True
        self.message.clear()
        if self._form.follow_names():
            self._fill_fields()
            self.rows["responses"].refresh()
        self._check()

    def _check(self) -> None:
        controls.show(self.fields["target"], self._form.aim != "keep")
        control, message = self._marked
        message.clear()
        if control is not None:
            control.remove_class("wb-wrong")
        try:
            problem, moved = telling(self._form.problem)
        except FormError as error:
            control, message = self._marked = self._place(error)
            message.fail(error)
            if control is not None:
                control.add_class("wb-wrong")
            self.canvas.show(Chart(note="The picture returns when the marked box is right."))
            self.facts.say("")
        else:
            self.canvas.show(preview(problem))
            self.facts.say(f"{moved}\n{what_runs_it(problem)}".strip())

    def _place(self, error: FormError) -> tuple[widgets.DOMWidget | None, Message]:
        if error.section:
            return self.rows[error.section].place(error.row, error.key)
        below = self._about_message if error.key == "budget" else self._aim_message
        return self.fields[error.key], below

    def _use(self) -> None:
        self.shared.problem = self._used = self.problem
        self._edited = False
        if self.shared.opener is None:
            self.message.say("It is ready: take it from this panel's .problem in another cell.")
        else:
            self.shared.open("Search")

    def _open(self, content: bytes) -> None:
        with hearing_doubts() as doubts:
            problem = problem_file.load_problem(content)
        self._edit(ProblemForm.of(problem))
        self.message.say(" ".join(doubts))

    def _load_table(self, name: str, content: bytes) -> None:
        found = read_response_table(content)
        self._edit(ProblemForm.of_tables(Path(name).stem, found.tables), edited=True)
        self.message.say(" ".join([f"Read {name}.", *found.notes]))

    def _file(self) -> tuple[str, str]:
        problem = self.problem
        if problem.simulate is not None and problem.model is None:
            self.message.say("A file cannot hold a Python function: give it again as simulate=.")
        return safe_stem(problem.name, "problem") + ".toml", problem_file.problem_text(problem)

    def _save(self) -> None:
        """Never over another file: a changed problem gets the next free name."""
        name, text = self._file()
        paths = numbered(Path(name))
        path = next(p for p in paths if not p.exists() or p.read_bytes() == text.encode())
        problem_file.save_problem(self.problem, path)
        self.message.say(f"Saved as {path.resolve()}. {self.message.text}".strip())
