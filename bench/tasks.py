#!/usr/bin/env python3
"""Measures the tasks beside plain queries: shared evidence, MPE, gradients and long chains of decisions.

Times are CPU times of the whole process, the best of three. The exit status is 1 if a figure misses its target.
"""
import argparse
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from random import Random

from measuring import NoResult, measure

SENSORS = """
0.2::faulty(_).
0.9::alarm(I) :- faulty(I).
0.1::alarm(I) :- \\+ faulty(I).
evidence(alarm(I)) :- between(1, {0}, I).
query(faulty(I)) :- between(1, {0}, I).
"""

NEIGHBOURS = """
site(I) :- between(1, 200, I).
?::open(I) :- site(I).
0.7::sells(I) :- open(I).
0.4::clash(I) :- open(I), J is I - 1, open(J).
utility(open(I), -2) :- site(I).
utility(sells(I), I mod 5 + 3) :- site(I).
utility(clash(I), -6) :- site(I).
"""

HIDDEN_STATE = """
day(T) :- between(1, 200, T).
?::train(T) :- day(T).
0.5::fit(0).
0.85::fit(T) :- T > 0, S is T - 1, fit(S).
0.3::fit(T) :- train(T).
utility(fit(T), 3) :- day(T).
utility(train(T), -1 - T mod 3 * 0.2) :- day(T).
"""

CHECKUPS = """
0.9::passes(T) :- fit(T).
0.2::passes(_).
evidence(passes(T)) :- day(T), T mod 10 =:= 0.
"""


def network(nodes: int) -> str:
    """A tree of triangles with three states a node, and evidence on every tenth."""
    random = Random(1)
    pairs = [(0, 1)]
    lines = [f"0.2::n({node},0); 0.3::n({node},1); 0.5::n({node},2)." for node in (0, 1)]
    for node in range(2, nodes):
        left, right = random.choice(pairs)
        pairs += [(left, node), (right, node)]
        for row in range(9):
            first, second = random.randint(5, 45), random.randint(5, 45)
            heads = "; ".join(f"{share / 100}::n({node},{state})"
                              for state, share in enumerate((first, second, 100 - first - second)))
            lines.append(f"{heads} :- n({left},{row // 3}), n({right},{row % 3}).")
    lines += [f"evidence(n({node},{random.randrange(3)}))." for node in range(9, nodes, 10)]
    return "\n".join(lines) + "\n"


def figures(pvm: Path, folder: Path) -> Iterator[tuple[str, float, float]]:
    def seconds(model: str, json_path: str, command: str, *options: str) -> float:
        (folder / "model.pl").write_text(model)
        return measure([str(pvm), command, "model.pl", "--json", *options], folder, json_path).seconds

    few, many = (seconds(SENSORS.format(count), "results.0.value", "run") for count in (500, 5000))
    yield "a query for each of 5,000 observed sensors to 500", many / few, 15

    model = network(1500)
    marginals = seconds(model, "results.0.value", "run", "-q", "n(_,_)")
    yield "MPE to all marginals, 1,500 nodes", seconds(model, "log", "mpe", "-q", "n(_,_)") / marginals, 3
    gradient = seconds(model, "results.0.value", "run", "-q", "n(1498,0)", "--gradient")
    yield "gradient of one query to all marginals", gradient / marginals, 3

    for about, chain in (("neighbours", NEIGHBOURS), ("a hidden state", HIDDEN_STATE),
                         ("a hidden state and evidence", HIDDEN_STATE + CHECKUPS)):
        yield f"seconds for 200 decisions, with {about}", seconds(chain, "utility", "decide"), 1


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--pvm", type=Path, default=Path(__file__).resolve().parents[1] / "build" / "pvm",
                        help="the program to measure (default: build/pvm)")
    pvm = parser.parse_args().pvm.resolve()
    if not pvm.is_file():
        parser.error(f"there is no {pvm}")
    status = 0
    with tempfile.TemporaryDirectory() as scratch:
        try:
            for about, value, bound in figures(pvm, Path(scratch)):
                status |= value > bound
                print(f"{about:60} {value:7.3f}  {'within' if value <= bound else 'MISSES'} {bound}", flush=True)
        except NoResult as error:
            print(f"FAILED: {error}", file=sys.stderr)
            return 1
    return status


if __name__ == "__main__":
    sys.exit(main())
