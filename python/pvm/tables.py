"""Results as columns, which become frames."""
import decimal
import html
import re
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _core

if TYPE_CHECKING:
    import pandas

#: A long column is dear, so one may be a function that makes it.
Columns = Mapping[str, NDArray[Any] | Callable[[], NDArray[Any]]]

_MOMENTS = ("mean", "sd", "lower", "upper")
_ROWS_SHOWN = 20


def integer_of(digits: str) -> int:
    """Unlike int(), it takes any number of digits."""
    return int(decimal.Decimal(digits))


def _array_of(values: list[Any]) -> NDArray[Any]:
    if all(type(value) is int and -2**63 <= value < 2**63 for value in values):
        return np.array(values, np.int64)
    if all(type(value) is float or (type(value) is int and abs(value) <= 2**53) for value in values):
        return np.array(values, np.float64)
    return np.array(values, object)


def _decoded(answers: _core.Answers, index: int, terms: list[Any]) -> NDArray[Any]:
    codes = answers.codes(index)
    if not terms:
        return codes
    known = _array_of(terms)
    if codes.max() < 0:
        return known[np.invert(codes, out=codes)]
    is_term = codes < 0
    column = codes.astype(known.dtype)
    column[is_term] = known[~codes[is_term]]
    return column


def columns_of(answers: _core.Answers) -> Columns:
    """The columns of --csv."""
    columns: dict[str, NDArray[Any] | Callable[[], NDArray[Any]]] = {}
    moments = answers.moments()
    variables = dict(answers.bindings())
    for index, (variable, terms) in enumerate(variables.items()):
        if not terms or any(term is not ... for term in terms) or (answers.codes(index) >= 0).any():
            columns[variable] = partial(_decoded, answers, index, [None if term is ... else term for term in terms])
        # The real variables within the value of Xs are named Xs_1, Xs_2...
        reals = [name for name in moments if re.fullmatch(re.escape(variable) + r"(_+\d+)?", name)
                 and (name == variable or name not in variables)]
        for real in sorted(reals, key=lambda name: int(name[len(variable):].lstrip("_") or 0)):
            columns.update((f"{real}_{part}", moments[real][part]) for part in _MOMENTS if part in moments[real])
    if answers.has_numbers():
        columns.update(value=answers.numbers, log=answers.logs)
    elif values := answers.values():
        columns["value"] = _array_of(values)
    if len(posteriors := answers.posteriors()) == answers.size():
        columns["posterior"] = posteriors
    return columns


class Table:
    """Named columns of one length. `table["State"]` is a NumPy array, and needs no pandas."""

    def __init__(self, columns: Columns, size: int) -> None:
        self._columns = dict(columns)
        self._size = size

    def __len__(self) -> int:
        return self._size

    @cached_property
    def columns(self) -> dict[str, NDArray[Any]]:
        return {name: self.column(name) for name in list(self._columns)}

    def column(self, name: str) -> NDArray[Any]:
        if name not in self._columns:
            raise KeyError(f"no column is called {name!r}; the columns are {', '.join(self._columns)}")
        column = self._columns[name]
        if callable(column):
            column = self._columns[name] = column()
        return column

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_columns": self.columns}

    def __getitem__(self, name: Any) -> Any:
        return self.column(name)

    def to_frame(self) -> "pandas.DataFrame":
        """The table as a pandas frame, which is a copy."""
        import pandas
        return pandas.DataFrame(self.columns, index=range(self._size))

    def _cells(self) -> list[list[str]]:
        rows = [list(self.columns)]
        for row in range(min(self._size, _ROWS_SHOWN)):
            values = (column[row] for column in self.columns.values())
            rows.append([text_of(value) for value in values])
        return rows

    def _rest(self) -> str:
        return f"... {self._size} rows in all" if self._size > _ROWS_SHOWN else ""

    def __repr__(self) -> str:
        rows = self._cells()
        widths = [max(map(len, column)) for column in zip(*rows)]
        lines = ["  ".join(cell.ljust(width) for cell, width in zip(row, widths)).rstrip() for row in rows]
        return "\n".join([*lines, self._rest()]).rstrip()

    def _repr_html_(self) -> str:
        rows = ("".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row)
                for row, tag in zip(self._cells(), ["th"] + ["td"] * _ROWS_SHOWN))
        return "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>" + self._rest()


def text_of(value: Any) -> str:
    """For display: six digits, and the start of a long text."""
    if isinstance(value, float) or (isinstance(value, int) and value.bit_length() > 200):
        return format(decimal.Decimal(value) if isinstance(value, int) else value, ".6g")
    text = str(value)
    return text if len(text) <= 80 else text[:77] + "..."
