"""What a model answers. Attributes are the fields of the command line's JSON."""
import html
import json
import math
import os
import tempfile
from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _core
from .tables import Columns, Table, columns_of, text_of

if TYPE_CHECKING:
    import pandas

# The keys of these objects are the user's terms, so they stay dictionaries.
_DICTIONARIES = ("switches", "bindings", "atoms")


class Record(SimpleNamespace):
    """An object of the JSON. Its lists of numbers are NumPy arrays."""


def _is_numeric(value: Any) -> bool:
    return all(map(_is_numeric, value)) and len(value) > 0 if isinstance(value, list) else type(value) is float


def _decode(value: Any, field: str = "") -> Any:
    if isinstance(value, dict):
        if field in _DICTIONARIES:
            return {key: _decode(item) for key, item in value.items()}
        return Record(**{key: _decode(item, key) for key, item in value.items()})
    if isinstance(value, list):
        return np.array(value) if _is_numeric(value) else [_decode(item) for item in value]
    return -math.inf if value is None and field == "log" else value


def record_of(text: str) -> Record:
    record: Record = _decode(json.loads(text))
    return record


class Picture:
    """The SVG of --plot. A notebook shows it."""

    def __init__(self, svg: str) -> None:
        if not svg:
            raise ValueError("there is nothing to draw")
        self.svg = svg

    def _repr_svg_(self) -> str:
        return self.svg

    def save(self, path: str | os.PathLike[str]) -> None:
        """It replaces only another picture."""
        if Path(path).is_file():
            with open(path, "rb") as old:
                start = old.read(1000)
            if start and b"<svg" not in start:
                raise FileExistsError(f"{path} holds something other than a picture: remove it, or name another file")
        _write_whole(Path(path), self.svg)


def _write_whole(path: Path, text: str) -> None:
    """Whatever fails, the file holds all of the old text or all of the new."""
    path = path.resolve()
    if not path.is_file():
        path.write_text(text, encoding="utf-8")
        return
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        draft = Path(folder, path.name)
        draft.write_text(text, encoding="utf-8")
        draft.chmod(path.stat().st_mode)
        draft.replace(path)


class Answers(Table):
    """The answers of a query, or its subgoals in hindsight.

    A name gives a column. A number, or iteration, gives a row's entry in the JSON, with `goal`, `value` and the rest.
    """

    def __init__(self, columns: Columns, size: int, entries: Callable[[], list[Record]]) -> None:
        super().__init__(columns, size)
        self._entries = entries

    def __getitem__(self, key: Any) -> Any:
        return self.column(key) if isinstance(key, str) else self._entries()[key]

    def __iter__(self) -> Iterator[Record]:
        return iter(self._entries())


class _Details:
    """The parts of a result that are text. They are made when first asked for, or for a pickle."""

    def __init__(self, core: _core.Result) -> None:
        self._core = core

    @cached_property
    def _record(self) -> Record:
        record: Record = record_of(self._core.json()).results[0]
        return record

    @cached_property
    def svg(self) -> str:
        return self._core.svg()

    def answers(self) -> list[Record]:
        entries: list[Record] = self._record.answers
        return entries

    def hindsight(self) -> list[Record]:
        entries: list[Record] = self._record.hindsight
        return entries

    def __getstate__(self) -> dict[str, Any]:
        return {"_record": self._record, "svg": self.svg}


class Result:
    """The result of a query: its `value`, its `answers` and, if asked for, `hindsight`."""

    def __init__(self, core: _core.Result) -> None:
        self._core = core
        self.semiring = core.semiring
        #: The semiring's sum of the answers: a float, an int for a count, or the text of a term.
        self.value = core.value
        #: The natural logarithm of a probability, which does not underflow; else None.
        self.log = core.log
        #: Given an observation of a real value, the `log` and the `order` of the evidence's density; else None.
        self.evidence = None if core.evidence is None else Record(log=core.evidence[0], order=core.evidence[1])

    @cached_property
    def query(self) -> str:
        return self._core.query

    @cached_property
    def _details(self) -> _Details:
        return _Details(self._core)

    @cached_property
    def answers(self) -> Answers:
        return Answers(columns_of(self._core.answers), self._core.answers.size(), self._details.answers)

    @cached_property
    def hindsight(self) -> Answers | None:
        core = self._core.hindsight
        return None if core is None else Answers(columns_of(core), core.size(), self._details.hindsight)

    def _main_table(self) -> Answers:
        return self.answers if self.hindsight is None else self.hindsight

    def to_frame(self) -> "pandas.DataFrame":
        """What --csv writes: the hindsight if it was asked for, and else the answers."""
        return self._main_table().to_frame()

    def plot(self) -> Picture:
        return Picture(self._details.svg)

    def _heading(self) -> str:
        log = f" (log {self.log:.6g})" if self.log is not None and self.value == 0 and self.log > -math.inf else ""
        return f"{text_of(self.query)}: {text_of(self.value)}{log}  [{self.semiring}]"

    def __repr__(self) -> str:
        return f"{self._heading()}\n{self._main_table()!r}"

    def _repr_html_(self) -> str:
        return f"<p><code>{html.escape(self._heading())}</code></p>{self._main_table()._repr_html_()}"

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name)
                for name in ("semiring", "value", "log", "evidence", "query", "answers", "hindsight", "_details")}


