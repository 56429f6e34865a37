"""The work of each race: a seeded model for pvm, and the same job in the form that suits its peer best."""
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from random import Random


@dataclass(frozen=True)
class Work:
    """One job, twice. The peer prints `RESULT x`. So does pvm, unless `json_path` finds the value in its JSON."""
    model: str
    arguments: list[str]
    json_path: str
    peer_program: str
    tolerance: float = 1e-8
    files: dict[str, str] = field(default_factory=dict)
    direct_arguments: list[str] = field(default_factory=list)  # for bench/direct, if it does this job too


@dataclass(frozen=True)
class Race:
    peer: str
    make_work: Callable[[Random], Work]
    about: str


def prolog_list(items: Iterable[object]) -> str:
    return "[" + ",".join(map(str, items)) + "]"


def normalised(weights: list[float]) -> list[float]:
    total = sum(weights)
    return [weight / total for weight in weights]


def set_switch(name: str, probabilities: list[float]) -> str:
    return f":- set_sw({name},{prolog_list(f'{p:.16e}' for p in probabilities)}).\n"


def random_probabilities(rng: Random, outcomes: int) -> list[float]:
    return normalised([rng.uniform(0.2, 1) for _ in range(outcomes)])


def random_letters(rng: Random, length: int) -> str:
    return prolog_list(rng.choices("acgt", [4, 1, 2, 3], k=length))


def main_clause(head: str, goal: str, conversion: str = "~15e") -> str:
    """A clause that runs `goal` and prints its R."""
    return f'{head} :- {goal}, format("RESULT {conversion}~n",[R]).\n'


def prism_main(goal: str, log_scale: str = "on") -> str:
    return main_clause("prism_main", f"set_prism_flag(log_scale,{log_scale}), {goal}")


def against_prism(model: str, query: str, semiring: str = "prob") -> Work:
    goal = f"log_prob({query},R)" if semiring == "prob" else f"viterbi({query},R)"
    return Work(model, ["run", "-q", query, "--semiring", semiring], "results.0.log", model + prism_main(goal))


def against_pita(model: str, query: str) -> Work:
    program = f":- use_module(library(pita)).\n:- pita.\n:- begin_lpad.\n:- table path/2.\n{model}:- end_lpad.\n"
    return Work(model, ["run", "-q", query, "--semiring", "bdd"], "results.0.value",
                program + main_clause("main", f"prob({query},R)"))


def against_swipl(model: str) -> Work:
    program = model + main_clause("main", "work(R)", "~w")
    return Work(program, ["run", "-g", "main"], "", program)


def python_program(imports: str, body: str) -> str:
    """A program that times itself, so that it is not charged for its imports."""
    return (f"import time\nimport numpy as np\n{imports}\nstart = time.process_time()\n{body}\n"
            "print('RESULT', repr(float(result)), 'SECONDS', time.process_time() - start)\n")


# Hidden Markov models and grammars

EM_ARGUMENTS = ["learn", "--max-iterations", "100", "--tolerance", "0", "--threads", "1"]

LIST_HMM = """
hmm(Xs) :- msw(init,S), step(S,Xs).
step(S,[X]) :- msw(out(S),X).
step(S,[X,Y|Xs]) :- msw(out(S),X), msw(tr(S),T), step(T,[Y|Xs]).
"""


def hmm_parameters(rng: Random, states: int) -> dict[str, list[float]]:
    parameters = {"init": random_probabilities(rng, states)}
    for state in range(states):
        parameters[f"tr(s{state})"] = random_probabilities(rng, states)
        parameters[f"out(s{state})"] = random_probabilities(rng, 4)
    return parameters


def hmm_declarations(parameters: dict[str, list[float]]) -> str:
    names = prolog_list(f"s{state}" for state in range(len(parameters["init"])))
    return (f"values(init,{names}).\nvalues(tr(_),{names}).\nvalues(out(_),[a,c,g,t]).\n"
            + "".join(set_switch(name, probabilities) for name, probabilities in parameters.items()))


def hmm_switches(rng: Random, states: int) -> str:
    return hmm_declarations(hmm_parameters(rng, states))


