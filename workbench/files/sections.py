"""Reads plain nested data with checks, so that every complaint says where it arose."""

from __future__ import annotations

import dataclasses
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np

from ..formulation.checks import finite_number, unknown

T = TypeVar("T")

_KINDS = {str: "text in quotation marks", bool: "true or false", list: "a list in [ ]"}


class PlacedError(ValueError):
    """A mistake in a file. ``place`` holds the keys that lead to it."""

    def __init__(self, cause: str, place: tuple[str, ...] = ()) -> None:
        super().__init__(f"In {'.'.join(place)}: {cause}" if place else cause)
        self.cause, self.place = cause, place


@contextmanager
def at(*keys: str) -> Iterator[None]:
    """Add these keys to the place of any ValueError raised inside."""
    try:
        yield
    except PlacedError as error:
        raise PlacedError(error.cause, keys + error.place) from None
    except ValueError as error:
        raise PlacedError(str(error), keys) from None


def section(given: object, keys: Collection[str] | None = None) -> dict[str, Any]:
    """A mapping. With ``keys``, it may have only those, in any letter case."""
    if not isinstance(given, Mapping):
        raise ValueError(f"A section of name = value entries is needed, not {given!r:.60}.")
    if keys is None:
        return dict(given)
    found: dict[str, Any] = {}
    for key, value in given.items():
        usual = str(key).strip().casefold().replace("-", "_")
        if usual not in keys:
            raise unknown("entry", key, keys)
        if usual in found:
            raise ValueError(f"{key!r} is given twice: keep one.")
        found[usual] = value
    return found


def of_kind(value: object, kind: type[T]) -> T:
    if not isinstance(value, kind):
        raise ValueError(f"Give {_KINDS[kind]}, not {value!r:.60}.")
    return value


def entry(given: Mapping[str, object], key: str, kind: type[T]) -> T:
    """An entry of the given kind; an empty one if it is absent."""
    with at(key):
        return of_kind(given.get(key, kind()), kind)


def built(kind: type[T], given: object) -> T:
    """A dataclass from a section with an entry for each field that has no default."""
    fields = _fields(kind)
    entries = section(given, fields)
    for name, field in fields.items():
        if name in entries:
            with at(name):
                _check_field(field, entries[name])
        elif field.default is field.default_factory is dataclasses.MISSING:
            raise ValueError(f"{name!r} is missing: add it.")
    return kind(**entries)


def _check_field(field: dataclasses.Field, value: object) -> None:
    declared = getattr(field.type, "__name__", field.type)
    if declared in ("str", "bool"):
        of_kind(value, str if declared == "str" else bool)
    elif declared in ("int", "float", "float | None"):
        finite_number(value, "This")


def _fields(kind: type) -> dict[str, dataclasses.Field]:
    return {field.name: field for field in dataclasses.fields(kind) if field.init}


def entries_of(instance: object) -> dict[str, object]:
    """The section that `built` turns back into this dataclass. Defaults are left out."""
    fields = _fields(type(instance))
    values = {name: getattr(instance, name) for name in fields}
    return {
        name: plain(values[name])
        for name, field in fields.items()
        if plain(values[name]) != plain(field.default) and values[name] != {}
    }


def plain(value: object) -> Any:
    """The same value in the types that JSON and TOML share."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range | np.ndarray):
        return [plain(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value
