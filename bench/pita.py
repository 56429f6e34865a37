#!/usr/bin/env python3
"""Repeats the experiments of Riguzzi and Swift's PITA paper (2011) on pvm, and prints ratios measured in this run.

Each value is checked against a closed form or a textbook algorithm. Time is the CPU time of the whole process, the
best of three runs. The graphs are random ones of the paper's sizes, not its biological networks.
The exit status is 1 if a run fails or a value is wrong.
"""
import argparse
import heapq
import math
import operator
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from random import Random

from measuring import Measurement, NoResult, measure_pvm
from race_models import Work, prolog_list

CHOICES = "".join(
    " ; ".join(f"{name}({state},{outcome},_S):1/{len(outcomes)}" for outcome in outcomes) + ".\n"
    for name, outcomes in [("succ", ["q1", "q2", "end"]), ("out", list("acgt"))] for state in ["q1", "q2"])

NAIVE_HMM = """
hmm(O) :- hmm(q1,[],_,O).
hmm(end,S,S,[]).
hmm(Q,S0,S,[L|O]) :- Q \\= end, succ(Q,Q1,S0), out(Q,L,S0), hmm(Q1,[Q|S0],S,O).
"""

REDUCED_HMM = """
hmm(O) :- hmm(q1,O).
hmm(end,[]).
hmm(Q,[L|O]) :- Q \\= end, succ(Q,Q1,S0), out(Q,L,S0), hmm(Q1,O).
"""

PATH = """
path(X,X).
path(X,Y) :- path(X,Z), edge(Z,Y).
"""

SIMPLE_PATH = """
path(X,Y) :- walk(X,Y,[X]).
walk(X,X,_).
walk(X,Y,Seen) :- X \\== Y, edge(X,Z), \\+ member(Z,Seen), walk(Z,Y,[Z|Seen]).
"""

Graph = dict[int, dict[int, float]]


@dataclass(frozen=True)
class Lab:
    pvm: Path
    folder: Path
    rng: Random

    def run(self, model: str, goal: str, semiring: str, field: str, expected: float) -> Measurement:
        work = Work(model, ["run", "-q", goal, "--semiring", semiring], f"results.0.{field}", peer_program="")
        found = measure_pvm(self.pvm, work, "model", self.folder)
        if not math.isclose(found.value, expected, rel_tol=1e-9):
            raise NoResult(f"{goal} under {semiring} gives {found.value!r}, not {expected!r}")
        return found

    def run_hmm(self, encoding: str, letters: str, semiring: str) -> Measurement:
        """There are 2^(N-1) paths of states, each of probability 12^-N."""
        paths = (len(letters) - 1) * math.log(2) if semiring == "prob" else 0
        model = f"{CHOICES}{encoding}go :- hmm({prolog_list(letters)}).\n"
        return self.run(model, "go", semiring, "log", paths - len(letters) * math.log(12))

    def letters(self, length: int) -> str:
        return "".join(self.rng.choices("acgt", k=length))


def ratio(run: Measurement, base: Measurement) -> str:
    return f"{run.seconds / base.seconds:.2f}x ({run.seconds:.3f} s / {base.seconds:.3f} s)"