def hmm_by_position(states: int, length: int, semiring: str, rng: Random) -> Work:
    parameters, multiplier = hmm_parameters(rng, states), rng.randrange(3, 500)
    work = against_prism(hmm_declarations(parameters) + f"""
hmm(N) :- msw(init,S), step(1,N,S).
step(I,N,S) :- observed(I,X), msw(out(S),X), ( I =:= N -> true ; J is I+1, msw(tr(S),T), step(J,N,T) ).
observed(I,X) :- K is (I*I*{multiplier} + I) mod 1000003 mod 4, letter(K,X).
letter(0,a). letter(1,c). letter(2,g). letter(3,t).
""", f"hmm({length})", semiring)
    if semiring != "prob":
        return work
    numbers = [states, length, multiplier, *(p for row in parameters.values() for p in row)]
    file = f"hmm{states}.txt"
    return replace(work, files={file: " ".join(map(str, numbers))}, direct_arguments=["hmm", file])


def hmm_on_list(length: int, rng: Random) -> Work:
    model = hmm_switches(rng, 2) + LIST_HMM + f"text({random_letters(rng, length)}).\ngo :- text(Xs), hmm(Xs).\n"
    return against_prism(model, "go")


def hmm_with_history(rng: Random) -> Work:
    return against_prism(hmm_switches(rng, 2) + f"""
go :- msw(init,S), step(S,[],_,{random_letters(rng, 16)}).
step(_,Path,Path,[]).
step(S,Seen,Path,[X|Xs]) :- msw(out(S),X), msw(tr(S),T), step(T,[S|Seen],Path,Xs).
""", "go")


def grammar(rng: Random) -> Work:
    symbols, length = [f"n{i}" for i in range(6)], 40
    rules = [f"pair({b},{c})" for b in symbols for c in symbols] + [f"word({w})" for w in "acgt"]
    model = f"values(rule(_),{prolog_list(rules)}).\n"
    model += "".join(set_switch(f"rule({symbol})", random_probabilities(rng, len(rules))) for symbol in symbols)
    model += "".join(f"token({i},{rng.choice('acgt')}).\n" for i in range(length))
    return against_prism(model + """
span(A,I,K) :- K =:= I+1, token(I,W), msw(rule(A),word(W)).
span(A,I,K) :- K > I+1, Lo is I+1, Hi is K-1, msw(rule(A),pair(B,C)), between(Lo,Hi,J), span(B,I,J), span(C,J,K).
""", f"span(n0,0,{length})")


def baum_welch(rng: Random) -> Work:
    model = hmm_switches(rng, 8) + LIST_HMM + "".join(f"example(hmm({random_letters(rng, 50)})).\n" for _ in range(200))
    goal = ("set_prism_flag(init,none), set_prism_flag(max_iterate,100), set_prism_flag(epsilon,1.0e-300), "
            "findall(G,example(G),Gs), learn(Gs), get_sw(init,[_,_,[R|_]])")
    return Work(model, EM_ARGUMENTS, "switches.init.probs.0", model + prism_main(goal, "off"), 1e-6)


# Real variables

LOCAL_LEVEL = """
values(start,real). values(drift,real). values(noise,real).
:- set_sw(start,norm(0,25)), set_sw(drift,norm(0,4)), set_sw(noise,norm(0,9)).
go(N) :- level(N,_).
level(1,S) :- msw(start,S), seen(1,S).
level(I,S) :- I > 1, H is I-1, level(H,R), msw(drift,D), S = R + D, seen(I,S).
seen(I,S) :- obs(I,Y), msw(noise,E), Y = S + E.
"""


def noisy_walk(rng: Random, length: int, bound: float = math.inf) -> list[int]:
    level, series = 0.0, []
    for _ in range(length):
        level = max(-bound, min(bound, level + rng.gauss(0, 2)))
        series.append(round(level + rng.gauss(0, 3)))
    return series


