"""How solving ended, in the words of results."""

from collections.abc import Iterable
from enum import StrEnum


class Status(StrEnum):
    """How solving a mechanism ended."""

    SOLVED = "solved"
    LOCKED = "locked"
    DEAD_LOAD = "dead_load"
    SOLVER_FAILED = "solver_failed"


# Collapse under dead load outranks any factor, and a failure outranks being locked.
PRECEDENCE = (Status.DEAD_LOAD, Status.SOLVED, Status.SOLVER_FAILED, Status.LOCKED)


def overall(statuses: Iterable[Status]) -> Status:
    """The status of several mechanisms together."""
    return min(statuses, key=PRECEDENCE.index, default=Status.LOCKED)
