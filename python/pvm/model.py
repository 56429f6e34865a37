"""A model: its text, data and parameters, and all that can be asked of it."""
import gzip
import math
import os
import random
import sys
import threading
import warnings
import zlib
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from . import _core, arguments
from .arguments import Evidence, Goals, Size
from .circuit import Circuit
from .columns import Column, Item, item_of, table_of, term_of
from .errors import Fault, FileError, ModelError, Warning, fault_of, with_keywords
from .recipe import FORMAT_VERSION, Recipe, Step, take_step
from .results import Fit, Record, Result, Samples, record_of
from .switches import Switches

T = TypeVar("T")
FilePath = str | os.PathLike[str]

_PACKAGE = os.path.dirname(__file__)


class UnknownSwitch(ModelError, KeyError):
    """Lets `in` and `get` work on a model's switches."""


def _print(text: str) -> None:
    print(text, end="")


def _warn(message: str) -> None:
    """At the user's line."""
    level, frame = 1, sys._getframe()
    while frame.f_back is not None and os.path.dirname(frame.f_code.co_filename) == _PACKAGE:
        level, frame = level + 1, frame.f_back
    warnings.warn(with_keywords(message), Warning, level)


class Model:
    """A program from files, in order, and then from `text`. A file may also be a network in BIF or Hugin's format.

    Goals, patterns and the names of switches are Prolog text; everything else is data. The tasks take `timeout` in
    seconds, and `max_memory` in bytes or as "500M", which counts what that call adds to the process. Threads may share
    a model, and then take turns.
    """

    def __init__(self, *paths: FilePath, text: str | None = None, dialect: str | None = None) -> None:
        self._start(Recipe())
        if dialect is not None:
            step = ("dialect", arguments.text("dialect=", dialect))
            self._change(step, lambda: self._recipe.note(step))
        for path in paths:
            self.load(path)
        if text is not None:
            self.load(text=text)

    def _start(self, recipe: Recipe) -> None:
        self._recipe = recipe
        self._lock = threading.RLock()
        self._messages: list[str] = []
        self._evidence: list[str] = []
        self._engine = _core.Engine()
        self._engine.set_sinks(_print, self._messages.append)
        self._engine.set_limits(0, 0)

    def _call(self, work: Callable[[], T], timeout: float | None = None, max_memory: Size = None,
              evidence: Evidence = None) -> T:
        observed = [] if evidence is None else arguments.evidence_goals(evidence)
        resets_limits = timeout is not None or max_memory is not None
        with self._lock:
            try:
                if resets_limits:
                    seconds = 0.0 if timeout is None else arguments.amount("timeout", timeout)
                    self._engine.set_limits(arguments.size("max_memory", max_memory), seconds)
                if observed != self._evidence:
                    self._engine.set_evidence(observed)
                    self._evidence = observed
                return work()
            except KeyboardInterrupt:
                resets_limits = True  # which also forgets a Ctrl-C that came too late for the engine
                raise
            finally:
                if resets_limits:
                    self._engine.set_limits(0, 0)
                if self._messages:
                    messages, self._messages[:] = self._messages[:], []
                    for message in messages:
                        _warn(message)

    def _change(self, step: Step, note: Callable[[], None]) -> None:
        def work() -> None:
            take_step(self._engine, step)
            note()
        self._call(work)

    # The text, the data and the parameters.

    def load(self, path: FilePath | None = None, *, text: str | None = None) -> None:
        """Adds a file or a text to the model, and runs its directives."""
        if (path is None) == (text is None):
            raise TypeError("load takes a path or text=")
        if path is None:
            source = arguments.text("text=", text).encode()
            name = lasting_name = f"text {self._recipe.serial + 1}" if self._recipe.serial else "text"
        else:
            name, lasting_name = os.fspath(path), os.path.abspath(path)
            try:
                source = Path(path).read_bytes()
                source = gzip.decompress(source) if source.startswith(b"\x1f\x8b") else source
            except (OSError, EOFError, zlib.error) as error:
                hint = "; to give a program itself, write text=" if ":-" in name or "::" in name else ""
                cause = getattr(error, "strerror", None) or error
                raise FileError([(f"cannot be read: {cause}{hint}", name, 0, 0, "", "")]) from error

        def work() -> None:
            was_whole, self._recipe.is_whole = self._recipe.is_whole, False  # a load that fails may leave clauses
            self._engine.load(source, name)
            self._recipe.note(("text", source, lasting_name))
            self._recipe.note_files(self._engine.files_used())
            self._recipe.is_whole = was_whole
        self._call(work)

    def data(self, predicate: str, data: Any, columns: Sequence[Any] | None = None) -> None:
        """Replaces the predicate's clauses by a fact for each row of a frame, a dictionary, an array or a list.

        `columns` picks and orders the columns, where "#" numbers the rows from 1. NaN and None are unobserved, a
        string is an atom, and a list is a list.
        """
        table = table_of(data, columns, 1)
        if table:
            self._put_facts("data", predicate, table)
            return
        arities = [arity for name, arity in self._recipe.facts if name == predicate]
        arities = arities if columns is None or len(columns) == 0 else [len(columns)]
        if not arities:
            raise ValueError(f"with no rows, the arity of {predicate} is not known: give columns=")
        for arity in arities:
            self._put_facts("data", predicate, table_of({index: [] for index in range(arity)}, None, 1))

    def add(self, predicate: str, data: Any, columns: Sequence[Any] | None = None) -> None:
        """Appends facts, as `data` takes them. "#" goes on from the number of the predicate's clauses."""
        with self._lock:
            name = arguments.text("the predicate's name", predicate)
            table = table_of(data, columns, 1 if columns is None else self._engine.clause_count(name, len(columns)) + 1)
            # A part of a column of integers with gaps may have no gap, and still have floats.
            for index, first in enumerate(self._recipe.first_rows(name, len(table))):
                if not first.has_floats and any(item is None for item in first.items[:1]):
                    table[index] = table[index].as_integers()
            if table:
                self._put_facts("add", name, table)

    def _put_facts(self, kind: str, predicate: str, table: list[Column]) -> None:
        step = (kind, arguments.text("the predicate's name", predicate), table)
        self._change(step, lambda: self._recipe.note_facts(step))

    @property
    def switches(self) -> Switches:
        """The parameters: `model.switches["next(calm)"] = [0.9, 0.1]`."""
        return Switches(self)

    def _get_switch(self, name: str) -> Record:
        try:
            return record_of(self._call(lambda: self._engine.get_switch(arguments.text("a switch", name))).json())
        except ModelError as error:
            raise UnknownSwitch(*error.args) from None

    def _set_switch(self, name: str, distribution: str) -> None:
        step = ("switch", arguments.text("a switch", name), distribution)
        self._change(step, lambda: self._recipe.note(step, step[:2]))

    def _switch_names(self) -> list[str]:
        return self._call(self._engine.switch_names)

    def fix(self, switch: str, part: str | None = None) -> None:
        """Keeps `learn` from changing the switches that match, or only their "mean" or "var"."""
        held = "" if part is None else arguments.choice("part", part, {"mean": ", mean", "var": ", var"})
        self._declare(f"fix_sw(({arguments.text('a switch', switch)}){held})")

    def unfix(self, switch: str) -> None:
        self._declare(f"unfix_sw(({arguments.text('a switch', switch)}))")

    def _declare(self, goal: str) -> None:
        self._change(("goal", goal), lambda: self._recipe.note(("goal", goal), goal))

    # The tasks.

    def query(self, goal: Goals | None = None, *, semiring: str | None = None, hindsight: str | None = None,
              top: int | None = None, interval: float | None = None, gradient: bool = False,
              bind: Mapping[str, Any] | None = None, evidence: Evidence = None, timeout: float | None = None,
              max_memory: Size = None) -> Any:
        """Answers a goal with a `Result`; or a list of goals, or with none the model's query/1, with a list of them.

        `bind` gives values to variables of the goal. `evidence` maps goals to True or False, or lists those that hold.
        """
        options = _core.QueryOptions()
        if semiring is not None:
            options.semiring = arguments.text("semiring=", semiring)
        if hindsight is not None:
            options.hindsight = arguments.text("hindsight=", hindsight)
        if top is not None:
            options.top = arguments.count("top", top, 1)
        if interval is not None:
            options.interval = arguments.amount("interval", interval)
            if not 0 < interval < 1:
                raise ValueError(f"interval= takes a probability between 0 and 1, such as 0.95, not {interval}")
        if gradient:
            options.gradient = True
        bound: dict[str, Item] = {}
        if bind is not None:
            if not isinstance(bind, Mapping):
                raise TypeError(f"bind= takes a dictionary of variables and values, not {type(bind).__name__}")
            bound = {arguments.text("a variable of bind=", name): item_of(value, name) for name, value in bind.items()}
            options.bindings = [(name, term_of(item)) for name, item in bound.items()]
        goals = [goal] if isinstance(goal, str) else arguments.goals("a goal", goal)
        if goal is not None and not goals:
            return []
        results = self._call(lambda: self._engine.answer(goals, options), timeout, max_memory, evidence)
        if any(result.log == -math.inf for result in results):
            self._warn_of_whole_floats(bound)
        return Result(results[0]) if isinstance(goal, str) else [Result(result) for result in results]

    def _warn_of_whole_floats(self, bound: dict[str, Item]) -> None:
        given = {name: item for name, item in bound.items() if isinstance(item, Column)}
        for predicate, arity in list(self._recipe.facts):
            given.update((f"argument {index + 1} of {predicate}/{arity}", column)
                         for index, column in enumerate(self._recipe.first_rows(predicate, arity)))
        for name, column in given.items():
            if column.has_floats and len(column.array) and not Column(column.array[:1000]).as_integers().has_floats:
                _warn(f"the probability is 0, and {name} has whole floats, which do not match integers: "
                      "if it should have integers, convert it with astype(int)")

    def mpe(self, goals: Goals | None = None, *, evidence: Evidence = None, timeout: float | None = None,
            max_memory: Size = None) -> Record:
        """The likeliest world given the evidence: its `choices`, `value` and `posterior`, and the goals' `atoms`."""
        asked = arguments.goals("a goal", goals)
        return record_of(self._call(lambda: self._engine.mpe(asked), timeout, max_memory, evidence).json())

    def map(self, goals: Goals | None = None, *, evidence: Evidence = None, timeout: float | None = None,
            max_memory: Size = None) -> Record:
        """The likeliest joint truth values of the goals' answers, as `atoms`, with `value` and `posterior`."""
        asked = arguments.goals("a goal", goals)
        return record_of(self._call(lambda: self._engine.map(asked), timeout, max_memory, evidence).json())

    def decide(self, *, evidence: Evidence = None, timeout: float | None = None, max_memory: Size = None) -> Record:
        """The `strategy` of greatest expected `utility`."""
        return record_of(self._call(self._engine.decide, timeout, max_memory, evidence).json())

    def compile(self, goals: Goals, *, evidence: Evidence = None, timeout: float | None = None,
                max_memory: Size = None) -> Circuit:
        """Compiles the goals under bdd. No logic runs to evaluate the circuit, under any probabilities."""
        asked = arguments.goals("a goal", goals)
        return Circuit(asked, self._call(lambda: self._engine.compile(asked), timeout, max_memory, evidence))

    def sample(self, goal: str, n: int = 1, *, seed: int | None = None, evidence: Evidence = None,
               timeout: float | None = None, max_memory: Size = None) -> Samples:
        """Draws `n` instances of the goal, each from a world of its own that agrees with the evidence."""
        def work() -> _core.Answers:
            self._seed(seed)
            return self._engine.sample(arguments.text("the goal", goal), arguments.count("n", n))
        return Samples(self._call(work, timeout, max_memory, evidence))

    def _seed(self, seed: int | None) -> None:
        self._engine.seed(random.SystemRandom().getrandbits(64) if seed is None else arguments.count("seed", seed))

    def learn(self, examples: Goals | None = None, *, goals: FilePath | None = None,
              evidence: FilePath | Sequence[FilePath] = (), mode: str = "em", init: str | None = None,
              max_iterations: int = 1000, tolerance: float = 1e-6, restarts: int = 1, pseudo_count: float = 0,
              observations: int | None = None, standard_errors: bool = False,
              threads: int | None = None, seed: int = 1, timeout: float | None = None, max_memory: Size = None) -> Fit:
        """Fits the switches to `examples`, to the file `goals`, or else to example/1,2, and keeps them so.

        With files of `evidence`, it fits the t annotations of clauses instead.
        A limit that is reached between two updates gives the best fit so far, with a warning.
        """
        options = _core.LearnOptions()
        options.examples = arguments.goals("an example", examples)
        files = [evidence] if isinstance(evidence, (str, os.PathLike)) else evidence
        if not isinstance(files, Sequence):
            raise TypeError(f"evidence= takes the paths of files here, not {type(evidence).__name__}")
        options.evidence_files = [os.fspath(file) for file in files]
        if (examples is not None) + (goals is not None) + bool(files) > 1:
            raise ValueError("give only one of examples=, goals= and evidence=")
        if examples is not None and not options.examples:
            raise ValueError("examples= holds no goal")
        options.mode = arguments.choice("mode", mode, {name.replace("_", "-"): member
                                                       for name, member in _core.Mode.__members__.items()})
        if goals is not None:
            options.goals_file = os.fspath(goals)
        if init is not None:
            options.start = arguments.choice("init", init, _core.Start.__members__)
        options.max_iterations = arguments.count("max_iterations", max_iterations)
        options.tolerance = arguments.amount("tolerance", tolerance)
        options.restarts = arguments.count("restarts", restarts)
        options.pseudo_count = arguments.amount("pseudo_count", pseudo_count)
        options.observations = 0 if observations is None else arguments.count("observations", observations, 1)
        options.standard_errors = bool(standard_errors)
        options.threads = 0 if threads is None else arguments.count("threads", threads, 1)
        options.stops_on_limit = True

        def work() -> Fit:
            self._seed(seed)
            learned = self._engine.learn(options)
            self._engine.set_limits(0, 0)  # one that has been passed would stop the steps below, and lose the fit
            fit = Fit(learned)
            if files:
                self._recipe.replace_texts(learned.parameter_file.encode())
            else:
                step = ("parameters", learned.parameter_file.encode(), "fit")
                if mode != "vb":  # a copy takes even the fixed switches as set by name, so the model must too
                    take_step(self._engine, step)
                self._recipe.note(step, ("fit", *fit.switches))
            if learned.limit_reached:
                self._messages.append(f"these are the best parameters so far: {learned.limit_reached}")
            return fit
        return self._call(work, timeout, max_memory)

    def check(self, goals: Goals | None = None, *, semiring: str = "", timeout: float | None = None,
              max_memory: Size = None) -> list[Fault]:
        """The slips in the model, and the goals for which `prob` assumes too much. With no goals, those of query/1."""
        asked = arguments.goals("a goal", goals), arguments.text("semiring=", semiring)
        return [fault_of(found) for found in self._call(lambda: self._engine.check(*asked), timeout, max_memory)]

    def explain(self, goal: str, *, semiring: str = "", dot: bool = False, timeout: float | None = None,
                max_memory: Size = None) -> str:
        """How the goal is derived, as text or as a graph for Graphviz."""
        asked = arguments.text("the goal", goal), arguments.text("semiring=", semiring), bool(dot)
        return self._call(lambda: self._engine.explain(*asked), timeout, max_memory)

    def run(self, goal: str, *, seed: int | None = None, timeout: float | None = None, max_memory: Size = None) -> bool:
        """Runs a goal once as plain Prolog, and says whether it succeeded. A copy lacks what the goal changes."""
        def work() -> bool:
            self._seed(seed)
            self._recipe.is_whole = False
            return self._engine.run(arguments.text("the goal", goal))
        return self._call(work, timeout, max_memory)

    # Copies.

    def copy(self) -> "Model":
        """An independent model with the same text, data and parameters."""
        model = Model.__new__(Model)
        model.__setstate__(self.__getstate__())
        return model

    def __getstate__(self) -> dict[str, Any]:
        if not self._recipe.is_whole:
            _warn("a copy or a pickle lacks whatever run(), or a load that failed, has changed in the model")
        with self._lock:
            return {"version": FORMAT_VERSION, "recipe": self._recipe.copy()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["version"] > FORMAT_VERSION:
            raise ValueError(f"this model is pickled in format {state['version']}, which needs a later pvm")
        self._start(state["recipe"])
        self._engine.set_sinks(lambda _: None, lambda _: None)  # the original has said all that
        self._recipe.follow(self._engine)
        self._engine.set_sinks(_print, self._messages.append)
