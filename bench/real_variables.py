#!/usr/bin/env python3
"""Measures how the cost of filtering and smoothing grows, and compares each ratio with its bound.

"Solving" is the solve_seconds of --stats. That leaves out loading and output, but not the making of each listed entry's
text. So to leave printing aside, the smoother is asked for its first state, which it reaches by smoothing all the
others. "In all" is the CPU time of the process. The exit status is 1 if a bound is missed.
"""
import argparse
import math
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from random import Random

from measuring import Measurement, NoResult, measure_pvm
from race_models import LOCAL_LEVEL, Work, noisy_walk

TRACKER = """
values(start,real). values(thrust,real). values(radar,real).
:- set_sw(start,mvnorm([0,0,1,1],[[4,0,0,0],[0,4,0,0],[0,0,1,0.2],[0,0,0.2,1]])).
:- set_sw(thrust,mvnorm([0,0],[[0.09,0.02],[0.02,0.04]])), set_sw(radar,mvnorm([0,0],[[9,-2],[-2,9]])).
go(N) :- track(N,_).
track(0,State) :- msw(start,State).
track(I,State) :- I > 0, H is I-1, track(H,Before), move(Before,State), sense(I,State).
move([X0,Y0,U0,V0],[X,Y,U,V]) :-
    msw(thrust,[Ax,Ay]), X = X0 + U0 + 0.5*Ax, U = U0 + Ax, Y = Y0 + V0 + 0.5*Ay, V = V0 + Ay.
sense(I,[X,Y,_,_]) :- obs(I,Bx,By), msw(radar,[Ex,Ey]), Bx = X + Ex, By = Y + Ey.
"""

# Reading the last variable keeps the list from being a dead argument.
CHAIN = """
values(step,real).
:- set_sw(step,norm(1,2)).
go(N) :- chain(N,0,Xs), last(Xs,X), {X = N}.
chain(0,_,[]).
chain(N,P,[X|Xs]) :- N > 0, msw(step,E), X = P + E, M is N-1, chain(M,X,Xs).
"""


@dataclass(frozen=True)
class Figure:
    about: str
    value: float
    bound: float
    detail: str


def ratio(about: str, large: float, small: float, bound: float) -> Figure:
    return Figure(about, large / small, bound, f"{large * 1000:.1f} ms against {small * 1000:.1f} ms")


@dataclass(frozen=True)
class Runner:
    """The `value` of each measurement is its time for solving."""
    pvm: Path
    folder: Path

    def run(self, name: str, model: str, size: int, dimensions: int, *options: str) -> Measurement:
        arguments = ["run", "-q", f"go({size})", "--stats", *options]
        files = {}
        if dimensions:
            columns = [noisy_walk(Random(seed), size) for seed in range(dimensions)]
            rows = [["i", *(f"y{k}" for k in range(dimensions))], *zip(range(1, size + 1), *columns)]
            files[f"{name}-{size}.csv"] = "".join(",".join(map(str, row)) + "\n" for row in rows)
            arguments += ["--data", f"obs={name}-{size}.csv"]
        work = Work(model, arguments, "stats.solve_seconds", peer_program="", files=files)
        return measure_pvm(self.pvm, work, f"{name}-{size}", self.folder)

    def figures(self) -> Iterator[Figure]:
        short, long = (self.run("filter", LOCAL_LEVEL, steps, 1) for steps in (100_000, 1_000_000))
        yield ratio("filter: 1,000,000 steps to 100,000, in all", long.seconds, short.seconds, 15)
        yield Figure("filter: megabytes for 1,000,000 steps", long.megabytes, 1000, "at the peak")

        few, many = (self.run("smoother", LOCAL_LEVEL, steps, 1, "--hindsight", "level(1,S)")
                     for steps in (10_000, 100_000))
        yield ratio("smoother to filter, 100,000 steps, solving", many.value, short.value, 4)
        yield ratio("smoother: 100,000 steps to 10,000, solving", many.value, few.value, 15)
        listing = self.run("listing", LOCAL_LEVEL, 100_000, 1, "--hindsight", "level(I,S)")
        yield ratio("smoother that lists every state to filter, solving", listing.value, short.value, math.inf)

        tracker = self.run("tracker", TRACKER, 100_000, 2)
        yield ratio("4-dimensional tracker to scalar filter, solving", tracker.value, short.value, 8)

        narrow, wide, widest = (self.run("chain", CHAIN, variables, 0) for variables in (100, 1000, 10_000))
        yield ratio("answer with 1,000 real variables to 100, solving", wide.value, narrow.value, 15)
        yield ratio("answer with 10,000 real variables to 1,000, solving", widest.value, wide.value, 15)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--pvm", type=Path, default=Path(__file__).resolve().parents[1] / "build" / "pvm",
                        help="the program to measure (default: build/pvm)")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="leave the models here, to profile them")
    options = parser.parse_args()
    if not options.pvm.is_file():
        parser.error(f"there is no {options.pvm}; build it with scripts/pvm --help")
    status = 0
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        try:
            for figure in Runner(options.pvm.resolve(), folder).figures():
                is_met = figure.value <= figure.bound
                status |= not is_met
                print(f"{figure.about:52} {figure.value:6.1f}  {'within' if is_met else 'MISSES'} {figure.bound:<5g}"
                      f"{figure.detail}", flush=True)
        except NoResult as error:
            print(f"FAILED: {error}", file=sys.stderr)
            return 1
    return status


if __name__ == "__main__":
    sys.exit(main())
