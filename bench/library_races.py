"""Races against the library that was written for one model: hmmlearn, statsmodels, or an inside pass in NumPy.

Each side reads the same data file and prints the same table. hmmlearn runs in its faster form, `scaling`.
"""
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from random import Random

from race_models import LIST_HMM, Race, Work, prolog_list, python_program, random_probabilities, set_switch

Rows = list[list[float]]
SYMBOLS = 50
SERIES = ["--data", "obs=series.csv:#,y"]
READS = ["--data", "dna=reads.fa"]


def table(header: str, rows: Iterable[object]) -> str:
    return "\n".join([header, *map(str, rows), ""])


def numbers_file(rows: Rows) -> dict[str, str]:
    return {"parameters.csv": table("numbers", (",".join(map(repr, row)) for row in rows))}


def updates_of(count: int) -> list[str]:
    return ["learn", "--max-iterations", str(count), "--tolerance", "0", "--threads", "1"]


# Hidden Markov models

POSITION_HMM = """
hmm(N) :- msw(init,S), step(1,N,S).
step(I,N,S) :- obs(I,X), msw(out(S),X), ( I =:= N -> true ; J is I+1, msw(tr(S),T), step(J,N,T) ).
"""
LOAD_READS = """
records = [text.split("\\n", 1)[1].replace("\\n", "") for text in open("reads.fa").read().split(">")[1:]]
codes = "".join(records).encode().translate(bytes.maketrans(b"ACGT", bytes(range(4))))
X, lengths = np.frombuffer(codes, dtype=np.uint8).astype(np.int64)[:, None], list(map(len, records))
"""
LOAD_SERIES = "X = np.loadtxt('series.csv', skiprows=1, delimiter=',', ndmin=2, dtype={})\n"


@dataclass(frozen=True)
class Hmm:
    """One model, for each of the three sides."""
    switches: str
    setup: str
    files: dict[str, str]

    def peer(self, body: str) -> str:
        return python_program("from hmmlearn import hmm\n" + self.setup, body)


def random_hmm(rng: Random, states: int, symbols: Sequence[object], updates: int = 0) -> Hmm:
    """With no symbols, it emits normal values."""
    names = prolog_list(f"s{state}" for state in range(states))
    start, *moves = (random_probabilities(rng, states) for _ in range(states + 1))
    switches = f"values(init,{names}).\nvalues(tr(_),{names}).\n" + set_switch("init", start)
    switches += "".join(set_switch(f"tr(s{state})", row) for state, row in enumerate(moves))
    options = f"n_components={states}, n_iter={updates}, tol=-np.inf, init_params='', implementation='scaling'"
    if symbols:
        outputs = [random_probabilities(rng, len(symbols)) for _ in range(states)]
        switches += f"values(out(_),{prolog_list(symbols)}).\n"
        switches += "".join(set_switch(f"out(s{state})", row) for state, row in enumerate(outputs))
        setup = f"m = hmm.CategoricalHMM({options})\nm.emissionprob_ = np.array({outputs})\n"
    else:
        outputs = [[2 * state + rng.random(), 1 + rng.random()] for state in range(states)]
        switches += "values(out(_),real).\n"
        switches += "".join(f":- set_sw(out(s{state}),norm({m},{v})).\n" for state, (m, v) in enumerate(outputs))
        setup = (f"m = hmm.GaussianHMM({options}, covars_prior=0)\n"
                 f"m.means_, m.covars_ = np.hsplit(np.array({outputs}), 2)\n")
    setup += f"m.startprob_, m.transmat_ = np.array({start}), np.array({moves})"
    return Hmm(switches, setup, numbers_file([start, *moves, *(list(column) for column in zip(*outputs))]))


def random_reads(rng: Random, lengths: list[int]) -> dict[str, str]:
    lines = []
    for number, length in enumerate(lengths):
        letters = "".join(rng.choices("ACGT", [4, 1, 2, 3], k=length))
        lines += [f">r{number}", *(letters[at:at + 70] for at in range(0, length, 70))]
    return {"reads.fa": "\n".join([*lines, ""])}


