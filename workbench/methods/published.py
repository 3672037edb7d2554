"""A method's published form, and the words that mark a step which is not in it."""

from collections.abc import Mapping
from typing import ClassVar, Self

OURS = "(our step, not the paper's)"


def ours(sentence: str) -> str:
    """A caption's sentence, marked as telling of a step that the method's paper does not take."""
    return f"{sentence.removesuffix('.')} {OURS}." if sentence else ""


class Published:
    """For a method that a paper spells out. ``published`` has the options that make it so."""

    published: ClassVar[Mapping[str, object]]

    @classmethod
    def as_published(cls, **options: object) -> Self:
        """The method as its paper gives it, without our improvements.

        The class's docstring lists how the default departs from the paper, and what we chose
        where the paper is silent.

        Parameters
        ----------
        **options
            Any other options, such as the size of the first step.

        Returns
        -------
        Method
            The method with the paper's options.
        """
        return cls(**{**cls.published, **options})

    @property
    def is_published(self) -> bool:
        """Whether every option that the paper fixes has the paper's value."""
        return all(getattr(self, name) == value for name, value in self.published.items())
