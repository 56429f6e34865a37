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
        engine.put_facts(first, [column.to_core() for column in columns], kind == "data")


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
    #: By predicate and arity: the keys of its steps, in a list for each time that its rows were replaced.
    facts: dict[tuple[str, int], list[list[int]]] = field(default_factory=dict)
    #: The serial number of each of the other steps, which may have read facts.
    readers: dict[Hashable, int] = field(default_factory=dict)
    serial: int = 0
    is_whole: bool = True

    def note(self, step: Step, key: Hashable = None) -> None:
        self.serial += 1
        key = self.serial if key is None else key
        self.steps.pop(key, None)
        self.steps[key] = step
        self.readers[key] = self.serial

    def note_facts(self, step: Step) -> None:
        kind, predicate, columns = step
        self.serial += 1
        self.steps[self.serial] = step
        batches = self.facts.setdefault((predicate, len(columns)), [])
        if kind == "add" and batches:
            batches[-1].append(self.serial)
            return
        batches.append([self.serial])
        for batch, successor in list(zip(batches, batches[1:])):
            if not any(batch[0] < reader < successor[0] for reader in self.readers.values()):
                batches.remove(batch)
                for key in batch:
                    del self.steps[key]

    def first_rows(self, predicate: str, arity: int) -> list[Column]:
        """The columns that began the predicate's present rows, if Python gave any."""
        batches = self.facts.get((predicate, arity))
        columns: list[Column] = self.steps[batches[-1][0]][2] if batches else []
        return columns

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
        facts = {indicator: [list(batch) for batch in batches] for indicator, batches in self.facts.items()}
        return Recipe(dict(self.steps), dict(self.checksums), facts, dict(self.readers), self.serial, self.is_whole)
