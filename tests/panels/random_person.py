"""A person who works whatever control is in sight, with no idea what it is for."""

import random
from collections import Counter
from contextlib import suppress

import ipywidgets as widgets
import numpy as np

from workbench.panels.common.transfer import Download, Upload
from workbench.panels.figures.canvas import Canvas
from workbench.panels.search.player import Timeline
from workbench.plots.primitives.chart import as_grid

WHOLE = [-1, 0, 1, 2, 2, 3, 4, 7, 12, 10**9]
DECIMAL = [-1, 0, 0.05, 0.3, 0.5, 1, 2, 45, 1e-300, 1e300]
TEXT = [
    *("", " ", "0", "-1", "0.3", "2", "1e300", "1e-300", "nan", "inf", "0.2, 0.1", "2, 3", "3, 3"),
    *("1, 2, 3", "[1], [2]", "[[", "1,,2", "1, 2\n3, 1\n2, 4", "x", "x1", "y1", "y2 <= 30"),
    *("y1 == 5", "cost <= 80", "x1^2 - x2", "log(x1 - 3)", "1/0", "<b>$é$</b>", "a\tb\n1\t2\n3\t5"),
]
TABLE = "Time,Temp (°C),Day,Yield,Cost\n" + "".join(
    f"{80 + 5 * a},{170 + 9 * b},{'AB'[i % 2]},{70 - a * a - b * b + i % 3 / 4},{9 + a + i / 9}\n"
    for i, (a, b) in enumerate([(a, b) for a in (-1, 0, 1) for b in (-1, 0, 1)] + [(0, 0)] * 3)
)
FILES = [("runs.csv", TABLE.encode()), ("empty.csv", b""), ("odd.study", b"\xff\x00{")]
#: Before pressing anything, the person lowers a number that would take long to run.
MOST = {"budget": 14, "how many seeds": 1, "fresh trials": 2, "replications": 2}
#: Buttons that take a second or more, and how often each may be pressed in one tab.
RATIONS = {"Make GIF": 1, "▶ Play": 2, "▶ Replay": 1, "HTML": 1, "PNG": 1, "SVG": 1}
RACES = 3
#: Like the primary buttons, these lead to most of the other controls.
ONWARD = {"Practise", "Commit", "Try an example"}


def in_sight(widget):
    if widget.layout.display != "none":
        yield widget
        for child in getattr(widget, "children", ()):
            yield from in_sight(child)


def usable(widget):
    return [each for each in in_sight(widget) if not getattr(each, "disabled", False)]


def label_of(control):
    return getattr(control, "description", "") or control.tooltip or type(control).__name__


def leads_on(control):
    return "wb-primary" in control._dom_classes or label_of(control) in ONWARD