def kalman_against_grid(rng: Random) -> Work:
    """PRISM has no real variables, so its user rounds the state to a grid. This one is exact to 1e-6."""
    facts = "".join(f"obs({i},{y}).\n" for i, y in enumerate(noisy_walk(rng, 400, 20), 1))
    grid = range(-50, 51)

    def bell(name: str, mean: int, variance: int) -> str:
        return set_switch(name, normalised([max(math.exp(-(x - mean) ** 2 / (2 * variance)), 1e-100) for x in grid]))

    gridded = "".join(f"values({name},{prolog_list(grid)}).\n" for name in ("start", "tr(_)", "out(_)"))
    gridded += bell("start", 0, 25) + "".join(bell(f"tr({s})", s, 4) + bell(f"out({s})", s, 9) for s in grid)
    gridded += facts + """
go(N) :- msw(start,S), step(1,N,S).
step(I,N,S) :- obs(I,Y), msw(out(S),Y), ( I =:= N -> true ; J is I+1, msw(tr(S),T), step(J,N,T) ).
"""
    return Work(LOCAL_LEVEL + facts, ["run", "-q", "go(400)"], "results.0.log",
                gridded + prism_main("log_prob(go(400),R)"), 1e-6)


def kalman_against_library(length: int, rng: Random) -> Work:
    program = python_program("from statsmodels.tsa.statespace.kalman_filter import KalmanFilter", """
f = KalmanFilter(k_endog=1, k_states=1, design=[[1]], obs_cov=[[9]], transition=[[1]], selection=[[1]], state_cov=[[4]])
f.bind(np.loadtxt("series.csv", skiprows=1))
f.initialize_known(np.zeros(1), np.array([[25.0]]))
result = f.loglike()""")
    return Work(LOCAL_LEVEL, ["run", "-q", f"go({length})", "--data", "obs=series.csv:#,y"], "results.0.log", program,
                files={"series.csv": "y\n" + "".join(f"{y}\n" for y in noisy_walk(rng, length))},
                direct_arguments=["kalman", "series.csv"])


def gaussian_mixture(rng: Random) -> Work:
    points = "".join(f"{rng.gauss(*rng.choice([(-3, 1), (0, 2), (4, 1)])):.6f}\n" for _ in range(100_000))
    model = """
values(kind,[a,b,c]). values(size(_),real).
:- set_sw(kind,[0.3,0.3,0.4]), set_sw(size(a),norm(-1,1)), set_sw(size(b),norm(0,1)), set_sw(size(c),norm(1,1)).
draw(X) :- msw(kind,K), msw(size(K),X).
example(draw(X)) :- point(X).
"""
    program = python_program("from sklearn.mixture import GaussianMixture", """
mixture = GaussianMixture(3, covariance_type="spherical", tol=0, reg_covar=0, max_iter=100, init_params="random",
                          weights_init=[0.3, 0.3, 0.4], means_init=[[-1], [0], [1]], precisions_init=[1, 1, 1])
result = mixture.fit(np.loadtxt("points.csv", skiprows=1).reshape(-1, 1)).weights_[0]""")
    return Work(model, [*EM_ARGUMENTS, "--data", "point=points.csv"], "switches.kind.probs.0", program, 1e-6,
                {"points.csv": "x\n" + points})


# Network reliability

def uncertain_edges(rng: Random, pairs: Iterable[tuple[str, str]]) -> str:
    return "".join(f"edge({a},{b}):{rng.uniform(0.3, 0.9):.3f}.\n" for a, b in pairs)


def grid_reliability(rng: Random) -> Work:
    side = 9
    pairs = [(f"n{x}_{y}", f"n{x + dx}_{y + dy}") for x in range(side) for y in range(side)
             for dx, dy in ((1, 0), (0, 1)) if x + dx < side and y + dy < side]
    return against_pita(uncertain_edges(rng, pairs) + "path(X,X).\npath(X,Y) :- edge(X,Z), path(Z,Y).\n",
                        f"path(n0_0,n{side - 1}_{side - 1})")


def ring_reliability(size: int, rng: Random) -> Work:
    pairs = [(f"n{i}", f"n{(i + step) % size}") for i in range(size) for step in (1, 2)]
    return against_pita(uncertain_edges(rng, pairs) + """
link(X,Y) :- edge(X,Y).
link(X,Y) :- edge(Y,X).
path(X,X).
path(X,Y) :- link(X,Z), path(Z,Y).
""", f"path(n0,n{size // 2})")


# Plain Prolog

