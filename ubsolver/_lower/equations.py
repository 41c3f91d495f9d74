"""Linear equations that are gathered term by term, before they enter a programme."""

import numpy as np

from ubsolver._basics.arrays import Flags, Floats, Ints
from ubsolver._cone.programme import NO_VARIABLE, Builder, Cone, Rows


class Equations:
    """Rows that must be zero, each a sum of terms and a constant."""

    def __init__(self, count: int) -> None:
        self.constant = np.zeros(count)
        self.entries: list[list[Ints]] = []

    def add(self, rows: Ints, columns: Ints, terms: Floats) -> None:
        """rows is (n, r), columns is (n, c), and terms is (n, r, c)."""
        row, column, term = np.broadcast_arrays(rows[:, :, None], columns[:, None], terms)
        used = (column != NO_VARIABLE) & (term != 0)
        self.entries.append([row[used], column[used], term[used]])

    def require(self, builder: Builder, kept: Flags, scale: Floats) -> Rows:
        row, column, term = map(np.concatenate, zip(*self.entries, strict=True))
        used = kept[row]
        entries = ((kept.cumsum() - 1)[row[used]], column[used], (term * scale[row])[used])
        return builder.require_sparse(Cone.ZERO, entries, (self.constant * scale)[kept, None])