class Person:
    """``diary`` says what has been done. Files that were downloaded may be uploaded again."""

    def __init__(self, bench, seed):
        self.bench, self.rng = bench, random.Random(seed)
        self.diary, self.files, self.used = [], list(FILES), set()
        self.worked = Counter()
        # Each kind of control, what is done to it, and how often beside the other kinds.
        self.habits = [
            (widgets.Button, self.press, 5),
            (widgets.Dropdown | widgets.ToggleButtons, self.choose, 5),
            (widgets.Checkbox | widgets.ToggleButton, self.flip, 3),
            (widgets.IntText | widgets.FloatText, self.type_number, 2),
            (widgets.Text | widgets.Textarea, self.type_text, 2),
            (widgets.FloatSlider | widgets.IntSlider | Timeline, self.slide, 1),
            (Canvas, self.point, 2),
            (Download, self.download, 1),
            (Upload, self.upload, 1),
        ]

    def change_something(self):
        bench, luck = self.bench, self.rng.random()
        drawer_open = any(button.value for button in bench.menu_buttons.values())
        controls = usable(bench if luck < 0.1 else bench.panel)
        if drawer_open and luck < 0.4:
            controls = usable(bench._drawer)
        elif 0.1 < luck < 0.16:
            controls = list(bench.menu_buttons.values())
        controls = [c for c in controls if c is not bench.tabs and self.can_work(c)]
        if luck < 0.03 and not bench.chooser.disabled:
            controls = [bench.chooser]
        elif luck > 0.8:
            controls = [c for c in controls if leads_on(c)] or controls
        controls = controls or [bench.present]
        offered = [
            (found, act, weight)
            for kind, act, weight in self.habits
            if (found := [control for control in controls if isinstance(control, kind)])
        ]
        found, act, _ = self.rng.choices(offered, [weight for *_, weight in offered])[0]
        self.used.add(act.__name__)
        act(self.rng.choice(found))

    def can_work(self, control):
        if isinstance(control, Canvas):
            return control.clickable or bool(control.handles)
        tab, label = self.bench.tabs.value, label_of(control)
        ration = RACES if (tab, label) == ("Race", "▶ Run") else RATIONS.get(label, np.inf)
        if self.worked[tab, label] >= ration:
            return False
        known = any(isinstance(control, kind) for kind, *_ in self.habits)
        return known and len(getattr(control, "options", "ab")) > 1

    def note(self, control, what):
        self.worked[self.bench.tabs.value, label_of(control)] += 1
        self.diary.append(f"{self.bench.tabs.value}: {label_of(control)}: {what}")

    def enter(self, control, value):
        self.note(control, repr(value))
        control.value = value

    def economize(self):
        for box in usable(self.bench):
            if isinstance(box, widgets.IntText) and box.value > MOST.get(box.description, 40):
                self.enter(box, MOST.get(box.description, 4))

    def press(self, button):
        self.economize()
        for _ in range(self.rng.choice([1, 1, 1, 2])):
            if button in usable(self.bench) and self.can_work(button):
                self.note(button, "pressed")
                button.click()

    def choose(self, menu):
        index = self.rng.choice([i for i in range(len(menu.options)) if i != menu.index])
        self.note(menu, menu._options_labels[index])
        menu.index = index

    def flip(self, box):
        self.enter(box, not box.value)

    def type_number(self, box):
        self.enter(box, self.rng.choice(WHOLE if isinstance(box, widgets.IntText) else DECIMAL))

    def type_text(self, box):
        """Anything at all or, more likely to be accepted, what is there with its numbers nudged."""
        text = self.rng.choice(TEXT)
        if self.rng.random() < 0.4:
            with suppress(ValueError):
                numbers = map(float, box.value.split(","))
                text = ", ".join(f"{n * self.rng.uniform(0.7, 1.3):.3g}" for n in numbers)
        self.enter(box, text)

    def slide(self, slider):
        place = self.rng.uniform(getattr(slider, "min", 0), slider.max)
        self.enter(slider, place if isinstance(slider, widgets.FloatSlider) else round(place))

    def point(self, canvas):
        chart = as_grid(canvas.figure).charts[0]

        def send(**event):
            for name, axis in (("x", chart.x), ("y", chart.y)):
                share = np.clip(self.rng.uniform(-0.1, 1.1), 0, 1)
                event[name] = float(np.interp(share, (0, 1), axis.range or (0, 1)))
            self.note(canvas, event)
            canvas._receive(None, event, [])

        if canvas.handles and (not canvas.clickable or self.rng.random() < 0.6):
            name = self.rng.choice(canvas.handles).name
            send(event="drag", name=name, done=False)
            send(event="drag", name=name, done=True)
        else:
            send(event="click")

    def download(self, button):
        def keep(reply, buffers=()):
            if reply.get("name"):
                self.files.append((reply["name"], bytes(buffers[0])))

        self.economize()
        self.note(button, "downloaded")
        button.send = keep
        button._receive(None, {"ticket": 1}, [])

    def upload(self, button):
        fitting = [file for file in self.files if file[0].rpartition(".")[2] in button.accept]
        name, content = self.rng.choice(self.rng.choice([fitting, fitting, []]) or self.files)
        self.note(button, name)
        button._receive(None, {"event": "piece", "file": 0}, [content])
        button._receive(None, {"event": "end", "names": [name]}, [])
