"""Turns Python's values into the engine's columns. They are data: no string is ever read as Prolog."""
import datetime
import numbers
import sys
import unicodedata
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass
from typing import Any, Union

import numpy as np
from numpy.typing import NDArray

from . import _core

Item = Union[None, int, float, str, "Column"]


@dataclass(frozen=True)
class Column:
    """Floats, where NaN is unobserved; or codes, where one below 0 stands for `items[~code]`. It owns its array."""

    array: NDArray[Any]
    items: tuple[Item, ...] = ()
    #: In place of the array, for a column that numbers the rows.
    counter: range | None = None

    @property
    def has_floats(self) -> bool:
        return self.array.dtype.kind == "f"

    def as_integers(self) -> "Column":
        """Itself, unless it has floats that are all whole."""
        if not self.has_floats:
            return self
        gaps = np.isnan(self.array)
        filled = np.where(gaps, 0.0, self.array)
        is_whole = (np.abs(filled) < 2**53).all() and (filled == np.rint(filled)).all()
        return _column_of_integers(filled.astype(np.int64), gaps) if is_whole else self

    def to_core(self) -> _core.Column:
        if self.counter is not None:
            return _core.Column.of_counter(self.counter.start, len(self.counter))
        if self.has_floats:
            return _core.Column.of_reals(self.array)
        return _core.Column.of_codes(self.array, [term_of(item) for item in self.items])


def term_of(item: Item) -> _core.Term:
    return _core.Term.of_list(item.to_core()) if isinstance(item, Column) else _core.Term.of_datum(item)


def item_of(value: Any, what: str) -> Item:
    """`what` names the value in an error."""
    if value is None or value is np.ma.masked or _is_pandas_gap(value):
        return None
    if isinstance(value, str):
        return unicodedata.normalize("NFC", str.__str__(value))  # as the text of a program is
    if isinstance(value, (bool, np.bool_)):
        return "true" if value else "false"
    if isinstance(value, np.datetime64):
        rounded = value.astype("datetime64[us]")
        return str(value) if rounded != value and not np.isnat(value) else item_of(rounded.item(), what)
    if isinstance(value, numbers.Integral) and not isinstance(value, np.timedelta64):
        if not -2**63 <= int(value) < 2**63:
            raise ValueError(f"{what} holds {value}, which does not fit in 64 bits")
        return int(value)
    if isinstance(value, (float, np.floating)):
        return None if value != value else float(value)
    if isinstance(value, datetime.date):
        return value.isoformat().removesuffix("T00:00:00")
    if _is_pandas(value, "Period", "Interval"):
        return str(value)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return item_of(value[()], what)
    if isinstance(value, (list, tuple, range, np.ndarray)) or _is_pandas_column(value):
        return column_of(value, what)
    raise TypeError(f"{what} holds a value of type {type(value).__name__}: give numbers, strings, dates or lists")


def _is_pandas(value: Any, *classes: str) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, tuple(getattr(pandas, name) for name in classes))


def _is_pandas_column(value: Any) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, (pandas.Series, pandas.Index, pandas.api.extensions.ExtensionArray))


def _is_pandas_gap(value: Any) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and (value is pandas.NA or value is pandas.NaT)


def column_of(values: Any, what: str) -> Column:
    if isinstance(values, (list, tuple)) and values and all(type(value) is float for value in values):
        values = np.array(values)
    if _is_pandas_column(values):
        if values.dtype.kind == "f":
            return _column_of_floats(values.to_numpy(np.float64, copy=True, na_value=np.nan))
        if not isinstance(values.dtype, np.dtype):
            codes, distinct = values.factorize()  # a gap has the code -1
            return Column(~(codes.astype(np.int64) + 1), (None, *(item_of(value, what) for value in distinct)))
        values = values.to_numpy()
    if type(values) is np.ndarray and values.ndim == 1:
        if values.dtype.kind == "f":
            return _column_of_floats(values.astype(np.float64))
        if values.dtype.kind in "iu" and np.can_cast(values.dtype, np.int64):
            return _column_of_integers(values.astype(np.int64))
        if values.dtype.kind in "UbM":
            distinct, codes = np.unique(values, return_inverse=True)
            return Column(~codes.astype(np.int64), tuple(item_of(value, what) for value in distinct))
    return _column_of_objects(values, what)


def _column_of_floats(floats: NDArray[np.float64]) -> Column:
    # NumPy and pandas turn a column of integers into floats when it has a gap.
    return Column(floats).as_integers() if np.isnan(floats).any() else Column(floats)