def genome(rng: Random) -> Work:
    model = random_hmm(rng, 2, "acgt")
    return Work(model.switches + LIST_HMM + "go :- dna(_,Xs), hmm(Xs).\n", ["run", "-q", "go", *READS],
                "results.0.log", model.peer(LOAD_READS + "result = m.score(X)"),
                files=model.files | random_reads(rng, [8_000_000]), direct_arguments=["genome"])


def by_position(name: str, states: int, length: int, options: list[str], json_path: str, body: str,
                rng: Random) -> Work:
    model = random_hmm(rng, states, range(SYMBOLS))
    series = {"series.csv": table("y", rng.choices(range(SYMBOLS), k=length))}
    return Work(model.switches + POSITION_HMM, ["run", "-q", f"hmm({length})", *SERIES, *options], json_path,
                model.peer(LOAD_SERIES.format("np.int64") + body), files=model.files | series, direct_arguments=[name])


def reads_em(rng: Random) -> Work:
    model = random_hmm(rng, 32, "acgt", 10)
    reads = random_reads(rng, [rng.randrange(500, 1500) for _ in range(30)])
    return Work(model.switches + LIST_HMM + "example(hmm(Xs)) :- dna(_,Xs).\n", [*updates_of(10), *READS],
                "switches.tr(s0).probs.0", model.peer(LOAD_READS + "result = m.fit(X, lengths).transmat_[0, 0]"), 1e-6,
                model.files | reads, ["reads-em"])


def regimes_em(rng: Random) -> Work:
    model, length, regime = random_hmm(rng, 4, [], 15), 100_000, 0
    series: list[str] = []
    while len(series) < length:
        series.append(f"{rng.gauss(2 * regime, 1):.4f}")
        regime = rng.randrange(4) if rng.random() < 0.1 else regime
    return Work(model.switches + POSITION_HMM + f"example(hmm({length})).\n", [*updates_of(15), *SERIES],
                "switches.out(s0).var", model.peer(LOAD_SERIES.format("float") + "result = m.fit(X).covars_[0, 0, 0]"),
                1e-6, model.files | {"series.csv": table("y", series)}, ["regimes-em"])


# Linear Gaussian models

def real_switches(**distributions: str) -> str:
    return "".join(f"values({name},real).\n:- set_sw({name},{text}).\n" for name, text in distributions.items())


def kalman_peer(design: Rows, noise: Rows, moves: Rows, shocks: list[float], prior: float, body: str) -> str:
    return python_program("import statsmodels.tsa.statespace.kalman_smoother as ks", LOAD_SERIES.format("float") + f"""
f = ks.KalmanSmoother({len(design)}, {len(moves)}, smoother_output=ks.SMOOTHER_STATE | ks.SMOOTHER_STATE_COV)
f.bind(X)
f["design"], f["obs_cov"], f["transition"] = np.array({design}), np.array({noise}), np.array({moves})
f["selection"], f["state_cov"] = np.eye({len(moves)}), np.diag({shocks})
f.initialize_known(np.zeros({len(moves)}), {prior} * np.eye({len(moves)}))
{body}""")


def seasonal(rng: Random) -> Work:
    """A level, a slope and the effects of 11 months. Gaps keep the variances from settling."""
    length, months = 250_000, [f"M{month}" for month in range(11)]
    model = real_switches(start="norm(0,100)", level="norm(0,1)", slope="norm(0,0.01)", season="norm(0,0.25)",
                          noise="norm(0,4)") + f"""
go(N) :- state(N,_,_,{prolog_list("_" for _ in months)}).
state(1,L,B,{prolog_list(months)}) :- {", ".join(f"msw(start,{x})" for x in ["L", "B", *months])}, seen(1,L,M0).
state(I,L,B,{prolog_list(["M", *months[:-1]])}) :- I > 1, H is I-1, state(H,K,A,{prolog_list(months)}),
    msw(level,U), msw(slope,V), msw(season,W), {{L = K+A+U, B = A+V, M = W-{"-".join(months)}}}, seen(I,L,M).
seen(I,L,M) :- obs(I,Y), msw(noise,E), {{Y = L+M+E}}.
"""

    def ones(*places: int) -> list[float]:
        return [float(place in places) for place in range(13)]

    moves = [ones(0, 1), ones(1), [-one for one in ones(*range(2, 13))], *(ones(place) for place in range(2, 12))]
    level, series = 0.0, []
    for time in range(length):
        level += rng.gauss(0, 1)
        reading = level + 5 * math.sin(time * math.pi / 6) + rng.gauss(0, 2)
        series.append(f"{reading:.3f}" if rng.random() >= 0.05 else "NaN")
    peer = kalman_peer([ones(0, 2)], [[4.0]], moves, [1, 0.01, 0.25] + 10 * [0.0], 100, "result = f.loglike()")
    return Work(model, ["run", "-q", f"go({length})", *SERIES], "results.0.log", peer,
                files={"series.csv": table("y", series)}, direct_arguments=["seasonal"])


