"""Races on networks of small width: all marginals given evidence, against pyAgrum's junction tree."""
import json
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import product
from random import Random

from race_models import Race, Work, random_probabilities

AGRUM_PROGRAM = """import json, time
import pyagrum
pyagrum.setNumberOfThreads(1)
start = time.process_time()
job = json.load(open("network.json"))
network = pyagrum.BayesNet()
for node, (parents, rows) in enumerate(job["nodes"]):
    network.add(f"v{node}", len(rows[0]))
    for parent in parents[::-1]:
        network.addArc(parent, node)
    network.cpt(node).fillWith(sum(rows, []))
inference = pyagrum.LazyPropagation(network)
inference.setEvidence({f"v{node}": state for node, state in job["evidence"]})
marginals = [inference.posterior(node) for node in job["queries"]]
print("RESULT", repr(marginals[0][0]), "SECONDS", time.process_time() - start)
"""


@dataclass
class Network:
    """Nodes follow their parents, and each has a state that is sampled as it is added. State 0 stands for true."""
    rng: Random
    nodes: list[tuple[list[int], list[list[float]]]] = field(default_factory=list)
    sample: list[int] = field(default_factory=list)

    def settings(self, parents: list[int]) -> Iterator[tuple[int, ...]]:
        return product(*(range(len(self.nodes[parent][1][0])) for parent in parents))

    def add(self, parents: list[int], row_of: Callable[[tuple[int, ...]], list[float]]) -> int:
        rows = {setting: row_of(setting) for setting in self.settings(parents)}
        row = rows[tuple(self.sample[parent] for parent in parents)]
        self.sample += self.rng.choices(range(len(row)), row)
        self.nodes.append((parents, list(rows.values())))
        return len(self.nodes) - 1

    def add_random(self, parents: list[int]) -> int:
        return self.add(parents, lambda _: random_probabilities(self.rng, 2))

    def add_noisy_or(self, leak: float, strengths: dict[int, float]) -> int:
        def row_of(setting: tuple[int, ...]) -> list[float]:
            off = (1 - leak) * math.prod(1 - p for p, state in zip(strengths.values(), setting) if state == 0)
            return [1 - off, off]
        return self.add(list(strengths), row_of)

    def against_agrum(self, model: str, observed: list[int], queries: list[int]) -> Work:
        job = {"nodes": self.nodes, "evidence": [(node, self.sample[node]) for node in observed], "queries": queries}
        return Work(model, ["run"], "results.0.answers.0.value", AGRUM_PROGRAM, files={"network.json": json.dumps(job)})

    def row_by_row(self, observed: list[int]) -> Work:
        model = ""
        for node, (parents, rows) in enumerate(self.nodes):
            for setting, row in zip(self.settings(parents), rows):
                body = [f"v{parent}({state})" for parent, state in zip(parents, setting)]
                model += f"{heads(f'v{node}(%d)', row)} :- {', '.join(body) or 'true'}.\n"
            model += f"state({node},S) :- v{node}(S).\n"
        model += "".join(f"evidence(v{node}({self.sample[node]})).\n" for node in observed)
        return self.against_agrum(model + "query(state(_,_)).\n", observed, list(range(len(self.nodes))))

    def evidence(self, goal: str, node: int) -> str:
        return f"evidence({goal},{'true' if self.sample[node] == 0 else 'false'}).\n"


def heads(pattern: str, row: list[float]) -> str:
    return "; ".join(f"{p!r}::{pattern % state}" for state, p in enumerate(row))


def narrow_families(size: int, rng: Random) -> list[list[int]]:
    """Each node with up to three parents, all from the family of one earlier node. So the width is at most 3."""
    families = [[0]]
    for node in range(1, size):
        relatives = rng.choice(families)
        families.append([*rng.sample(relatives, min(len(relatives), rng.randint(1, 3))), node])
    return families