class Samples(Table):
    """Instances of a goal, with a column for each of its named variables. Iteration gives their text."""

    def __init__(self, core: _core.Answers) -> None:
        super().__init__(columns_of(core), core.size())
        self._core = core

    @cached_property
    def goals(self) -> list[str]:
        return self._core.goals()

    @cached_property
    def _svg(self) -> str:
        return self._core.svg_of_samples()

    def __iter__(self) -> Iterator[str]:
        return iter(self.goals)

    def plot(self) -> Picture:
        return Picture(self._svg)

    def __getstate__(self) -> dict[str, Any]:
        return {"_columns": self.columns, "_size": self._size, "goals": self.goals, "_svg": self._svg}


class Fit:
    """The result of learning: `log_likelihood`, `bic`, `converged`, `trace`, `switches` and the JSON's other fields."""

    switches: dict[str, Record]

    def __init__(self, core: _core.Fit) -> None:
        vars(self).update(vars(record_of(core.json())))
        self._parameter_file = core.parameter_file
        self._svg = core.svg()

    if TYPE_CHECKING:
        def __getattr__(self, field: str) -> Any: ...

    def _table(self) -> Table:
        rows = [(name, *row) for name, switch in self.switches.items() for row in _parameters_of(switch)]
        rows += [(clause.clause, f"head {index + 1}", probability, error)
                 for clause in getattr(self, "clauses", [])
                 for index, (_, probability, error) in enumerate(_heads_of(clause))]
        kinds = {"switch": object, "parameter": object, "value": float, "se": float}
        return Table({name: np.array([row[index] for row in rows], kind)
                      for index, (name, kind) in enumerate(kinds.items())}, len(rows))

    def to_frame(self) -> "pandas.DataFrame":
        """A row for each number: `switch`, `parameter`, `value`, and `se`, which is NaN unless it was asked for."""
        return self._table().to_frame()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the parameters as `pvm learn -o` does. It replaces only a file of parameters."""
        if Path(path).is_file():
            with open(path, "rb") as old:
                start = old.read(100)
            if start and not start.startswith(b"% pvm parameters"):
                raise FileExistsError(f"{path} holds something other than parameters: remove it, or name another file")
        _write_whole(Path(path), self._parameter_file)

    def plot(self) -> Picture:
        return Picture(self._svg)

    def _heading(self) -> str:
        ending = "converged" if self.converged else "not converged"
        objective = "free energy" if hasattr(self, "free_energy") else "log-likelihood"
        return f"{objective} {self.trace[-1]:.4f} ({ending} after {self.iterations} updates)"

    def __repr__(self) -> str:
        return f"{self._heading()}\n{self._table()!r}"

    def _repr_html_(self) -> str:
        return f"<p>{self._heading()}</p>{self._table()._repr_html_()}"


def _heads_of(clause: Record) -> Iterator[tuple[str, float, float]]:
    return _parameters_of(Record(probs=clause.probs, values=[""] * len(clause.probs), se=getattr(clause, "se", None)))


def _parameters_of(switch: Record) -> Iterator[tuple[str, float, float]]:
    errors = getattr(switch, "se", None)  # None where they were not asked for, or not found
    for field, numbers in vars(switch).items():
        if field in ("family", "values", "se", "alphas"):
            continue
        error = getattr(errors, field, math.nan)
        for index, number in np.ndenumerate(numbers):
            name = switch.values[index[0]] if field == "probs" else field + (str(list(index)) if index else "")
            yield name, float(number), float(np.broadcast_to(error, np.shape(numbers))[index])
