#!/usr/bin/env python3
"""Runs work that is linear in its size at two sizes, and fails if ten times the size takes over BOUND times as long."""
import argparse
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from measuring import NoResult, measure

BOUND = 20

CHAIN = """
values(next(_), [a,b]). values(emit(_), [x,y]).
:- set_sw(next(a), [0.9,0.1]), set_sw(emit(a), [0.7,0.3]).
chain([], _).
chain([O|Os], S) :- msw(emit(S), O), msw(next(S), T), chain(Os, T).
gapped(N, Os) :- findall(x, between(1, N, _), Xs), append(Xs, [_], Os).
go(N) :- gapped(N, Os), chain(Os, a).
example(go(N)) :- size(N).
"""

LISTED_FILTER = """
values(w, real).
:- set_sw(w, norm(0,1)).
walk(0, S, [S]) :- msw(w, S).
walk(I, S, [S|Ss]) :- I > 0, J is I-1, walk(J, A, Ss), msw(w, D), {S = A+D}, msw(w, E), {1.0 = S+E}.
go(N) :- walk(N, _, Ss), Ss = [_|_].
"""

MOVES = "move(X, Y, 3) :- Y is X+2.\nmove(X, Y, 1) :- Y is X+1.\n:- table far(_, min).\n"

QUERY = ("run", "-q", "go(SIZE)")
GOAL = ("run", "-g", "go(SIZE)")


@dataclass(frozen=True)
class Case:
    about: str
    size: int  # the smaller
    command: tuple[str, ...]
    model: str


CASES = [
    Case("a list with a gap", 10_000, QUERY, CHAIN),
    Case("the same, smoothing", 10_000, (*QUERY, "--hindsight", "chain(_,S)"), CHAIN),
    Case("the same, learning", 10_000, ("learn", "--max-iterations", "2"), CHAIN),
    Case("smoothing a filter that lists its states", 5_000, (*QUERY, "--hindsight", "walk(I,S,_)"), LISTED_FILTER),
    Case("least distances, left recursive", 30_000, GOAL, MOVES + """
        far(0, 0).
        far(Y, D) :- far(X, C), size(N), X < N, move(X, Y, W), D is C+W.
        go(N) :- far(Y, D), Y =:= N, D =:= N."""),
    Case("the same, a table for each node", 10_000, GOAL, MOVES + """
        far(N, 0) :- size(N).
        far(X, D) :- size(N), ( X < N -> move(X, Y, W) ; Y = 0, W = 1 ), far(Y, C), D is C+W.
        go(N) :- far(0, N)."""),
    Case("patterns of switches", 10_000, QUERY, """
        values(move(_,_), [left,right]).
        :- size(N), forall(between(1, N, I), set_sw(move(I,_), [0.25,0.75])).
        go(0).
        go(I) :- I > 0, msw(move(I,today), left), J is I-1, go(J)."""),
    Case("switches whose names are partly bound", 10_000, QUERY, """
        values(move(_,_), [left,right]).
        :- size(N), forall(between(1, N, I), set_sw(move(I,today), [0.25,0.75])).
        go(0).
        go(I) :- I > 0, msw(move(I,_), left), J is I-1, go(J)."""),
    Case("keys inside terms", 20_000, GOAL, """
        :- dynamic holds/1.
        go(N) :- forall(between(1, N, I), assertz(holds(value(I,I)))), forall(between(1, N, I), holds(value(I,_)))."""),
    Case("shared subterms", 20_000, GOAL, """
        doubled(0, T, T) :- !.
        doubled(N, Leaf, f(T,T)) :- M is N-1, doubled(M, Leaf, T).
        go(N) :- doubled(N, _, A), copy_term(A, B), term_variables(B, [_]), A = B, A == B."""),
    Case("findall over proofs that share a fact", 5_000, QUERY, """
        0.25::open.
        stocked(I) :- size(N), between(1, N, I), open.
        go(N) :- findall(I, stocked(I), Is), length(Is, N)."""),
    Case("draws from a wide switch", 30_000, GOAL, """
        values(word, [1-N]) :- size(N).
        go(N) :- forall(between(1, N, _), msw(word, _))."""),
    Case("clauses with many variables and branches", 1_400, GOAL, """
        :- dynamic count/2.
        next(A, B) :- B is A+1.
        body(0, A, A, true) :- !.
        body(N, A, C, ((A < 0 -> B = 0 ; next(A,B)), Rest)) :- M is N-1, body(M, B, C, Rest).
        go(N) :- forall(between(1, 10, I), (body(N, I, Last, Body), assertz((count(I,Last) :- Body)), count(I,_)))."""),
]


def seconds(pvm: Path, case: Case, size: int, folder: Path) -> float:
    (folder / "model.pl").write_text(f"size({size}).\n{case.model}\n:- writeln('RESULT 0').\n")
    subcommand, *options = (word.replace("SIZE", str(size)) for word in case.command)
    return measure([str(pvm), subcommand, "model.pl", *options], folder).seconds


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pvm", type=Path, default=Path(__file__).resolve().parents[1] / "build" / "pvm",
                        help="the program to measure (default: build/pvm)")
    pvm = parser.parse_args().pvm.resolve()
    if not pvm.is_file():
        parser.error(f"there is no {pvm}; build it with scripts/pvm --help")
    status = 0
    with tempfile.TemporaryDirectory() as folder:
        for case in CASES:
            try:
                small, large = (seconds(pvm, case, size, Path(folder)) for size in (case.size, 10 * case.size))
            except NoResult as error:
                print(f"{case.about:44} FAILED: {error}", flush=True)
                status = 1
                continue
            status |= large > BOUND * small
            print(f"{case.about:44} {large / small:5.1f}  {large * 1000:.0f} ms for {10 * case.size:,}", flush=True)
    return status


if __name__ == "__main__":
    sys.exit(main())