def plain_search(rng: Random) -> Work:
    return against_swipl(f"""
reversed([],[]).
reversed([X|Xs],Zs) :- reversed(Xs,Ys), joined(Ys,[X],Zs).
joined([],Ys,Ys).
joined([X|Xs],Ys,[X|Zs]) :- joined(Xs,Ys,Zs).
fib(N,F) :- ( N < 2 -> F = N ; A is N-1, B is N-2, fib(A,FA), fib(B,FB), F is FA+FB ).
queens([],Placed,Placed).
queens(Free,Placed,All) :- select(Q,Free,Rest), safe(Placed,Q,1), queens(Rest,[Q|Placed],All).
safe([],_,_).
safe([P|Ps],Q,D) :- abs(P-Q) =\\= D, E is D+1, safe(Ps,Q,E).
work(R) :-
    numlist(1,{rng.randrange(95, 105)},Xs), findall(H, (between(1,3000,_), reversed(Xs,[H|_])), Hs), sum_list(Hs,S),
    fib(30,F), numlist(1,10,Free), findall(x, queens(Free,[],_), Boards), length(Boards,N), R is S+F+N.
""")


def plain_tabling(rng: Random) -> Work:
    nodes = range(800)
    roads = "".join(f"road({a},{b},{rng.randrange(1, 100)}).\n" for a in nodes for b in rng.sample(nodes, 4))
    return against_swipl(roads + """
:- table reach/2, distance(_,_,min).
reach(X,Y) :- road(X,Y,_).
reach(X,Y) :- reach(X,Z), road(Z,Y,_).
distance(X,Y,D) :- road(X,Y,D).
distance(X,Y,D) :- distance(X,Z,A), road(Z,Y,B), D is A+B.
work(R) :- aggregate_all(count, reach(_,_), N), aggregate_all(sum(D), (between(0,99,X), distance(X,_,D)), S), R is N+S.
""")


def many_facts(rng: Random) -> Work:
    sales = "".join(f"sale({i},item{rng.randrange(5000)},{rng.randrange(100)}).\n" for i in range(300_000))
    return against_swipl(sales + """
work(R) :- aggregate_all(sum(P), (between(0,4999,K), atom_concat(item,K,Item), sale(_,Item,P)), R).
""")


LOGIC_RACES = {
    "hmm2": Race("PRISM", partial(hmm_by_position, 2, 100_000, "prob"), "HMM by position, PRISM's best form: 2 states"),
    "hmm8": Race("PRISM", partial(hmm_by_position, 8, 30_000, "prob"), "the same with 8 states"),
    "hmm32": Race("PRISM", partial(hmm_by_position, 32, 2_000, "prob"), "the same with 32 states"),
    "hmm-list": Race("PRISM", partial(hmm_on_list, 5000), "HMM over a list of 5,000 symbols"),
    "history": Race("PRISM", hmm_with_history, "HMM that carries its path in an argument"),
    "viterbi": Race("PRISM", partial(hmm_by_position, 8, 30_000, "viterbi"), "best path of an HMM with 8 states"),
    "grammar": Race("PRISM", grammar, "dense probabilistic grammar over 40 words"),
    "baum-welch": Race("PRISM", baum_welch, "100 EM steps on an HMM with 8 states"),
    "kalman-grid": Race("PRISM", kalman_against_grid, "Kalman filter of 400 steps, against a grid of 101 states"),
    "kalman": Race("PYTHON", partial(kalman_against_library, 500_000), "Kalman filter of 500,000 steps (statsmodels)"),
    "mixture": Race("PYTHON", gaussian_mixture, "100 EM steps on 100,000 points (scikit-learn)"),
    "bdd-grid": Race("PITA", grid_reliability, "reachability in a directed 9 by 9 grid"),
    "bdd-ring": Race("PITA", partial(ring_reliability, 20), "reachability in an undirected ring of 20, with chords"),
    "search": Race("SWIPL", plain_search, "plain Prolog: lists, arithmetic and backtracking"),
    "tabling": Race("SWIPL", plain_tabling, "plain tabling: closure and shortest paths"),
    "facts": Race("SWIPL", many_facts, "load 300,000 facts and look them up by the second argument"),
}

# The races whose work bench/direct does too.
DIRECT_RACES = ["hmm2", "hmm8", "hmm32", "kalman"]

# Work that should cost in proportion to its size, and the smaller of two sizes that are ten times apart.
SCALINGS: dict[str, tuple[Callable[[int, Random], Work], int]] = {
    "hmm-list": (hmm_on_list, 100_000),
    "kalman": (kalman_against_library, 100_000),
    "bdd-ring": (ring_reliability, 100),
}
