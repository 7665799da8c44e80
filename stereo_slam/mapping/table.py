"""Columns of equal length that grow at the end."""

import numpy as np

from stereo_slam.geometry.arrays import Array

Schema = dict[str, tuple[type, tuple[int, ...]]]


class Table:
    """`table["name"]` is a writable view of one column, valid until the next `append`."""

    def __init__(self, schema: Schema) -> None:
        self.schema = schema
        self._length = 0
        self._columns: dict[str, Array] = {
            name: np.empty((0, *shape), dtype) for name, (dtype, shape) in schema.items()
        }

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, name: str) -> Array:
        return self._columns[name][: self._length]

    def append(self, count: int, **values: object) -> Array:
        """Add rows, with a value or an array of them for every column. Returns their indices."""
        start, end = self._length, self._length + count
        for name, column in self._columns.items():
            if end > len(column):
                grown = np.empty((2 * end, *column.shape[1:]), column.dtype)
                grown[:start] = column[:start]
                self._columns[name] = grown
            self._columns[name][start:end] = values[name]
        self._length = end
        return np.arange(start, end)
