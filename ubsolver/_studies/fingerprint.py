"""Tells whether a journal's rows belong to a sweep, whichever version of ubsolver wrote them."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

from ubsolver._model.problem import Kind

# The one release that wrote journals of format 1, whose fingerprint includes it.
FORMAT_1_VERSION = "0.1.0"
# How many parameters a kind may have gained since then. Every choice of them is tried.
_MOST_NEW_PARAMETERS = 4


@dataclass(frozen=True)
class Inputs:
    """All that decides a sweep's rows.

    base: a member, a general file's content, or a function's source text.
    """

    base: Kind | Mapping[str, Any] | str
    axes: Mapping[str, Sequence[Any]]
    rows: Sequence[tuple[Any, ...]]
    options: Mapping[str, Any]

    @property
    def fingerprint(self) -> str:
        """It leaves out a member's defaults, so that a kind can gain optional parameters."""
        base: Any = self.base
        if isinstance(base, Kind):
            fields = type(base).model_fields
            # Given or not makes a difference to a parameter that a rule for ν would set.
            assumed = {name for rule in base.nu_rules for name in rule.assumes}
            given = {
                name: value
                for name, value in base
                if name in base.model_fields_set
                and (name in assumed or _text(value) != _text(fields[name].default))
            }
            base = [type(base).__name__, given]
        return _digest((_text(base), self.axes, self.rows, self.options))

    def format_1_fingerprints(self) -> Iterator[str]:
        """Those that the release may have given these inputs.

        It listed all parameters of a member. Any that the user has not set may be newer than that.
        """
        for base in self._format_1_bases():
            yield _digest((FORMAT_1_VERSION, base, self.axes, self.rows, self.options))

    def _format_1_bases(self) -> Iterator[str]:
        member = self.base
        if not isinstance(member, Kind):
            yield member if isinstance(member, str) else _text(member)
            return
        unset = [name for name, _ in member if name not in member.model_fields_set]
        for count in range(_MOST_NEW_PARAMETERS + 1):
            for newer in combinations(unset, count):
                known = {name: value for name, value in member if name not in newer}
                yield _text([type(member).__name__, known])


def _digest(parts: tuple[Any, ...]) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _text(value: Any) -> str:
    """Text that differs if the value does, with shapes and arrays in full."""
    if isinstance(value, Mapping):
        return _text(sorted(value.items()))
    if isinstance(value, list | tuple):
        return f"[{','.join(map(_text, value))}]"
    return str(
        getattr(value, "wkb_hex", None)
        or repr(value.tolist() if hasattr(value, "tolist") else value)
    )
