#!/usr/bin/env python3
"""Checks that the source's includes go one way: down the order of the folders, and never in a circle. Nor may
they reach from lib/ into the workings of a semiring.

usage: scripts/check_includes.py [ROOT]
"""
import graphlib
import re
import sys
from collections.abc import Iterator
from pathlib import Path, PurePath

# A file may include those of its own folder, and of the folders that come later here.
FOLDERS = """
    cli/mpi  cli  cli/plot
    lib  lib/prism  lib/tasks  lib/learn  lib/builtins  lib/io  lib/data  lib/program  lib/networks  lib/text  lib/api
    compiler  compiler/analysis  compiler/syntax
    semirings  semirings/filter
    semirings/slices  semirings/slices/chart  semirings/slices/replay  semirings/slices/trace  semirings/slices/holes
    semirings/gauss  semirings/fold  semirings/worlds  semirings/forms  semirings/truncation  semirings/compile
    semirings/joins  semirings/formula  semirings/circuit  semirings/interface  semirings/graph  semirings/base
    semirings/families
    vm  vm/interpreter  vm/accelerators  vm/slg  vm/exec  vm/db  vm/arithmetic  vm/terms  vm/base
""".split()

# The layers above semirings/ reach these only through its interface and its registry.
HIDDEN = re.compile(r"semirings/(gauss|fold|compile|joins|formula|circuit)/.*"
                    r"|semirings/(adapter|prob|viterbi|poss|count|bdd)\.h")

Includes = dict[PurePath, list[PurePath]]


def read_includes(root: Path) -> Includes:
    layers = {folder.split("/")[0] for folder in FOLDERS}
    files = sorted(file for layer in layers for file in (root / layer).rglob("*") if file.suffix in (".h", ".cpp"))
    include = re.compile(r'^\s*#\s*include\s*"([^"]+)"', re.MULTILINE)
    return {file.relative_to(root): [PurePath(name) for name in include.findall(file.read_text(encoding="utf-8"))]
            for file in files}


def faults_of_order(includes: Includes) -> Iterator[str]:
    ranks = {PurePath(folder): rank for rank, folder in enumerate(FOLDERS)}
    for folder in sorted({file.parent for file in includes} - ranks.keys()):
        yield f"{folder}/ has no place in the order of folders: add it to {Path(__file__).name}"
    for file, headers in includes.items():
        for header in headers:
            if header not in includes:
                yield f"{file} includes {header}, which is not the full name of a source file"
            elif ranks.get(header.parent, len(ranks)) < ranks.get(file.parent, 0):
                yield f"{file} includes {header}, but {header.parent}/ lies above {file.parent}/"
            elif HIDDEN.fullmatch(str(header)) and file.parts[0] != "semirings":
                yield f"{file} includes {header}, which is private to semirings/: go through semirings/interface/"


def circles(includes: Includes) -> Iterator[str]:
    """A module is a header and its .cpp file. A circle through several folders is a fault of order already."""
    uses: dict[str, list[str]] = {}
    for file, headers in includes.items():
        uses.setdefault(str(file.with_suffix("")), []).extend(
            str(header.with_suffix("")) for header in headers
            if header.parent == file.parent and header.stem != file.stem)
    while True:
        try:
            graphlib.TopologicalSorter(uses).prepare()
            return
        except graphlib.CycleError as error:
            circle = error.args[1][::-1]
            yield "a circle of includes: " + " -> ".join(circle)
            uses[circle[0]] = [module for module in uses[circle[0]] if module != circle[1]]


def main() -> None:
    includes = read_includes(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).resolve().parent.parent)
    faults = [*faults_of_order(includes), *circles(includes)] if includes else ["there are no source files"]
    if faults:
        sys.exit("\n".join(faults))


if __name__ == "__main__":
    main()
