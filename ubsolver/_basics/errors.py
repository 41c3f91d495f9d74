"""The error for bad input, and the wording that its messages share."""

import difflib
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A model, mechanism or file cannot be used. The message names the thing and the cause."""


@contextmanager
def inside(place: object) -> Iterator[None]:
    """Put `place` in front of the message of any InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def suggest(word: object, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else lists them."""
    names = {name.lower(): name for name in known}
    close = difflib.get_close_matches(str(word).lower()[:100], names, n=1, cutoff=0.5)
    if close:
        return f'Did you mean "{names[close[0]]}"?'
    if not names:
        return "None is defined."
    listed = ", ".join(f'"{name}"' for name in list(names.values())[:30])
    return f"Choose from {listed}{', ...' if len(names) > 30 else '.'}"


def refuse_over(limit: int, count: int, what: str) -> None:
    if count > limit:
        raise InputError(f"{count:,} {what} are over the limit of {limit:,}.")


def point_text(point: Iterable[float]) -> str:
    return "(" + ", ".join(f"{round(float(value), 4) + 0.0:.12g}" for value in point) + ")"


def printable(text: str) -> str:
    """Users' text with control characters written out, so that it cannot steer a terminal."""
    return "".join(
        ascii(char)[1:-1] if unicodedata.category(char) in ("Cc", "Cs") else char for char in text
    )
