"""What a model was made of, from which a copy or a pickle is made again."""
import os
import zlib
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

from . import _core
from .columns import Column
from .errors import FileError

FORMAT_VERSION = 1

# A kind and its arguments: ("text" or "parameters", bytes, path), ("data" or "add", predicate, columns),
# ("switch", name, distribution), ("dialect", name) or ("goal", goal).
Step = tuple[Any, ...]


def take_step(engine: _core.Engine, step: Step) -> None:
    kind, first, *rest = step
    if kind in ("text", "parameters"):
        engine.load(first, rest[0])
    elif kind == "switch":
        engine.set_switch(first, rest[0])
    elif kind == "dialect":
        engine.set_dialect(first)
    elif kind == "goal":
        engine.run(first)
    else:
        columns: list[Column] = rest[0]
        (engine.replace_facts if kind == "data" else engine.add_facts)(first, [column.to_core() for column in columns])


def _checksum(path: str) -> int | None:
    if not os.path.isfile(path):
        return None
    checksum = 0
    with open(path, "rb") as file:
        while block := file.read(1 << 20):
            checksum = zlib.crc32(block, checksum)
    return checksum


@dataclass
class Recipe:
    """The steps in order. One that does all that an earlier one did has that one's key, and takes its place."""

    steps: dict[Hashable, Step] = field(default_factory=dict)
    #: Of the files that the model's text has read by itself. A copy reads them again.
    checksums: dict[str, int | None] = field(default_factory=dict)
    #: By predicate and arity: the number of the rows that it was given.
    rows: dict[tuple[str, int], int] = field(default_factory=dict)
    serial: int = 0
    is_whole: bool = True

    def note(self, step: Step, key: Hashable = None) -> None:
        self.serial += 1
        key = self.serial if key is None else key
        self.steps.pop(key, None)
        self.steps[key] = step

    def note_facts(self, step: Step) -> None:
        kind, predicate, columns = step
        indicator = predicate, len(columns)
        if kind == "data":
            self.steps = {key: old for key, old in self.steps.items()
                          if old[0] not in ("data", "add") or (old[1], len(old[2])) != indicator}
            self.rows[indicator] = 0
        self.rows[indicator] = self.rows.get(indicator, 0) + len(columns[0].array)
        self.note(step)

    def replace_texts(self, program: bytes) -> None:
        """By the whole program as one text, which stands where the first did."""
        first, *others = (key for key, step in self.steps.items() if step[0] == "text")
        self.steps[first] = ("text", program, self.steps[first][2])
        for key in others:
            del self.steps[key]

    def note_files(self, paths: list[str]) -> None:
        for path in map(os.path.abspath, paths):
            if path not in self.checksums:
                self.checksums[path] = _checksum(path)

    def follow(self, engine: _core.Engine) -> None:
        for path, checksum in self.checksums.items():
            if _checksum(path) != checksum:
                cause = "the model has read this file, and it is gone or has changed since, so no copy can be made"
                raise FileError([(cause, path, 0, 0, "", "")])
        for step in self.steps.values():
            take_step(engine, step)

    def copy(self) -> "Recipe":
        return Recipe(dict(self.steps), dict(self.checksums), dict(self.rows), self.serial, self.is_whole)
