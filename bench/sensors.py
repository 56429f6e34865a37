#!/usr/bin/env python3
"""Measures how the cost of observed sensors that share only a discrete cause grows with their number.

The exit status is 1 if ten times as many take more than 15 times as long.
"""
import argparse
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

MODEL = """
0.1::storm.
0.2::broken(_) :- storm.
0.02::broken(_).
(X, gaussian(20, 2))::truth(_, X).
(E, gaussian(0, 0.5))::noise(_, E).
(J, gaussian(15, 10))::junk(_, J).
reading(I, Y) :- broken(I), junk(I, Y).
reading(I, Y) :- \\+ broken(I), truth(I, X), noise(I, E), Y is X + E.
evidence(reading(I, Y), Y = V) :- between(1, COUNT, I), V is 17 + (I*37 mod 61)/10.
level(I, X) :- between(1, COUNT, I), truth(I, X).
query(storm).
query(level(_, _)).
"""
BOUND = 15


def seconds_for(pvm: Path, count: int) -> float:
    with tempfile.NamedTemporaryFile("w", suffix=".pl") as model:
        model.write(MODEL.replace("COUNT", str(count)))
        model.flush()
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        subprocess.run([pvm, "run", model.name, "--json"], check=True, stdout=subprocess.DEVNULL)
        return float(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pvm", type=Path)
    pvm = parser.parse_args().pvm.resolve()
    small, large = (min(seconds_for(pvm, count) for _ in range(3)) for count in (1_000, 10_000))
    print(f"10,000 sensors take {large / small:.1f} times as long as 1,000 (bound {BOUND}):",
          f"{large:.3f} s, {small:.3f} s")
    return int(large / small > BOUND)


if __name__ == "__main__":
    sys.exit(main())
