"""A compiled circuit, against the model written out with each set of parameters, and against differences."""
import numpy as np
import pytest

import pvm

TEXT = """
{}::edge(a, b). {}::edge(b, a). {}::edge(b, c).
{}::mood(X, up); {}::mood(X, down) :- member(X, [a, b]).
path(X, Y) :- edge(X, Y).
path(X, Z) :- path(X, Y), edge(Y, Z).
values(die, [1, 2, 3]). :- set_sw(die, [{}, {}, {}]).
odd :- path(a, c), \\+ mood(a, up).
odd :- mood(b, down), msw(die, 1, N), N > 1, msw(die, 2, N).
seen :- path(a, a) ; mood(a, down) ; msw(die, 1, 3).
"""
GOALS = ["odd", "path(b, _)", "fail"]


def random_rows(count):
    random = np.random.default_rng(1)
    return np.hstack([random.uniform(size=(count, 3)), random.dirichlet([1] * 3, count)[:, :2],
                      random.dirichlet([1] * 3, count)])


@pytest.mark.parametrize("evidence", [None, {"seen": True}])
def test_values_and_gradients_under_other_parameters(evidence):
    own = [0.0, 1.0, 0.5, 0.0, 1.0, 0.5, 0.0, 0.5]
    circuit = pvm.Model(text=TEXT.format(*own)).compile(GOALS, evidence=evidence)
    assert circuit.parameters[2:6] == ["edge(b,c)", "mood(_,up)", "mood(_,down)", "msw(die,1)"]
    assert circuit.values.tolist() == own
    rows = random_rows(70)
    values, gradients = circuit.value_and_gradient(rows)
    assert (values.shape, gradients.shape) == ((70, 3), (70, 3, 8))
    for row, value in zip([own, *rows[-4:]], [circuit.evaluate(), *values[-4:]]):
        results = pvm.Model(text=TEXT.format(*row)).query(GOALS, evidence=evidence)
        assert value == pytest.approx([result.value for result in results], abs=1e-12)
    for index, step in enumerate(np.eye(8) * 1e-6):
        slopes = (circuit.evaluate(rows + step) - circuit.evaluate(rows - step)) / 2e-6
        assert gradients[:, :, index] == pytest.approx(slopes, abs=1e-6)


def test_the_gradient_is_that_of_a_query(lawn):
    listed = lawn.query("rain", evidence=["wet"], gradient=True).answers[0].gradient
    circuit = lawn.compile("rain", evidence=["wet"])
    assert circuit.parameters == [entry.parameter for entry in listed]
    assert circuit.gradient()[0] == pytest.approx([entry.value for entry in listed])


@pytest.mark.parametrize("batch, error, words", [
    ([0.5], ValueError, r"\(2,\)"),
    (["a", "b"], TypeError, "numbers"),
    ([0.5, 1.5], pvm.ModelError, "hose is 1.5"),
    ([np.nan, 0.5], pvm.ModelError, "rain"),
    ([0, 0], pvm.ModelError, "evidence"),
])
def test_wrong_parameters_are_named(lawn, batch, error, words):
    with pytest.raises(error, match=words):
        lawn.compile("rain", evidence=["wet"]).evaluate(batch)


def test_one_name_cannot_stand_for_two_values():
    with pytest.raises(pvm.ModelError, match="alarm"):
        pvm.Model(text="P::alarm :- member(P, [0.1, 0.2]).").compile("alarm")
