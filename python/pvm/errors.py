"""What pvm raises, and what it warns with."""
import re
from collections.abc import Iterable
from typing import NamedTuple

FaultFields = tuple[str, str, int, int, str, str]

_OPTION = re.compile(r"(?<![\w-])--(max-memory|timeout|semiring|top|hindsight|gradient|interval|init|goals|mode|"
                     r"restarts|tolerance|max-iterations|pseudo-count|observations|standard-errors|evidence|"
                     r"dialect)\b"
                     r"(?: (viterbi|bdd|prob|gauss|random|keep|quasi-newton|vb|em|problog)\b)?")


def with_keywords(message: str) -> str:
    """Names Python's keywords where the engine names options of the command line."""
    return _OPTION.sub(lambda found: found[1].replace("-", "_") + "=" + (repr(found[2]) if found[2] else ""), message)


class Fault(NamedTuple):
    """One thing that is wrong, and where. A field that is not known is None."""

    cause: str
    file: str | None = None
    line: int | None = None
    column: int | None = None
    source_line: str | None = None
    predicate: str | None = None

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line, self.column) if part) if self.file else ""
        return (place and place + ": ") + self.cause + (f", in {self.predicate}" if self.predicate else "")


def fault_of(fields: FaultFields) -> Fault:
    cause, file, line, column, source_line, predicate = fields
    return Fault(with_keywords(cause), file or None, line or None, column or None, source_line or None,
                 predicate or None)


class Error(Exception):
    """Whatever the engine refuses. The model can be used again.

    `faults` lists all the syntax errors of a file, or else one fault. The other attributes are those of the first.
    """

    def __init__(self, faults: Iterable[FaultFields]) -> None:
        fields = list(faults)
        super().__init__(fields)
        self.faults = [fault_of(one) for one in fields]
        self.cause, self.file, self.line, self.column, self.source_line, self.predicate = self.faults[0]

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class ModelError(Error):
    """A syntax error, an uncaught Prolog exception, or a model that has no meaning."""


class FileError(ModelError):
    """A model or data file that cannot be read."""


class LimitError(Error):
    """A limit of time, memory or size."""


class Warning(UserWarning):
    """A note or a warning of the engine."""