def bayesian_network(size: int, rng: Random) -> Work:
    network = Network(rng)
    leaves = set()
    for *parents, _ in narrow_families(size, rng):
        leaves.add(network.add_random(parents))
        leaves.difference_update(parents)
    return network.row_by_row(rng.sample(sorted(leaves), size // 5))


def coupled_chains(rng: Random) -> Work:
    network = Network(rng)
    before: list[int] = []
    sensors = []
    for _ in range(30):
        before = [network.add_random(before[max(chain - 1, 0):chain + 1]) for chain in range(10)]
        sensors += [network.add_random([hidden]) for hidden in before]
    return network.row_by_row(sensors)


def noisy_or_diagnosis(rng: Random) -> Work:
    network = Network(rng)
    diseases = [network.add_noisy_or(0.05, {}) for _ in range(800)]
    model = "0.05::disease(D) :- between(0,799,D).\n0.01::sign(_).\nsign(S) :- shows(D,S), disease(D).\n"
    signs = []
    for causes in narrow_families(len(diseases), rng) * 2:
        strengths = {cause: rng.randint(20, 90) / 100 for cause in causes}
        signs.append(network.add_noisy_or(0.01, strengths))
        model += "".join(f"{p}::shows({cause},{signs[-1]}).\n" for cause, p in strengths.items())
    model += "".join(network.evidence(f"sign({sign})", sign) for sign in signs)
    return network.against_agrum(model + "query(disease(_)).\n", signs, diseases)


def smokers(rng: Random) -> Work:
    """Friends form a binary tree. pyAgrum has no cycles, so there influence goes up the tree, and then down."""
    network = Network(rng)
    people = range(1, 402)
    from_below: dict[int, int] = {}
    for person in reversed(people):
        children = [from_below[child] for child in (2 * person, 2 * person + 1) if child in people]
        from_below[person] = network.add_noisy_or(0.2, dict.fromkeys(children, 0.3))
    smokes = {1: from_below[1]}
    for person in people[1:]:
        smokes[person] = network.add_noisy_or(0, {from_below[person]: 1, smokes[person // 2]: 0.3})
    coughs = {person: network.add_noisy_or(0.05, {smokes[person]: 0.4}) for person in people[::3]}
    model = f"""person(P) :- between(1,{len(people)},P).
friends(P,Q) :- person(P), (Q is P // 2 ; Q is 2*P ; Q is 2*P + 1), person(Q).
0.2::smokes(P) :- person(P).
0.3::smokes(P) :- friends(P,Q), smokes(Q).
0.05::coughs(_).
0.4::coughs(P) :- smokes(P).
query(smokes(_)).
""" + "".join(network.evidence(f"coughs({person})", node) for person, node in coughs.items())
    return network.against_agrum(model, list(coughs.values()), list(smokes.values()))


def smoothing_by_queries(steps: int, rng: Random) -> Work:
    """Alarms are rare, or pyAgrum's probability of the evidence would underflow."""
    network = Network(rng)
    start, *moves = (random_probabilities(rng, 4) for _ in range(5))
    rates = [0.004, 0.02, 0.05, 0.1]
    modes = [network.add([], lambda _: start)]
    while len(modes) < steps:
        modes.append(network.add(modes[-1:], lambda setting: moves[setting[0]]))
    alarms = [network.add([mode], lambda setting: [rates[setting[0]], 1 - rates[setting[0]]]) for mode in modes]
    model = f"{heads('mode(0,%d)', start)}.\nquery(mode(T,_)) :- between(0,{steps - 1},T).\n"
    for mode, (row, rate) in enumerate(zip(moves, rates)):
        model += f"{heads('mode(T,%d)', row)} :- T > 0, S is T-1, mode(S,{mode}).\n"
        model += f"{rate}::alarm(T) :- mode(T,{mode}).\n"
    model += "".join(network.evidence(f"alarm({step})", node) for step, node in enumerate(alarms))
    return network.against_agrum(model, alarms, modes)


NETWORK_RACES = {
    "bayes": Race("PYTHON", partial(bayesian_network, 1500), "Bayesian network of 1,500 nodes and width 3 (pyAgrum)"),
    "dbn": Race("PYTHON", coupled_chains, "10 coupled chains of 30 steps (pyAgrum)"),
    "diagnosis": Race("PYTHON", noisy_or_diagnosis, "noisy-or of 800 diseases and 1,600 signs (pyAgrum)"),
    "smokers": Race("PYTHON", smokers, "cyclic influence among 401 friends (pyAgrum)"),
    "smoothing": Race("PYTHON", partial(smoothing_by_queries, 2000), "a query for each of 2,000 steps (pyAgrum)"),
}

NETWORK_SCALINGS: dict[str, tuple[Callable[[int, Random], Work], int]] = {
    "bayes": (bayesian_network, 1500),
    "smoothing": (smoothing_by_queries, 2000),
}