def random_graph(rng: Random, nodes: int, edges: int) -> Graph:
    graph: Graph = defaultdict(dict)
    for pair in rng.sample(range(nodes * nodes), edges):
        graph[pair // nodes][pair % nodes] = rng.randrange(1, 1000) / 1000
    return graph


def edge_facts(graph: Graph, annotated: bool) -> str:
    return "".join(f"edge(n{start},n{end}){f':{weight}' if annotated else ''}.\n"
                   for start, ends in graph.items() for end, weight in ends.items())


def best_paths(graph: Graph, source: int, extend: Callable[[float, float], float]) -> dict[int, float]:
    """Dijkstra's algorithm. The nodes come from the best to the worst."""
    best: dict[int, float] = {}
    agenda = [(-1.0, source)]
    while agenda:
        negated, node = heapq.heappop(agenda)
        if node not in best:
            best[node] = -negated
            for end, weight in graph.get(node, {}).items():
                heapq.heappush(agenda, (-extend(-negated, weight), end))
    return best


def count_simple_paths(graph: Graph, path: list[int], target: int) -> int:
    if path[-1] == target:
        return 1
    return sum(count_simple_paths(graph, [*path, end], target) for end in graph.get(path[-1], {}) if end not in path)


def hmm_encodings(lab: Lab) -> Iterator[str]:
    for length in (18, 100_000):
        letters = lab.letters(length)
        naive, reduced = (lab.run_hmm(encoding, letters, "prob") for encoding in (NAIVE_HMM, REDUCED_HMM))
        yield f"{length:,} letters, with the history argument / without it: {ratio(naive, reduced)}"


def hmm_sequences(lab: Lab) -> Iterator[str]:
    short, long = (lab.run_hmm(REDUCED_HMM, lab.letters(length), "prob") for length in (20_000, 200_000))
    yield f"200,000 random letters / 20,000: {ratio(long, short)}"
    yield f"200,000 repeating letters / random ones: {ratio(lab.run_hmm(REDUCED_HMM, 'acgt' * 50_000, 'prob'), long)}"


def viterbi(lab: Lab) -> Iterator[str]:
    letters = lab.letters(200_000)
    best, total = (lab.run_hmm(REDUCED_HMM, letters, semiring) for semiring in ("viterbi", "prob"))
    yield (f"200,000 letters, viterbi with its explanation / prob: {ratio(best, total)}, "
           f"{best.megabytes / total.megabytes:.2f}x the memory")


def counting(lab: Lab) -> Iterator[str]:
    for edges in (80, 100):
        graph = random_graph(lab.rng, 30, edges)
        source = max(graph, key=lambda node: len(graph[node]))
        target = list(best_paths(graph, source, operator.mul))[-1]
        paths = count_simple_paths(graph, [source], target)
        goal = f"path(n{source},n{target})"
        counted = lab.run(edge_facts(graph, True) + SIMPLE_PATH, goal, "count", "value", paths)
        listing = f"{edge_facts(graph, False)}{SIMPLE_PATH}go :- findall(x, {goal}, Xs), length(Xs, {paths}).\n"
        listed = lab.run(listing, "go", "prob", "value", 1)
        yield f"{edges} edges, {paths:,} paths without loops, count / plain findall: {ratio(counted, listed)}"


def paths(lab: Lab) -> Iterator[str]:
    extensions: dict[str, Callable[[float, float], float]] = {"poss": min, "viterbi": operator.mul}
    for edges in (10_000, 300_000):
        graph = random_graph(lab.rng, edges // 4, edges)
        source = max(graph, key=lambda node: len(graph[node]))
        target = list(best_paths(graph, source, operator.mul))[-1]
        goal = f"path(n{source},n{target})"
        plain = lab.run(f":- table path/2.\n{edge_facts(graph, False)}{PATH}", goal, "prob", "value", 1)
        for semiring, extend in extensions.items():
            expected = best_paths(graph, source, extend)[target]
            weighed = lab.run(edge_facts(graph, True) + PATH, goal, semiring, "value", expected)
            yield f"{edges:,} edges, {semiring} / plain tabling: {ratio(weighed, plain)}"


EXPERIMENTS: dict[str, Callable[[Lab], Iterator[str]]] = {
    "encodings": hmm_encodings, "sequences": hmm_sequences, "viterbi": viterbi, "counting": counting, "paths": paths}


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="EXPERIMENT", help=f"{', '.join(EXPERIMENTS)} (default: all)")
    parser.add_argument("--pvm", type=Path, default=Path(__file__).resolve().parents[1] / "build" / "pvm",
                        help="the program to measure (default: build/pvm)")
    parser.add_argument("--seed", type=int, default=1, help="the seed of the sequences and the graphs")
    options = parser.parse_intermixed_args()
    if unknown := [name for name in options.names if name not in EXPERIMENTS]:
        parser.error(f"there is no experiment {unknown[0]}; choose from {', '.join(EXPERIMENTS)}")
    if not options.pvm.is_file():
        parser.error(f"there is no {options.pvm}; build it with scripts/pvm --help")
    return options


def main() -> int:
    options = parse_options()
    status = 0
    with tempfile.TemporaryDirectory() as folder:
        for name in options.names or EXPERIMENTS:
            try:
                for line in EXPERIMENTS[name](Lab(options.pvm.resolve(), Path(folder), Random(options.seed))):
                    print(f"{name:10} {line}", flush=True)
            except NoResult as error:
                print(f"{name:10} FAILED: {error}", flush=True)
                status = 1
    return status


if __name__ == "__main__":
    sys.exit(main())
