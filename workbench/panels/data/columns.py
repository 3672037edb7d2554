"""The Data panel's controls for what each column is, each with the reason for its first value."""

from collections.abc import Callable, Mapping

import ipywidgets as widgets

from ...analysis.generalized.families import FAMILIES
from ...workflows.data.roles import NORMAL, ROLES, Guess
from ..common import controls
from ..common.controls import Html, Message, set_quietly

_ROLES = (
    "A factor is a number, a choice has levels with no order, and components sum to a constant. "
    "'Out of' is the number tried. 'Random' labels whole plots, or random blocks."
)
_FAMILIES = (
    "Poisson is for counts, binomial for successes out of a number tried, and gamma for positive "
    "values that scatter more where they are larger."
)


class ColumnsForm(widgets.VBox):
    """A role for each column, and a family for each response.

    A family follows what is proposed for it, until a person chooses one.
    """

    def __init__(self, react: Callable[[], object], message: Message) -> None:
        super().__init__()
        self._react, self._message = react, message
        self.roles: dict[str, widgets.Dropdown] = {}
        self.families: dict[str, widgets.Dropdown] = {}
        self.reasons: dict[str, Html] = {}
        self._guesses: Mapping[str, Guess] = {}
        self._chosen: dict[str, str] = {}
        controls.classed(self, "wb-column", "wb-scroll", "wb-roles")

    def fill(self, guesses: Mapping[str, Guess], again: bool) -> None:
        """``again`` says that this is a new version of the last table, so choices are kept."""
        roles = self.value if again else {name: guess.value for name, guess in guesses.items()}
        self._guesses, self._chosen = (
            self._guesses if again else guesses,
            self._chosen if again else {},
        )
        self.roles, self.families, self.reasons, parts = {}, {}, {}, []
        for name, role in roles.items():
            self.roles[name] = controls.choice(name, ROLES, _ROLES, value=role)
            family = self._chosen.get(name, "normal")
            self.families[name] = controls.choice("↳ family", FAMILIES, _FAMILIES, value=family)
            self.reasons[name] = Html(classes="wb-hint")
            controls.on_change(self.roles[name], self._react, self._message)
            controls.on_change(self.families[name], self._chooser(name), self._message)
            parts += [self.roles[name], self.families[name], self.reasons[name]]
        controls.refill(self, parts)

    def _chooser(self, name: str) -> Callable[[], None]:
        def choose() -> None:
            self._chosen[name] = self.families[name].value
            self._react()

        return choose

    @property
    def value(self) -> dict[str, str]:
        return {name: box.value for name, box in self.roles.items()}

    def propose(self, families: Mapping[str, Guess]) -> dict[str, str]:
        """Take the proposals for the responses, and return the families in use."""
        said: dict[str, str] = {}
        for name, role in self.value.items():
            guess, proposed = self._guesses[name], families.get(name, NORMAL)
            family = self._chosen.get(name, proposed.value)
            set_quietly(self.families[name], value=family)
            controls.show(self.families[name], role == "response")
            reasons = guess.why * (role == guess.value), proposed.why * (family == proposed.value)
            said[name] = " ".join(reasons if role == "response" else reasons[:1]).strip()
        # Neighbours with one reason share it, under the last of them.
        for (name, words), below in zip(said.items(), [*list(said.values())[1:], ""], strict=True):
            self.reasons[name].say(words * (words != below))
        return {name: self.families[name].value for name in families}
