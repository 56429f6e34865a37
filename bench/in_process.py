#!/usr/bin/env python3
"""Races the Python package against hmmlearn and statsmodels in one process, with the data already in arrays.

It needs pvm, hmmlearn and statsmodels. pvm's time includes taking the data in, and making the arrays of its result.
Each time is the least CPU time of three runs. The exit status is 1 if a target is missed or two values differ.
"""
import math
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np  # type: ignore[import]
import pvm  # type: ignore[import]
from hmmlearn.hmm import CategoricalHMM  # type: ignore[import]
from statsmodels.tsa.statespace import kalman_smoother  # type: ignore[import]

STATES, SYMBOLS, LENGTH, UPDATES = 8, 20, 300_000, 10
HMM = f"""
values(start,[0-{STATES - 1}]). values(move(_),[0-{STATES - 1}]). values(out(_),[0-{SYMBOLS - 1}]).
hmm(N) :- msw(start,S), step(1,N,S).
step(I,N,S) :- obs(I,X), msw(out(S),X), (I < N -> msw(move(S),T), J is I+1, step(J,N,T) ; true).
"""
LEVEL = """
values(start,real). values(drift,real). values(noise,real).
:- set_sw(start,norm(0,100)), set_sw(drift,norm(0,1)), set_sw(noise,norm(0,4)).
go(N) :- level(N,_).
level(1,X) :- msw(start,X), seen(1,X).
level(I,X) :- I > 1, H is I-1, level(H,W), msw(drift,D), {X = W+D}, seen(I,X).
seen(I,X) :- obs(I,Y), msw(noise,E), {Y = X+E}.
"""

Run = Callable[[], Any]
Race = tuple[str, float, Run, Run]  # what is done, the target, pvm, the peer


def timed(run: Run) -> tuple[float, float]:
    """The least time, and the value."""
    results = []
    for _ in range(3):
        start = time.process_time()
        value = run()
        results.append((time.process_time() - start, float(value)))
    return min(results)


def hmm_races(random: Any) -> Iterator[Race]:
    start, moves, outs = (random.dirichlet(np.ones(size), rows)
                          for size, rows in ((STATES, None), (STATES, STATES), (SYMBOLS, STATES)))
    series = random.integers(SYMBOLS, size=LENGTH)
    column, goal = series[:, None], f"hmm({LENGTH})"

    def ours() -> Any:
        model = pvm.Model(text=HMM)
        model.data("obs", series, columns=["#", 0])
        model.switches["start"] = start.tolist()
        for state in range(STATES):
            model.switches[f"move({state})"] = moves[state].tolist()
            model.switches[f"out({state})"] = outs[state].tolist()
        return model

    def theirs() -> Any:
        model = CategoricalHMM(STATES, n_iter=UPDATES, tol=-math.inf, init_params="", implementation="scaling")
        model.startprob_, model.transmat_, model.emissionprob_ = start, moves, outs
        return model

    def our_fit() -> Any:
        fit = ours().learn(examples=[goal], max_iterations=UPDATES, tolerance=0, threads=1, observations=LENGTH)
        return fit.switches["move(0)"].probs[0]

    def our_subgoals(column: str, **options: str) -> Any:
        return ours().query(goal, hindsight="step(I,_,S)", **options).hindsight[column]

    yield "likelihood", 2, lambda: ours().query(goal).log, lambda: theirs().score(column)
    yield "decoding", 2, lambda: our_subgoals("S", semiring="viterbi")[-1], lambda: theirs().decode(column)[1][-1]
    yield "posteriors", 2, lambda: our_subgoals("value")[-1], lambda: theirs().predict_proba(column)[-1, -1]
    yield "EM", 2, our_fit, lambda: theirs().fit(column).transmat_[0, 0]


def smoother_race(random: Any) -> Race:
    series = np.cumsum(random.normal(size=LENGTH)) + 2 * random.normal(size=LENGTH)

    def ours() -> Any:
        model = pvm.Model(text=LEVEL)
        model.data("obs", series, columns=["#", 0])
        return model.query(f"go({LENGTH})", hindsight="level(I,X)").hindsight["X_mean"][LENGTH // 2]

    def theirs() -> Any:
        smoother = kalman_smoother.KalmanSmoother(
            k_endog=1, k_states=1, design=[[1]], obs_cov=[[4]], transition=[[1]], selection=[[1]], state_cov=[[1]],
            smoother_output=kalman_smoother.SMOOTHER_STATE | kalman_smoother.SMOOTHER_STATE_COV)
        smoother.bind(series[:, None].copy())
        smoother.initialize_known(np.zeros(1), 100 * np.eye(1))
        return smoother.smooth().smoothed_state[0, LENGTH // 2]

    return "smoother", 3, ours, theirs


def streaming_seconds(count: int) -> float:
    model = pvm.Model(text=LEVEL)
    start = time.process_time()
    for step in range(1, count + 1):
        model.add("obs", [(step, math.sin(step))])
        model.query(f"level({step},X)")
    return time.process_time() - start


def costs() -> Iterator[tuple[str, float, float]]:
    """What is measured, the figure and its bound."""
    model = pvm.Model(text="values(coin,[h,t]). two :- msw(coin,h), msw(coin,h).")
    seconds, _ = timed(lambda: sum(model.query("two").value for _ in range(1000)))
    yield "a small query, in microseconds", 1e3 * seconds, 50
    # Only this thread's time, as those of NumPy's BLAS spin for a while after they start.
    importing = "import time, numpy; start = time.thread_time(); import pvm; print(time.thread_time() - start)"
    seconds = min(float(subprocess.check_output([sys.executable, "-c", importing])) for _ in range(3))
    yield "import pvm after NumPy, in milliseconds", 1e3 * seconds, 50
    growth = streaming_seconds(20_000) / streaming_seconds(2_000)
    yield "adding 20,000 readings and asking after each, to 2,000", growth, 15


def main() -> int:
    random = np.random.default_rng(1)
    is_met = True
    for name, target, ours, theirs in [*hmm_races(random), smoother_race(random)]:
        (our_time, our_value), (their_time, their_value) = timed(ours), timed(theirs)
        agree = math.isclose(our_value, their_value, rel_tol=1e-6)
        print(f"{name}: {their_time / our_time:.3g} times as fast (target {target}): pvm {our_time:.3f} s, the peer",
              f"{their_time:.3f} s" + ("" if agree else f"; but pvm gives {our_value} for {their_value}"), flush=True)
        is_met = is_met and agree and their_time >= target * our_time
    for name, figure, bound in costs():
        print(f"{name}: {figure:.3g} (bound {bound})", flush=True)
        is_met = is_met and figure <= bound
    return int(not is_met)


if __name__ == "__main__":
    sys.exit(main())