def smoother(rng: Random) -> Work:
    length = 100_000
    model = real_switches(start="norm(0,25)", slip="norm(0,0.25)", push="norm(0,1)",
                          noise="mvnorm([0,0],[[4,1],[1,4]])") + """
go(N) :- at(N,_,_,_,_).
at(1,X,Y,U,V) :- msw(start,X), msw(start,Y), msw(start,U), msw(start,V), seen(1,X,Y).
at(I,X,Y,U,V) :- I > 1, H is I-1, at(H,X0,Y0,U0,V0), msw(slip,A), msw(slip,B), msw(push,C), msw(push,D),
    {X = X0+U0+A, Y = Y0+V0+B, U = 0.9*U0+C, V = 0.9*V0+D}, seen(I,X,Y).
seen(I,X,Y) :- obs(I,P,Q), msw(noise,[E,F]), {P = X+E, Q = Y+F}.
"""
    place, speed, rows = [0.0, 0.0], [0.0, 0.0], []
    for _ in range(length):
        rows.append(",".join(f"{x + rng.gauss(0, 2):.3f}" for x in place))
        place = [x + u + rng.gauss(0, 0.5) for x, u in zip(place, speed)]
        speed = [0.9 * u + rng.gauss(0, 1) for u in speed]
    peer = kalman_peer([[1.0, 0, 0, 0], [0, 1, 0, 0]], [[4.0, 1], [1, 4]],
                       [[1, 0, 1, 0], [0, 1, 0, 1], [0, 0, 0.9, 0], [0, 0, 0, 0.9]], [0.25, 0.25, 1, 1], 25, f"""
fit = f.smooth()
means, variances = fit.smoothed_state[0].tolist(), fit.smoothed_state_cov[0, 0].tolist()
print("\\n".join([f"{{mean!r}},{{variance!r}}" for mean, variance in zip(means, variances)]))
result = means[{length // 2}]""")
    options = ["--hindsight", "at(I,X,_,_,_)", "--data", "obs=series.csv:#,x,y"]
    return Work(model, ["run", "-q", f"go({length})", *options], f"results.0.hindsight.{length // 2}.mean.0", peer,
                1e-6, {"series.csv": table("x,y", rows)}, ["smoother"])


# A grammar

NUMPY_INSIDE = """
words = np.loadtxt("series.csv", skiprows=1, dtype=np.int64)
result, k, first = 0.0, len(rules), 0
binary, lexical = np.ascontiguousarray(rules[:, :k * k].T), rules[:, k * k:].T
for n in np.loadtxt("lengths.csv", skiprows=1, dtype=np.int64).tolist():
    # Spans by their start and width, and by their end and the width counted down, so that all splits are one slice.
    lefts, rights = np.zeros((2, n + 1, n + 1, k))
    lefts[:n, 1] = rights[1:, n - 1] = lexical[words[first:first + n]]
    for width in range(2, n + 1):
        count = n + 1 - width
        pairs = np.matmul(lefts[:count, 1:width].swapaxes(1, 2), rights[width:, count:n])
        lefts[:count, width] = rights[width:, count - 1] = pairs.reshape(count, -1) @ binary
    result, first = result + np.log(lefts[0, n, 0]), first + n
"""


