#!/usr/bin/env python3
"""Measures how pvm learn scales: with threads, with MPI ranks and with the number of examples.

Times are wall-clock times of the whole process, the best of three, so two cores must be free.
The exit status is 1 if a ratio misses its target.
"""
import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from random import Random

REPEATS = 3
STATES = 8

HMM = f"""
values(start, [1-{STATES}]).  values(move(_), [1-{STATES}]).  values(emit(_), [a, c, g, t]).
hmm(Xs) :- msw(start, S), from(S, Xs).
from(S, [X]) :- msw(emit(S), X).
from(S, [X, Y|Xs]) :- msw(emit(S), X), msw(move(S), T), from(T, [Y|Xs]).
"""

MIXTURE = """
values(kind, [a, b, c]).  values(size(_), real).
:- set_sw(size(_), norm(0, 1)).
point(X) :- msw(kind, K), msw(size(K), X).
"""


def sequence(random: Random) -> str:
    return f"hmm([{','.join(random.choices('acgt', [4, 1, 2, 3], k=50))}])"


def point(random: Random) -> str:
    return f"point({random.gauss(random.choice([-3, 0, 4]), 1):.9f})"


@dataclass(frozen=True)
class Model:
    name: str
    text: str
    example: Callable[[Random], str]
    examples: int


MODELS = [Model("hmm", HMM, sequence, 200), Model("mixture", MIXTURE, point, 100_000)]


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_bytes: int
    graph_edges: int


@dataclass(frozen=True)
class Ratio:
    about: str
    value: float
    target: float
    is_floor: bool = False

    def is_met(self) -> bool:
        return self.value >= self.target if self.is_floor else self.value <= self.target


def learn_once(command: list[str]) -> Run:
    as_root = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
    start = time.perf_counter()
    done = subprocess.run(command, stdout=subprocess.PIPE, check=True, env={**os.environ, **as_root})
    seconds = time.perf_counter() - start
    result = json.loads(done.stdout)
    return Run(seconds, result["stats"]["peak_bytes"], result["graph_edges"])


def learn(program: list[str], model: Model, scale: int = 1, updates: int = 100, threads: int = 1) -> Run:
    random = Random(1)
    with tempfile.TemporaryDirectory() as folder:
        model_file, goals_file = Path(folder, "model.pl"), Path(folder, "goals.pl")
        model_file.write_text(model.text)
        goals_file.write_text("".join(f"{model.example(random)}.\n" for _ in range(model.examples * scale)))
        command = [*program, "learn", str(model_file), "--goals", str(goals_file), "--json", "--stats",
                   "--tolerance", "0", "--max-iterations", str(updates), "--threads", str(threads)]
        return min((learn_once(command) for _ in range(REPEATS)), key=lambda run: run.seconds)


def ratios(pvm: Path, model: Model) -> Iterator[Ratio]:
    one, two = (learn([str(pvm)], model, updates=1000, threads=threads) for threads in (1, 2))
    yield Ratio(f"speed on 2 threads, 1000 updates ({one.seconds:.2f} s, {two.seconds:.2f} s)",
                one.seconds / two.seconds, 1.6, is_floor=True)

    small, large = (learn([str(pvm)], model, scale) for scale in (1, 10))
    yield Ratio(f"time of 10x the examples ({small.seconds:.2f} s, {large.seconds:.2f} s)",
                large.seconds / small.seconds, 12)
    yield Ratio(f"memory of 10x the examples ({small.peak_bytes >> 20} MB, {large.peak_bytes >> 20} MB)",
                large.peak_bytes / small.peak_bytes, 12)

    pvm_mpi = pvm.with_name("pvm-mpi")
    if not pvm_mpi.exists():
        print(f"there is no {pvm_mpi}, so the ranks are not measured", file=sys.stderr)
        return
    first = learn(["mpirun", "--oversubscribe", "-n", "2", str(pvm_mpi)], model, updates=1).graph_edges
    yield Ratio(f"share of the larger of 2 ranks in {small.graph_edges} edges",
                max(first, small.graph_edges - first) / small.graph_edges, 0.6)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("pvm", type=Path, help="the program, with pvm-mpi beside it")
    pvm = parser.parse_args().pvm.resolve()
    all_met = True
    for model in MODELS:
        for ratio in ratios(pvm, model):
            target = f"at {'least' if ratio.is_floor else 'most'} {ratio.target:g}"
            verdict = "met  " if ratio.is_met() else "SHORT"
            print(f"{model.name:8} {verdict} {ratio.value:5.2f} ({target}) {ratio.about}", flush=True)
            all_met &= ratio.is_met()
    return 0 if all_met else 1


if __name__ == "__main__":
    sys.exit(main())
