"""Goals that are compiled once, and then evaluated under many parameters."""
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from .columns import in_order_of, labels_of

_ROWS_PER_CALL = 64  # between two calls Python sees a Ctrl-C


class Circuit:
    """The probabilities of G goals, given the evidence, as a function of P parameters. It is independent of its model.

    "None" takes what the heads of a clause leave, and the numbers of a switch's outcomes are divided by their sum.
    """

    def __init__(self, goals: list[str], core: _core.Compiled) -> None:
        self._core = core
        self.goals = goals
        listed = core.parameters()
        #: As a gradient names them: heads of annotated clauses in the order of the program, then msw(Switch,Outcome).
        self.parameters = [name for name, _, _ in listed]
        #: Of each parameter's clause; None for a switch.
        self.lines = [line or None for _, line, _ in listed]
        #: The model's own, of shape (P,).
        self.values = np.array([value for _, _, value in listed], np.float64)

    def evaluate(self, batch: Any = None) -> NDArray[np.float64]:
        """From the shape (B, P) to (B, G), or from (P,) to (G,). With no argument, under the model's own values."""
        return self._run(batch, False)[0]

    def gradient(self, batch: Any = None) -> NDArray[np.float64]:
        """The derivatives of `evaluate`: from the shape (B, P) to (B, G, P), or from (P,) to (G, P)."""
        return self._run(batch, True)[1]

    def value_and_gradient(self, batch: Any = None) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Both, for the cost of the gradient."""
        return self._run(batch, True)

    def _run(self, batch: Any, differentiates: bool) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        given = self.values if batch is None else np.asarray(batch)
        count = len(self.parameters)
        if (labels := labels_of(batch)) is not None and list(labels) != self.parameters:
            given = given[..., in_order_of(labels, self.parameters, "the parameters")]
        if given.dtype.kind not in "iuf":
            raise TypeError(f"parameters must be numbers, not {given.dtype}")
        if given.ndim not in (1, 2) or given.shape[-1] != count:
            raise ValueError(f"parameters must have the shape ({count},) or (B, {count}), not {given.shape}")
        rows = np.ascontiguousarray(np.atleast_2d(given), np.float64)
        values = np.empty((len(rows), len(self.goals)))
        gradients = np.empty((*values.shape, count if differentiates else 0))
        for start in range(0, len(rows), _ROWS_PER_CALL):
            part = slice(start, start + _ROWS_PER_CALL)
            self._core.evaluate(rows[part], values[part], gradients[part])
        return (values, gradients) if given.ndim == 2 else (values[0], gradients[0])

    def __repr__(self) -> str:
        return f"<pvm.Circuit: {len(self.goals)} goals, {len(self.parameters)} parameters>"