def by_spans(sentences: list[list[int]]) -> tuple[str, list[str]]:
    return f"""
corpus({len(sentences) + 1},_).
corpus(No,I) :- sentence(No,Length), K is I+Length, span(n0,I,K), Next is No+1, corpus(Next,K).
span(A,I,K) :- K =:= I+1, obs(K,W), msw(rule(A),word(W)).
span(A,I,K) :- K > I+1, Lo is I+1, Hi is K-1, msw(rule(A),pair(B,C)), between(Lo,Hi,J), span(B,I,J), span(C,J,K).
""", ["-q", "corpus(1,0)", *SERIES, "--data", "sentence=lengths.csv:#,n"]


def by_grammar_rules(sentences: list[list[int]]) -> tuple[str, list[str]]:
    return f"""
corpus({len(sentences) + 1}).
corpus(No) :- sentence(No,Words), phrase(symbol(n0),Words), Next is No+1, corpus(Next).
symbol(A) --> [W], {{msw(rule(A),word(W))}}.
symbol(A) --> {{msw(rule(A),pair(B,C))}}, symbol(B), symbol(C).
""" + "".join(f"sentence({number},{words}).\n" for number, words in enumerate(sentences, 1)), ["-q", "corpus(1)"]


def corpus(clauses_for: Callable[[list[list[int]]], tuple[str, list[str]]], rng: Random) -> Work:
    symbols, lengths = [f"n{number}" for number in range(6)], [rng.randrange(10, 31) for _ in range(3600)]
    outcomes = [*(f"pair({b},{c})" for b in symbols for c in symbols), *(f"word({word})" for word in range(4))]
    rules = [[p / 2 for count in (36, 4) for p in random_probabilities(rng, count)] for _ in symbols]
    sentences = [rng.choices(range(4), k=length) for length in lengths]
    clauses, options = clauses_for(sentences)
    model = f"values(rule(_),{prolog_list(outcomes)}).\n" + "".join(
        set_switch(f"rule({symbol})", row) for symbol, row in zip(symbols, rules)) + clauses
    files = {"series.csv": table("y", chain(*sentences)), "lengths.csv": table("n", lengths)}
    return Work(model, ["run", *options], "results.0.log", python_program(f"rules = np.array({rules})", NUMPY_INSIDE),
                files=files | numbers_file(rules), direct_arguments=["corpus"])


PRINT_PATH = "result, path = m.decode(X)\nprint('\\n'.join(map(str, path.tolist())))"
PRINT_POSTERIORS = "p = m.predict_proba(X)[:, 0].tolist()\nprint('\\n'.join(map(repr, p)))\nresult = p[len(p) // 2]"
LIBRARY_RACES = {
    "genome": Race("PYTHON", genome, "HMM of 2 states over 8 million letters (hmmlearn)"),
    "hmm128": Race("PYTHON", partial(by_position, "hmm128", 128, 20_000, [], "results.0.log", "result = m.score(X)"),
                   "HMM of 128 states, 20,000 steps (hmmlearn)"),
    "decode": Race("PYTHON", partial(by_position, "decode", 8, 1_800_000, ["--semiring", "viterbi"], "results.0.log",
                                     PRINT_PATH), "the best path of 8 states, 1.8 million steps, printed (hmmlearn)"),
    "posteriors": Race("PYTHON", partial(by_position, "posteriors", 8, 400_000, ["--hindsight", "step(I,_,s0)"],
                                         "results.0.hindsight.200000.value", PRINT_POSTERIORS),
                       "one state of 8 at 400,000 positions, printed (hmmlearn)"),
    "reads-em": Race("PYTHON", reads_em, "10 EM steps, 32 states, 30 reads of unequal length (hmmlearn)"),
    "regimes-em": Race("PYTHON", regimes_em, "15 EM steps, 4 normal states, 100,000 points (hmmlearn)"),
    "seasonal": Race("PYTHON", seasonal, "filter of 13 dimensions, 250,000 steps with gaps (statsmodels)"),
    "smoother": Race("PYTHON", smoother, "smoother of 4 dimensions, 100,000 steps, printed (statsmodels)"),
    "corpus": Race("PYTHON", partial(corpus, by_spans), "dense grammar of 6 symbols, 3,600 sentences (NumPy)"),
    "corpus-dcg": Race("PYTHON", partial(corpus, by_grammar_rules), "the same, written with -->"),
}
