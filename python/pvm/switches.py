"""The parameters of a model, as Python reads and sets them."""
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .columns import in_order_of, labels_of
from .results import Record

if TYPE_CHECKING:
    from .model import Model

# For each family of the JSON: its functor in Prolog, and its arguments.
_FAMILIES = {
    "normal": ("norm", "mean", "var"),
    "mvnormal": ("mvnorm", "mean", "cov"),
    "gamma": ("gamma", "shape", "scale"),
    "poisson": ("poisson", "rate"),
    "binomial": ("binomial", "trials", "p"),
    "geometric": ("geometric", "p"),
    "negative_binomial": ("negative_binomial", "size", "p"),
    "exponential": ("exponential", "rate"),
    "lognormal": ("lognormal", "mu", "var"),
    "beta": ("beta", "a", "b"),
    "student_t": ("student_t", "df", "mean", "scale"),
    "coef": ("coef", "value"),
}


@dataclass(frozen=True)
class Distribution:
    """What `dist` returns."""

    term: str


def _numbers_text(numbers: Any, what: str) -> str:
    try:
        array = np.asarray(numbers)
    except ValueError:
        raise ValueError(f"{what} has rows of different lengths") from None
    if array.dtype.kind not in "iuf":
        raise TypeError(f"{what} must be a number or an array of numbers, not {numbers!r}")
    if not np.isfinite(array).all():
        raise ValueError(f"{what} must be finite, not {numbers!r}")
    if array.ndim > 0:
        return "[" + ",".join(_numbers_text(item, what) for item in array) + "]"
    return format(float(array), ".16e") if array.dtype.kind == "f" else str(int(array))


def dist(family: str, **parameters: Any) -> Distribution:
    """A distribution for a switch, with the JSON's names: `dist("normal", mean=0, var=2.5)`."""
    known = next((row for name, row in _FAMILIES.items() if family in (name, row[0])), None)
    if known is None:
        raise ValueError(f"there is no family {family!r}; the families are {', '.join(_FAMILIES)}")
    functor, *fields = known
    if set(parameters) != set(fields):
        raise TypeError(f"{family} takes {' and '.join(fields)}, and is given {' and '.join(parameters) or 'nothing'}")
    return Distribution(f"{functor}({','.join(_numbers_text(parameters[field], field) for field in fields)})")


def distribution_text(value: Any, switch: str) -> str:
    if isinstance(value, Record):
        fields = _FAMILIES[value.family][1:] if hasattr(value, "family") else ()
        value = dist(value.family, **{field: getattr(value, field) for field in fields}) if fields else value.probs
    if isinstance(value, Distribution):
        return value.term
    text = _numbers_text(value, f"the distribution of {switch}")
    if np.ndim(value) != 1:
        raise ValueError(f"the probabilities of {switch} must be one list, and have the shape {np.shape(value)}")
    return text


class Switches(Mapping[str, Record]):
    """A model's switches by name. A value is as in a fit; set one to a list of probabilities or a `dist`.

    A name that is set may be a pattern, such as "next(_)". The keys are the switches that have been named or used.
    """

    def __init__(self, model: "Model") -> None:
        self._model = model

    def __getitem__(self, name: str) -> Record:
        return self._model._get_switch(name)

    def __setitem__(self, name: str, value: Any) -> None:
        if (labels := labels_of(value)) is not None:
            outcomes = getattr(self[name], "values", [])
            value = np.asarray(value)[in_order_of(labels, outcomes, f"the probabilities of {name}")]
        self._model._set_switch(name, distribution_text(value, name))

    def __iter__(self) -> Iterator[str]:
        return iter(self._model._switch_names())

    def __len__(self) -> int:
        return len(self._model._switch_names())

    def __repr__(self) -> str:
        return repr(dict(self))
