"""The small pieces from which panels are put together."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from html import escape
from typing import Literal, NamedTuple, TypeVar

import ipywidgets as widgets
import pandas as pd
import traitlets

from ...analysis.display import formatted

AnyWidget = TypeVar("AnyWidget", bound=widgets.DOMWidget)

log = logging.getLogger("workbench")
_silenced: ContextVar[tuple[widgets.Widget, ...]] = ContextVar("silenced", default=())


def classed(widget: AnyWidget, *classes: str) -> AnyWidget:
    for name in classes:
        widget.add_class(name)
    return widget


def row(*children: widgets.Widget, classes: str = "") -> widgets.HBox:
    """Side by side, wrapping when there is no room."""
    return classed(widgets.HBox(children), "wb-row", *classes.split())


def columns(*children: widgets.Widget) -> widgets.HBox:
    """A panel's main parts side by side, sharing the width. Class "wb-wide" gets more of it."""
    return row(*children, classes="wb-columns")


def column(*children: widgets.Widget, classes: str = "") -> widgets.VBox:
    return classed(widgets.VBox(children), "wb-column", *classes.split())


def sidebar(*children: widgets.Widget) -> widgets.VBox:
    """The narrow column of controls at a panel's left."""
    return column(*children, classes="wb-sidebar")


def card(*children: widgets.Widget, title: str = "") -> widgets.VBox:
    return column(*([Html(title, "wb-heading")] if title else []), *children, classes="wb-card")


def fold(title: str, *children: widgets.Widget, opened: bool = False) -> widgets.VBox:
    """A section that opens at a click on its title. Unlike an Accordion it takes the keyboard."""
    head, body = widgets.ToggleButton(opened, description=title), column(*children)
    head.observe(lambda _change: show(body, head.value), "value")
    show(body, opened)
    return column(head, body, classes="wb-fold")


def one_open(*folds: widgets.VBox) -> tuple[widgets.VBox, ...]:
    """Make each of these folds close the others as it opens."""
    heads = [each.children[0] for each in folds]

    def opened(change: traitlets.Bunch) -> None:
        for head in heads if change.new else ():
            head.value = head is change.owner

    for head in heads:
        head.observe(opened, "value")
    return folds


def show(widget: widgets.DOMWidget, shown: object) -> None:
    widget.layout.display = None if shown else "none"


def discard(*unwanted: widgets.Widget) -> None:
    """Close widgets and all inside them. One that is merely dropped is never freed."""
    for widget in unwanted:
        discard(*getattr(widget, "children", ()))
        _refusals.pop(widget, None)
        for part in (getattr(widget, "layout", None), getattr(widget, "style", None), widget):
            if part is not None:
                part.close()


def refill(box: widgets.Box, children: Sequence[widgets.Widget]) -> None:
    """Give a box new children, and close those that it loses."""
    old, box.children = box.children, tuple(children)
    discard(*(child for child in old if child not in box.children))


class Html(widgets.HTML):
    """Words or a table. Whatever goes in through `say` or `tabulate` stays text."""

    def __init__(self, text: str = "", classes: str = "") -> None:
        super().__init__()
        classed(self, "wb-text", *classes.split())
        self.say(text)

    def say(self, text: str) -> None:
        self.markup(escape(text).replace("\n", "<br>"))

    def tabulate(self, table: pd.DataFrame, *, index: bool = True, most: int = 200) -> None:
        self.markup(table_html(table, index=index, most=most))

    def markup(self, html: str) -> None:
        """Show HTML that is already escaped."""
        self.value = f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>' if html else ""


def table_html(table: pd.DataFrame, *, index: bool = True, most: int = 200) -> str:
    """An escaped table of at most ``most`` rows, with its numbers rounded for reading."""
    cells = formatted(table.head(most))
    head = "<th></th>" * index + "".join(f"<th>{escape(str(name))}</th>" for name in cells)
    body = "".join(
        "<tr>"
        + f"<th>{escape(str(label))}</th>" * index
        + "".join(f"<td>{escape(cell)}</td>" for cell in values)
        + "</tr>"
        for label, values in zip(cells.index, cells.to_numpy(), strict=True)
    )
    rest = f"<caption>The first {most} of {len(table)} rows.</caption>" if len(table) > most else ""
    return f"<table>{rest}<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


class Message(Html):
    """An error or a notice beside the control that caused it. Empty, it takes no room."""

    def __init__(self) -> None:
        self.text, self.failed = "", False
        super().__init__(classes="wb-message")

    def say(self, text: str, kind: Literal["notice", "error"] = "notice") -> None:
        self.text, self.failed = text, bool(text) and kind == "error"
        role = "alert" if self.failed else "status"
        words = escape(text).replace("\n", "<br>")
        self.markup(f'<p class="wb-{kind}" role="{role}">{words}</p>' if text else "")

    def clear(self) -> None:
        self.say("")

    def fail(self, error: Exception) -> None:
        if isinstance(error, _HeldBack):
            error.refusal.echoes.append(self)
        if isinstance(error, ValueError | OSError):
            self.say(str(error), "error")
        else:
            log.debug("A panel's action failed.", exc_info=error)
            self.say(f"Unexpected {type(error).__name__}: {error}", "error")

    @contextmanager
    def catching(self) -> Iterator[None]:
        """Clear the message, then show whatever is raised, which a callback would lose."""
        self.clear()
        try:
            yield
        except Exception as error:
            self.fail(error)


