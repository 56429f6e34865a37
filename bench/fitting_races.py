"""Races of fits against hmmlearn and statsmodels. Both sides read the same file and start from the same parameters."""
import math
from functools import partial
from random import Random

from race_models import Race, Work, prolog_list, python_program, random_probabilities, set_switch

SERIES = ["--data", "obs=series.csv:#,y", "--threads", "1"]
READ_SERIES = "y = np.loadtxt('series.csv', skiprows=1, dtype={})\n"


def series_file(values: list[str]) -> dict[str, str]:
    return {"series.csv": "\n".join(["y", *values, ""])}


def draw_poisson(rng: Random, rate: float) -> int:
    count, time = 0, rng.expovariate(rate)
    while time < 1:
        count, time = count + 1, time + rng.expovariate(rate)
    return count


def poisson_hmm(states: int, length: int, updates: int, rng: Random) -> Work:
    counts, state = [], 0
    for _ in range(length):
        state = state if rng.random() < 0.9 else rng.randrange(states)
        counts.append(str(draw_poisson(rng, 2 + 6 * state)))
    start, *moves = (random_probabilities(rng, states) for _ in range(states + 1))
    rates = [3 + 5 * state + rng.random() for state in range(states)]
    names = prolog_list(range(states))
    model = (f"values(init,{names}).\nvalues(tr(_),{names}).\nvalues(out(_),integer).\n" + set_switch("init", start)
             + "".join(set_switch(f"tr({state})", moves[state]) + f":- set_sw(out({state}),poisson({rates[state]})).\n"
                       for state in range(states)) + f"""
hmm(N) :- msw(init,S), step(1,N,S).
step(I,N,S) :- obs(I,X), msw(out(S),X), ( I =:= N -> true ; J is I+1, msw(tr(S),T), step(J,N,T) ).
example(hmm({length})).
""")
    setup = f"""from hmmlearn import hmm
m = hmm.PoissonHMM({states}, n_iter={updates}, tol=-np.inf, init_params="", implementation="scaling")
m.startprob_, m.transmat_, m.lambdas_ = np.array({start}), np.array({moves}), np.array({rates})[:, None]"""
    peer = python_program(setup, READ_SERIES.format("np.int64") + "result = m.fit(y[:, None]).score(y[:, None])")
    arguments = ["learn", "--max-iterations", str(updates), "--tolerance", "0", *SERIES]
    return Work(model, arguments, "log_likelihood", peer, files=series_file(counts))


def switching_autoregression(length: int, rng: Random) -> Work:
    """The intercept and the slope switch. The even start lies two moves before the first regime, as in statsmodels."""
    values, value, regime = [], 0.0, 0
    for _ in range(length):
        regime = regime if rng.random() < 0.95 else 1 - regime
        value = (0.2 + 0.8 * value if regime == 0 else 2 + 0.3 * value) + rng.gauss(0, 0.7)
        values.append(f"{value:.4f}")
    model = f"""
values(init,[0,1]). values(tr(_),[0,1]). values(shock,real).
:- set_sw(init,[0.5,0.5]), fix_sw(init), set_sw(tr(0),[0.9,0.1]), set_sw(tr(1),[0.1,0.9]).
:- set_sw(base(0),coef(0)), set_sw(base(1),coef(1.5)), set_sw(slope(0),coef(0.7)), set_sw(slope(1),coef(0.5)).
:- set_sw(shock,norm(0,1)), fix_sw(shock,mean).
series(N) :- msw(init,Q), msw(tr(Q),R), msw(tr(R),S), step(2,N,S).
step(I,N,S) :- H is I-1, obs(H,X), obs(I,Y), msw(shock,E), {{Y = coef(base(S)) + coef(slope(S))*X + E}},
    ( I =:= N -> true ; J is I+1, msw(tr(S),T), step(J,N,T) ).
example(series({length})).
"""
    peer = python_program("from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression",
                          READ_SERIES.format("float") + """
m = MarkovRegression(y[1:], k_regimes=2, exog=y[:-1])
m.initialize_known(np.array([0.5, 0.5]))
result = m.loglike(m.fit([0.9, 0.1, 0, 1.5, 0.7, 0.5, 1], disp=False, return_params=True))""")
    return Work(model, ["learn", "--mode", "quasi-newton", *SERIES], "log_likelihood", peer, 1e-6, series_file(values))


def seasonal_variances(length: int, rng: Random) -> Work:
    """A level, a slope and monthly effects: 13 states and 4 variances."""
    level, slope, effects, values = 0.0, 0.0, [5 * math.sin(month * math.pi / 6) for month in range(11)], []
    for _ in range(length):
        values.append(f"{level + effects[0] + rng.gauss(0, 1.5):.3f}")
        level, slope = level + slope + rng.gauss(0, 0.7), slope + rng.gauss(0, 0.03)
        effects = [rng.gauss(0, 0.2) - sum(effects), *effects[:-1]]
    months = [f"M{month}" for month in range(11)]
    model = f"""
values(_,real).
:- set_sw(start,norm(0,100)), fix_sw(start).
:- set_sw(e(noise),norm(0,4)), set_sw(e(level),norm(0,1)), set_sw(e(slope),norm(0,0.01)), set_sw(e(month),norm(0,0.25)).
:- fix_sw(e(_),mean).
state(1,L,B,{prolog_list(months)}) :- {", ".join(f"msw(start,{name})" for name in ["L", "B", *months])}, seen(1,L,M0).
state(I,L,B,{prolog_list(["M", *months[:-1]])}) :- I > 1, H is I-1, state(H,L0,B0,{prolog_list(months)}),
    msw(e(level),U), msw(e(slope),V), msw(e(month),W),
    {{L = L0+B0+U, B = B0+V, M = W-{"-".join(months)}}}, seen(I,L,M).
seen(I,L,M) :- obs(I,Y), msw(e(noise),E), {{Y = L+M+E}}.
example(state({length},_,_,{prolog_list("_" * 11)})).
"""
    peer = python_program("from statsmodels.tsa.statespace.structural import UnobservedComponents",
                          READ_SERIES.format("float") + """
m = UnobservedComponents(y, "local linear trend", seasonal=12, loglikelihood_burn=0)
m.ssm.initialize_known(np.zeros(13), 100 * np.eye(13))
result = m.loglike(m.fit([4, 1, 0.01, 0.25], disp=False, return_params=True))""")
    return Work(model, ["learn", "--mode", "quasi-newton", *SERIES], "log_likelihood", peer, 1e-6, series_file(values))


FITTING_RACES = {
    "poisson-em": Race("PYTHON", partial(poisson_hmm, 4, 100_000, 15), "15 EM steps, 4 Poisson states (hmmlearn)"),
    "switching-ar": Race("PYTHON", partial(switching_autoregression, 20_000),
                         "a Markov-switching AR(1), to its maximum (statsmodels)"),
    "seasonal-fit": Race("PYTHON", partial(seasonal_variances, 3000),
                         "the variances of 13 states, to their maximum (statsmodels)"),
}