def _column_of_integers(integers: NDArray[np.int64], gaps: NDArray[np.bool_] | None = None) -> Column:
    if gaps is None and integers.min(initial=0) == 0:
        return Column(integers)
    is_negative = integers < 0
    negatives, codes = np.unique(integers[is_negative], return_inverse=True)
    integers[is_negative] = ~(codes + 1)
    if gaps is not None:
        integers[gaps] = ~0
    return Column(integers, (None, *negatives.tolist()))


def _column_of_objects(values: Any, what: str) -> Column:
    items: list[Item] = []
    known: dict[str, int] = {}
    codes = []
    for value in values:
        item = value if type(value) is str and value.isascii() else item_of(value, what)
        if isinstance(item, int) and item >= 0:
            codes.append(item)
        elif isinstance(item, str) and item in known:
            codes.append(known[item])
        else:
            codes.append(~len(items))
            items.append(item)
            if isinstance(item, str):
                known[item] = codes[-1]
    return Column(np.array(codes, np.int64), tuple(items))


def in_order_of(labels: Any, names: Sequence[str], what: str) -> list[int]:
    """The place of each name among the labels of a series or a frame."""
    places = {unicodedata.normalize("NFC", str(label)): place for place, label in enumerate(labels)}
    found = [places.get(name, places.get(name[1:-1], -1) if name.startswith("'") else -1) for name in names]
    if sorted(found) != list(range(len(labels))):
        raise ValueError(f"{what} are labelled {', '.join(map(str, labels))}, and must be labelled {', '.join(names)}: "
                         "to go by position, give an array")
    return found


def labels_of(data: Any) -> Any:
    """The columns of a frame or the index of a series; None for anything else, or where pandas has only counted."""
    labels = data.columns if _is_pandas(data, "DataFrame") else data.index if _is_pandas(data, "Series") else None
    return None if _is_pandas(labels, "RangeIndex") else labels


def table_of(data: Any, names: Sequence[Any] | None, first_row: int) -> list[Column]:
    """The chosen columns of a frame, a dictionary, an array or a list of rows. Empty for a list of no rows."""
    if isinstance(names, str):
        raise TypeError(f"columns= takes a list, such as [{names!r}]")
    labelled = _labelled_columns(data)
    if not labelled:
        return []
    lengths = {len(values) for _, values in labelled}
    if len(lengths) > 1:
        raise ValueError("the columns differ in length: " + ", ".join(f"{at!r} {len(of)}" for at, of in labelled))
    if names is None:
        return [column_of(values, f"the column {label!r}") for label, values in labelled]
    if len(names) == 0:
        raise ValueError("columns= names no column")
    index = data.index if _is_pandas(data, "DataFrame", "Series") else None
    columns = []
    for name in names:
        found = [values for label, values in labelled if label == name]
        if not found and name == "#":
            columns.append(Column(np.empty(0, np.int64), counter=range(first_row, first_row + len(labelled[0][1]))))
            continue
        if not found and index is not None and name is not None and name in index.names:
            found = [index.get_level_values(name)]
        if len(found) != 1:
            raise ValueError(f"{'several columns are' if found else 'no column is'} called {name!r}; the columns are "
                             + ", ".join(repr(label) for label, _ in labelled))
        columns.append(column_of(found[0], f"the column {name!r}"))
    return columns


def _labelled_columns(data: Any) -> list[tuple[Any, Any]]:
    if _is_pandas(data, "DataFrame"):
        return list(data.items())
    if _is_pandas(data, "Series"):
        return [(0 if data.name is None else data.name, data)]
    if isinstance(data, Mapping):
        for label, values in data.items():
            if isinstance(values, (str, bytes, Mapping, Set)) or not hasattr(values, "__len__"):
                raise TypeError(f"the column {label!r} must be a list or an array, not {type(values).__name__}")
        indexes = [values.index for values in data.values() if _is_pandas(values, "Series")]
        if not all(index.equals(indexes[0]) for index in indexes):
            raise ValueError("the series have different indexes: join them in a frame first")
        return list(data.items())
    if isinstance(data, np.ndarray):
        if data.dtype.names and data.ndim == 1:
            return [(name, data[name]) for name in data.dtype.names]
        if data.ndim not in (1, 2):
            raise ValueError(f"an array of data has one or two dimensions, and this has the shape {data.shape}")
        return [(0, data)] if data.ndim == 1 else list(enumerate(data.T))
    if not isinstance(data, (list, tuple, range)):
        raise TypeError(f"data must be a frame, a dictionary, an array or a list of rows, not {type(data).__name__}")
    rows = [row if isinstance(row, (tuple, list, np.ndarray)) else (row,) for row in data]
    for number, row in enumerate(rows):
        if len(row) != len(rows[0]):
            raise ValueError(f"row {number} has {len(row)} values, and row 0 has {len(rows[0])}")
    return list(enumerate(zip(*rows)))