class _Refusal(NamedTuple):
    cause: str
    message: Message
    retry: Callable[[], object]
    echoes: list[Message]  # where a button has since said that it ran nothing


class _HeldBack(ValueError):
    def __init__(self, name: str, refusal: _Refusal) -> None:
        super().__init__(f"Nothing was run: first correct {name}. {refusal.cause}")
        self.refusal = refusal


# The controls that show a value which was refused, and so is not the one in force.
_refusals: dict[widgets.Widget, _Refusal] = {}


def _forget_refusal(control: widgets.Widget) -> None:
    if refusal := _refusals.pop(control, None):
        control.remove_class("wb-refused")
        for message in (refusal.message, *refusal.echoes):
            if message.text.endswith(refusal.cause):
                message.clear()


def _attempt(control: widgets.Widget, react: Callable[[], object], message: Message) -> bool:
    message.clear()
    _forget_refusal(control)
    try:
        react()
    except Exception as error:
        message.fail(error)
        _refusals[classed(control, "wb-refused")] = _Refusal(message.text, message, react, [])
        return False
    return True


def is_refused(control: widgets.Widget) -> bool:
    return control in _refusals


def require_accepted(settings: widgets.Widget) -> None:
    """Raise a ValueError if a control in here shows a refused value, and unfold it.

    Whatever runs trials calls this first, since it would otherwise run on the value before.
    """
    if refusal := _refusals.get(settings):
        name = f"“{settings.description}”" if settings.description else "the marked setting"
        raise _HeldBack(name, refusal)
    children: Sequence[widgets.Widget] = getattr(settings, "children", ())
    folding = "wb-fold" in settings._dom_classes
    for child in children:
        try:
            if folding or child.layout.display != "none":
                require_accepted(child)
        except ValueError:
            if folding:
                children[0].value = True
            raise


def on_change(
    controls: widgets.Widget | Sequence[widgets.Widget],
    react: Callable[[], object],
    message: Message,
) -> None:
    """Call ``react`` when a control's value changes, and show its errors in ``message``.

    After an error the control counts as refused, for `require_accepted`, until its value is
    accepted or replaced.
    """

    def changed(change: traitlets.Bunch) -> None:
        if change.owner not in _silenced.get() and _attempt(change.owner, react, message):
            # This change may have mended a neighbour's. If not, its error must be shown again.
            for other, refusal in list(_refusals.items()):
                if refusal.message is message and other in _refusals:
                    _attempt(other, refusal.retry, message)

    for control in controls if isinstance(controls, Sequence) else [controls]:
        control.observe(changed, "value")


def set_quietly(control: widgets.Widget, **traits: object) -> None:
    """Set a control's traits, in the order given, without setting off `on_change`."""
    if traits.keys() & {"value", "index"}:
        _forget_refusal(control)
    token = _silenced.set((*_silenced.get(), control))
    try:
        with control.hold_sync():
            for name, value in traits.items():
                setattr(control, name, value)
    finally:
        _silenced.reset(token)


def button(
    label: str, act: Callable[[], object], message: Message, tooltip: str, *, primary: bool = False
) -> widgets.Button:
    """A button whose errors appear in ``message``."""
    made = widgets.Button(description=label, tooltip=tooltip)

    def clicked(_button: widgets.Button) -> None:
        with message.catching():
            act()

    made.on_click(clicked)
    return classed(made, "wb-primary") if primary else made


def labelled(control: AnyWidget, label: str, tooltip: str) -> AnyWidget:
    """Give a control its label and tooltip. Typed values then count on Enter or on leaving."""
    # MathJax would typeset whatever a label has between two dollar signs.
    control.description = label.replace("$", "\N{FULLWIDTH DOLLAR SIGN}", label.count("$") // 2 * 2)
    control.tooltip = tooltip
    if isinstance(control, widgets.Text | widgets.Textarea):
        control.continuous_update = False
    return classed(control, "wb-field")


def choice(
    label: str, options: Iterable[object], tooltip: str, **traits: object
) -> widgets.Dropdown:
    return labelled(widgets.Dropdown(options=options, **traits), label, tooltip)


def whole(label: str, value: int, tooltip: str) -> widgets.IntText:
    return labelled(widgets.IntText(value), label, tooltip)


def decimal(label: str, value: float, tooltip: str) -> widgets.FloatText:
    return labelled(widgets.FloatText(value), label, tooltip)


def entry(label: str, value: str, tooltip: str, placeholder: str = "") -> widgets.Text:
    return labelled(widgets.Text(value, placeholder=placeholder), label, tooltip)


def tick(label: str, value: bool, tooltip: str) -> widgets.Checkbox:
    return labelled(widgets.Checkbox(value, indent=False), label, tooltip)


def switch(
    options: Iterable[object], tooltips: Sequence[str] = (), **traits: object
) -> widgets.ToggleButtons:
    """A few alternatives side by side, one of them on."""
    made = widgets.ToggleButtons(options=options, tooltips=list(tooltips), **traits)
    return classed(made, "wb-switch")
