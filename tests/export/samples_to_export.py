"""Studies and panels with something to export, and ways to read what comes out."""

import base64
import contextlib
import io
from html.parser import HTMLParser

import pandas as pd

import workbench as wb
from workbench.panels.shell.export_menu import ExportMenu

AWKWARD = '"""\');\n__import__("builtins").escaped = 1 # \\ <script>$a$ {{7*7}}\r\x00\u2028'

MESSY = """Kiln trials, week 12;;;
;;;
Run;Temp (°C);Time;Yield
""" + "".join(
    f"{run};{t};{m};{80 - (t - 176) ** 2 / 30 - (m - 33) ** 2 / 9 + e:.2f}\n".replace(".", ",")
    for run, (t, m, e) in enumerate(
        zip(
            [150, 170, 190] * 3 + [170] * 2,
            [20] * 3 + [30] * 3 + [40] * 3 + [30] * 2,
            [0.1, -0.1, 0, 0, 0.1, -0.1, -0.1, 0, 0.1, -0.1, 0.05],
            strict=True,
        ),
        1,
    )
)


def executed(lines, **names):
    with contextlib.redirect_stdout(io.StringIO()):
        exec(lines, names)
    return names


def assert_repeats(study, lines=None, **names):
    again = executed(lines or wb.export.script(study), **names)["study"]
    pd.testing.assert_frame_equal(again.trials, study.trials, check_exact=True)
    assert again.best == study.best
    assert (len(again.steps), again.stop_reason) == (len(study.steps), study.stop_reason)


def menu_of(bench):
    menu = ExportMenu(bench)
    menu.refresh()
    assert not menu.message.failed, menu.message.text
    return menu


def taken(bench, label):
    button = menu_of(bench).downloads[label]
    assert not button.disabled
    return button.make()[1]


class Page(HTMLParser):
    """A report's words, those of its figures, its tags and the addresses that it names."""

    def __init__(self, html):
        super().__init__()
        self.text, self.figures, self.tags, self.addresses = "", [], set(), []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]
        if tag == "img":
            self.figures.append(base64.b64decode(dict(attributes)["src"].split(",")[1]).decode())

    def handle_data(self, data):
        self.text += data + " "

    @property
    def everything(self):
        return " ".join([self.text, *self.figures])
