"""Finds the rows of a table that only sum up the others."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

_AFTER = r"(?:\s*[:=*†]+|\s+(?:of|for|all|values?|series|group)\b.*|\s*[(,±].*)?"
_SURELY = re.compile(
    r"(?:.*\s)?(?:(?:sub-?)?totals?|sums?|means?|averages?|avg\.?|median|c\.?o\.?v\.?|variance"
    r"|st(?:d|andard)?\.? ?dev(?:iation|\.)?|coeff(?:icient|\.)? of variation"
    rf"|gesamt|summe|mittelwert|moyenne|promedio){_AFTER}",
    re.IGNORECASE,
)
# A specimen could be called any of these, so they count only below all the data.
_PERHAPS = re.compile(
    r"(?:min(?:imum|\.)?|max(?:imum|\.)?|count|s\.?d\.?|std\.?|c\.?v\.?|σ|Σ|μ|µ|x̄|aver?\.?|av\."
    rf"|overall|all(?: specimens| tests| data)?){_AFTER}",
    re.IGNORECASE,
)
# A sum that is typed in may be rounded by this share.
_ROUNDED = 2e-3

Values = Mapping[str, Any]


def summary_rows(labels: Sequence[Sequence[str]], values: Sequence[Values]) -> dict[int, str]:
    """The place of each such row and the word that shows it, from the rows' texts and numbers."""
    found = {}
    at_the_end = True
    for place in reversed(range(len(labels))):
        patterns = (_SURELY, _PERHAPS) if at_the_end and place else (_SURELY,)
        word = next(
            (text for text in labels[place] if any(p.fullmatch(text) for p in patterns)), None
        )
        if word:
            found[place] = f'"{word}"'
        at_the_end = at_the_end and word is not None
    data = [place for place in range(len(labels)) if place not in found]
    while (
        len(data) > 2
        and not labels[data[-1]]
        and _sums_up([values[k] for k in data[:-1]], values[data[-1]], bool(labels[data[0]]))
    ):
        found[data.pop()] = "the sum or the mean of those above"
    return found


def evident_summaries(labels: Sequence[Sequence[str]], values: Sequence[Values]) -> dict[int, str]:
    """For a table of cases, which may well be called "mean" or "maximum": only the rows below all
    others, and only if one of them has the sums or means, or lacks values.
    """
    found = summary_rows(labels, values)
    first = 1 + max((place for place in range(len(labels)) if place not in found), default=-1)
    if first < 2 or any(_PERHAPS.fullmatch(text) for own in labels[:first] for text in own):
        return {}
    above = values[:first]
    fewest = min(map(len, above))
    if any(len(row) < fewest or _sums_up(above, row, True) for row in values[first:]):
        return {place: word for place, word in found.items() if place >= first}
    return {}


def ends_on_its_mean(values: Sequence[Values]) -> bool:
    """Whether the last row sums up the others, whatever it is called."""
    differ = len(values) > 2 and any(_numbers(row) != _numbers(values[0]) for row in values[1:-1])
    return differ and _sums_up(values[:-1], values[-1], True)


def _numbers(row: Values) -> dict[str, float]:
    return {name: value for name, value in row.items() if type(value) in (int, float)}


def _sums_up(rows: Sequence[Values], last: Values, others_have_labels: bool) -> bool:
    """In a table with no labels, a mean could be a case of its own, and so could a single sum."""
    numbers = _numbers(last)
    sums = {
        name: sum(row[name] for row in rows if type(row.get(name)) in (int, float))
        for name in numbers
    }
    counts = (1, len(rows)) if others_have_labels else (1,)
    enough = len([value for value in numbers.values() if value]) >= (1 if others_have_labels else 3)
    return enough and any(
        all(
            math.isclose(value, sums[name] / count, rel_tol=_ROUNDED)
            for name, value in numbers.items()
        )
        for count in counts
    )
