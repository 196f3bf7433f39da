"""What sources ask of a schedule, with no ids. Sources with equal demands are interchangeable."""

from collections.abc import Iterable
from functools import partial
from itertools import chain, compress
from typing import NamedTuple, Self

import numpy as np

from aoisched.engine.compiled import Ints

NO_DEVICE = -1


class Demand(NamedTuple):
    """The fields of `Source` that the search needs, under the same names."""

    max_age: int
    tolerated_losses: int = 0
    duration: int = 1
    min_gap: int = 0  # 0 unless it exceeds the duration
    device: int = NO_DEVICE  # a number from 0 on, for a device with several sources


_DEFAULTS = np.array([[default] for default in Demand._field_defaults.values()])
_as_demand = partial(tuple.__new__, Demand)  # three times as quick


class Columns(NamedTuple):
    """Many demands, with an array for each field."""

    max_age: Ints
    tolerated_losses: Ints
    duration: Ints
    min_gap: Ints
    device: Ints

    @classmethod
    def of(cls, demands: Iterable[Demand]) -> Self:
        values = np.fromiter(chain.from_iterable(demands), np.int64)
        return cls(*values.reshape(-1, len(Demand._fields)).T.copy())

    @classmethod
    def plain(cls, max_age: Ints) -> Self:
        return cls(max_age, *_DEFAULTS.repeat(len(max_age), axis=1))

    def demands(self) -> list[Demand]:
        return list(map(_as_demand, zip(*[column.tolist() for column in self], strict=True)))

    def without(self, *fields: str) -> Self:
        """With those fields at their defaults."""
        plain = self.plain(self.max_age)
        return self._replace(**{name: getattr(plain, name) for name in fields})

    def at(self, rows: Ints) -> Self:
        return type(self)(*[column[rows] for column in self])

    @property
    def in_use(self) -> list[str]:
        """The optional fields that are not at their default everywhere."""
        is_used = (np.array(self[1:]) != _DEFAULTS).any(axis=1).tolist()
        return list(compress(Demand._field_defaults, is_used))

    @property
    def sends(self) -> Ints:
        """The transmissions that every `max_age` slots must hold."""
        return self.tolerated_losses + 1


class Grouped(NamedTuple):
    """Distinct demands in rising order, with the number of sources of each."""

    columns: Columns
    numbers: Ints
    order: Ints  # of the rows that they were made from

    @classmethod
    def of(cls, columns: Columns, numbers: Ints) -> Self:
        table = np.array(columns)
        varies = (table != table[:, :1]).any(axis=1)
        varies[0] = True
        keys = table[varies]
        order = np.lexsort(keys[::-1])
        rising = keys.take(order, axis=1)
        is_first = np.ones(len(order), np.bool_)
        is_first[1:] = (rising[:, 1:] != rising[:, :-1]).any(axis=0)
        firsts = is_first.nonzero()[0]
        distinct = Columns(*table.take(order[firsts], axis=1))
        return cls(distinct, np.add.reduceat(numbers[order], firsts), order)

    def ranks(self, numbers: Ints) -> Ints:
        """For each source of the rows as they were, its place among the grouped sources."""
        firsts = np.empty_like(numbers)
        firsts[self.order] = numbers[self.order].cumsum()
        shifts: Ints = (firsts - numbers.cumsum()).repeat(numbers)
        return shifts + np.arange(len(shifts))
