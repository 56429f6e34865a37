from pathlib import Path

import pytest

import pvm

ROOT = Path(__file__).resolve().parents[2]

HMM = """
values(first, [calm, busy]).  values(next(_), [calm, busy]).  values(count(_), [0, 1, 2]).
:- set_sw(first, [0.5, 0.5]), set_sw(next(calm), [0.9, 0.1]), set_sw(next(busy), [0.3, 0.7]),
   set_sw(count(calm), [0.7, 0.2, 0.1]), set_sw(count(busy), [0.1, 0.3, 0.6]).
series :- msw(first, S), state(1, S).
state(T, S) :- seen(T, C), msw(count(S), C), U is T + 1, (seen(U, _) -> msw(next(S), Z), state(U, Z) ; true).
example(series).
hmm(Cs) :- msw(first, S), rest(Cs, S).
rest([C], S) :- msw(count(S), C).
rest([C, D | Cs], S) :- msw(count(S), C), msw(next(S), Z), rest([D | Cs], Z).
spin :- repeat, fail.
"""


@pytest.fixture
def hmm():
    model = pvm.Model(text=HMM)
    model.data("seen", [0, 0, 2, 1, 2], ["#", 0])
    return model


@pytest.fixture
def lawn():
    return pvm.Model(text="0.3::rain. 0.5::hose. wet :- rain. wet :- hose.")


@pytest.fixture
def root():
    return ROOT
