"""The Challenge tab: make a hidden surface, play it, and mark the class."""

from ...formulation.problem import Problem
from ...study.study import Study
from ...workflows.challenge import Challenge
from ...workflows.race.racing import Entrants
from ..common import controls
from ..common.panel import Panel
from ..common.shared import Shared
from .make import Make
from .mark import Mark
from .play import Play
from .reveal import Reveal

_PARTS = {
    "Play": "For a student: type the code, and look for the optimum.",
    "Make": "For the teacher: choose a challenge, and get its code.",
    "Mark": "For the teacher: rank the files that were handed in.",
}


class ChallengePanel(Panel):
    """Make, play and mark a challenge. Its surface never becomes the other tabs' problem.

    Parameters
    ----------
    challenge : Challenge, str or Study, optional
        A challenge or its code, or an attempt to go on with.
    name : str, optional
        The player's name. With it, play begins at once.
    methods : str, Method, list or dict, optional
        What races at the reveal, as for `compare`. By default, all that suit the problem.
    seeds : int, default 5
        How many seeds they race on.

    Attributes
    ----------
    study : Study or None
        The player's attempt, once play has begun.

    Examples
    --------
    >>> panel = wb.panels.ChallengePanel("17D-5YA-573", "Student A")
    >>> panel.study.spent, panel.study.budget
    (0, 40)
    """

    def __init__(
        self,
        challenge: Shared | Challenge | Study | str | None = None,
        name: str | None = None,
        *,
        methods: Entrants | None = None,
        seeds: int = 5,
    ) -> None:
        if isinstance(challenge, Problem):
            raise ValueError("A challenge brings its own problem: give a Challenge, or its code.")
        super().__init__(challenge if isinstance(challenge, Shared) else None)
        self.part = controls.switch(list(_PARTS), list(_PARTS.values()))
        self.play = Play(Reveal(methods, seeds))
        self.make = Make(self._offer)
        self.mark = Mark()
        controls.on_change(self.part, self._show_part, self.message)
        header = controls.row(self.part, self.play.bar, classes="wb-challenge-bar")
        self.children = [header, self.message, self.play, self.make, self.mark]
        self._show_part()
        if isinstance(challenge, Study):
            self.receive(study=challenge)
        elif not isinstance(challenge, Shared):
            self.receive(challenge=challenge, name=name)

    @property
    def study(self) -> Study | None:
        return self.play.study

    def receive(
        self,
        study: Study | None = None,
        challenge: Challenge | str | None = None,
        name: str | None = None,
        **what: object,
    ) -> None:
        super().receive(**what)
        if name is not None:
            self.play.name.value = str(name)
        if study is not None:
            self.play.resume(study)
        elif challenge is not None:
            self._offer(challenge if isinstance(challenge, Challenge) else Challenge(challenge))
            if name is not None:
                self.play.begin()
        self.part.value = "Play"

    def _offer(self, challenge: Challenge) -> None:
        self.play.offer(challenge)
        self.part.value = "Play"

    def _show_part(self) -> None:
        for name, part in zip(_PARTS, (self.play, self.make, self.mark), strict=True):
            controls.show(part, name == self.part.value)
        controls.show(self.play.bar, self.part.value == "Play")
        self.make.cover()
