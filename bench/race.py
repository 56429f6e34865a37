#!/usr/bin/env python3
"""Runs pvm and a peer on the same work, checks that their values agree, and prints the ratios of time and memory.

Time is the CPU time of the whole process, the best of three runs. A Python peer is not charged for its imports.
Each peer is a command named by an environment variable. Without it, pvm runs alone and the line says so.
With --direct, the rival is the same algorithm written in C++, which shows the limit of speed.
The exit status is 1 if a program fails or two values differ.
"""
import argparse
import math
import os
import shlex
import shutil
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from random import Random

from fitting_races import FITTING_RACES
from library_races import LIBRARY_RACES
from measuring import GNU_TIME, Measurement, NoResult, measure, measure_pvm
from network_models import NETWORK_RACES, NETWORK_SCALINGS
from race_models import DIRECT_RACES, LOGIC_RACES, SCALINGS as LOGIC_SCALINGS

RACES = LIBRARY_RACES | FITTING_RACES | LOGIC_RACES | NETWORK_RACES
SCALINGS = LOGIC_SCALINGS | NETWORK_SCALINGS
WITH_DIRECT_CODE = [*LIBRARY_RACES, *DIRECT_RACES]


@dataclass(frozen=True)
class Peer:
    about: str
    options: list[str]
    extension: str


SWIPL_OPTIONS = ["-O", "-g", "main", "-t", "halt"]
PEERS = {
    "PRISM": Peer("PRISM's upprism, compiled with -O3", [], "psm"),
    "PITA": Peer("a swipl that can load library(pita) from cplint", SWIPL_OPTIONS, "pl"),
    "SWIPL": Peer("SWI-Prolog's swipl", SWIPL_OPTIONS, "pl"),
    "PYTHON": Peer("a python3 with hmmlearn, statsmodels, scikit-learn and pyAgrum", [], "py"),
}


def cost(run: Measurement) -> str:
    return f"{run.seconds:.3f} s, {run.megabytes:.0f} MB"


def check_agreement(ours: Measurement, theirs: Measurement, rival: str, tolerance: float) -> None:
    if not math.isclose(ours.value, theirs.value, rel_tol=tolerance):
        raise NoResult(f"pvm gives {ours.value!r}, but {rival} gives {theirs.value!r}")


def hold_race(name: str, pvm: Path, folder: Path, seed: int) -> str:
    race = RACES[name]
    peer = PEERS[race.peer]
    work = race.make_work(Random(seed))
    ours = measure_pvm(pvm, work, name, folder)
    program, *own_options = shlex.split(os.environ.get(race.peer, "")) or [""]
    if not program:
        return f"pvm {cost(ours)}; no peer to compare with: set {race.peer} to {peer.about}"
    found = shutil.which(program)
    if not found:
        raise NoResult(f"{race.peer} names {program}, which is not a command")
    source = folder / f"{name}-peer.{peer.extension}"
    source.write_text(work.peer_program)
    theirs = measure([os.path.abspath(found), *own_options, *peer.options, source.name], folder)
    check_agreement(ours, theirs, race.peer, work.tolerance)
    return (f"{theirs.seconds / ours.seconds:.3g}x the speed in 1/{theirs.megabytes / ours.megabytes:.3g} of the "
            f"memory: pvm {cost(ours)}; {race.peer} {cost(theirs)}")


def race_direct_code(name: str, pvm: Path, folder: Path, seed: int) -> str:
    direct = pvm.parent / "bench" / "direct_code"
    if not direct.is_file():
        raise NoResult(f"there is no {direct}; build it with cmake --build build --target direct")
    work = RACES[name].make_work(Random(seed))
    ours = measure_pvm(pvm, work, name, folder)
    limit = measure([str(direct), *work.direct_arguments], folder)
    check_agreement(ours, limit, "C++", work.tolerance)
    return f"{ours.seconds / limit.seconds:.3g}x the time of C++: pvm {cost(ours)}; C++ {cost(limit)}"


def measure_scaling(name: str, pvm: Path, folder: Path, seed: int) -> str:
    make_work, size = SCALINGS[name]
    small, large = (measure_pvm(pvm, make_work(n, Random(seed)), f"{name}-{n}", folder) for n in (size, 10 * size))
    return (f"{large.seconds / small.seconds:.3g}x the time for 10x the size: "
            f"{size:,} in {cost(small)}; {10 * size:,} in {cost(large)}")


def parse_options() -> argparse.Namespace:
    lists = ["peers:", *(f"  {name:12} {peer.about}" for name, peer in PEERS.items()),
             "races:", *(f"  {name:12} {race.peer:7} {race.about}" for name, race in RACES.items())]
    parser = argparse.ArgumentParser(description=__doc__, epilog="\n".join(lists),
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="RACE", help="the races to run (default: all)")
    parser.add_argument("--pvm", type=Path, default=Path(__file__).resolve().parents[1] / "build" / "pvm",
                        help="the program to measure (default: build/pvm)")
    modes = parser.add_mutually_exclusive_group()
    modes.add_argument("--scaling", action="store_true",
                       help=f"compare pvm with itself on ten times the size, for: {', '.join(SCALINGS)}")
    modes.add_argument("--direct", action="store_true",
                       help=f"compare pvm with bench/direct, for: {', '.join(WITH_DIRECT_CODE)}")
    parser.add_argument("--seed", type=int, default=1, help="the seed of the models and their data")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="leave the models here, to profile them")
    options = parser.parse_intermixed_args()
    known = list(SCALINGS if options.scaling else WITH_DIRECT_CODE if options.direct else RACES)
    options.names = options.names or known
    if unknown := [name for name in options.names if name not in known]:
        parser.error(f"there is no race {unknown[0]}; choose from {', '.join(known)}")
    if not options.pvm.is_file():
        parser.error(f"there is no {options.pvm}; build it with scripts/pvm --help")
    if not shutil.which(GNU_TIME):
        parser.error("measuring memory needs GNU time (the Debian package time)")
    return options


def main() -> int:
    options = parse_options()
    run = measure_scaling if options.scaling else race_direct_code if options.direct else hold_race
    status = 0
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for name in options.names:
            try:
                line = run(name, options.pvm.resolve(), folder, options.seed)
            except NoResult as error:
                line, status = f"FAILED: {error}", 1
            print(f"{name:12} {line}", flush=True)
    return status


if __name__ == "__main__":
    sys.exit(main())
