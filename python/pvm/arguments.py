"""Checks of keywords, whose errors name them."""
import math
import numbers
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

Goals = str | Iterable[str]
Evidence = Mapping[str, bool] | Goals | None
Size = int | str | None


def text(keyword: str, value: Any) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{keyword} must be a string, not {type(value).__name__}")
    return value


def goals(keyword: str, value: Goals | None) -> list[str]:
    if value is None:
        return []
    return [text(keyword, goal) for goal in (value if isinstance(value, Iterable) and not isinstance(value, str)
                                             else [value])]


def count(keyword: str, value: Any, least: int = 0) -> int:
    if not isinstance(value, numbers.Integral) or isinstance(value, bool):
        raise TypeError(f"{keyword}= takes a whole number, not {value!r}")
    if not least <= int(value) < 2**64:
        raise ValueError(f"{keyword}= takes a whole number from {least}, not {value}")
    return int(value)


def amount(keyword: str, value: Any) -> float:
    if not isinstance(value, numbers.Real) or isinstance(value, bool):
        raise TypeError(f"{keyword}= takes a number, not {value!r}")
    if not 0 <= float(value) < math.inf:
        raise ValueError(f"{keyword}= takes a number that is not negative, not {value}")
    return float(value)


def choice(keyword: str, value: Any, choices: Mapping[str, Any]) -> Any:
    if value not in choices:
        raise ValueError(f"{keyword}= takes {' or '.join(map(repr, choices))}, not {value!r}")
    return choices[value]


def size(keyword: str, value: Size) -> int:
    """In bytes; 0 for None."""
    if not isinstance(value, str):
        return 0 if value is None else count(keyword, value, 1)
    found = re.fullmatch(r"(\d+(?:\.\d*)?) ?([KMGT]?)I?B?", value.upper())
    if found is None:
        raise ValueError(f"{keyword}= takes a size such as '500M' or '2G', not {value!r}")
    return count(keyword, int(float(found[1]) * 1024 ** " KMGT".index(found[2] or " ")), 1)


def evidence_goals(evidence: Evidence) -> list[str]:
    if not isinstance(evidence, Mapping):
        return goals("evidence", evidence)
    for goal, truth in evidence.items():
        text("a goal of evidence=", goal)
        if not isinstance(truth, (bool, np.bool_)):
            raise TypeError(f"evidence= takes True or False for the goal {goal}, not {truth!r}")
    return [goal if truth else f"\\+ ({goal.rstrip().removesuffix('.')}\n)" for goal, truth in evidence.items()]
