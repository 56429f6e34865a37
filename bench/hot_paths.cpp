// Google Benchmark for the machine's hot paths. Each reports items per second, and its comment says what an item is.
#include <benchmark/benchmark.h>

#include <string>
#include <vector>

#include "lib/engine.h"
#include "vm/terms/freezer.h"
#include "vm/terms/terms.h"

namespace pvm {
namespace {

constexpr int64_t kItems = 10000;

// A list of f(Value, a), where `value_at` gives each Value.
template <class ValueAt>
Cell MakeList(Terms& terms, ValueAt value_at) {
  const Cell name = terms.Atom("f");
  const Cell atom = terms.Atom("a");
  Cell list = atoms::kNil;
  for (int64_t i = 0; i < kItems; ++i) list = terms.Cons(terms.Struct(name, {value_at(i), atom}), list);
  return list;
}

// An item is a list cell and a structure, with one variable to bind and to free again.
void Unification(benchmark::State& state) {
  Terms terms;
  const Cell numbers = MakeList(terms, Cell::Int);
  const Cell variables = MakeList(terms, [&](int64_t) { return terms.NewVariable(); });
  for ([[maybe_unused]] const auto iteration : state) {
    const Trial trial(terms);
    if (!terms.Unify(numbers, variables)) return state.SkipWithError("the lists do not unify");
  }
  state.SetItemsProcessed(state.iterations() * kItems);
}
BENCHMARK(Unification);

// An item is a list cell and a structure, built and then found among the interned terms. Freezing leaves its result in
// the term, so each round needs a new one.
void Interning(benchmark::State& state) {
  Terms terms;
  for ([[maybe_unused]] const auto iteration : state) {
    const Trial trial(terms);
    benchmark::DoNotOptimize(Freeze(terms, MakeList(terms, Cell::Int)));
  }
  state.SetItemsProcessed(state.iterations() * kItems);
}
BENCHMARK(Interning);

// Times go(N) of the model, whose work is N items. The first run, which compiles the clauses, is not timed.
void TimeGoal(benchmark::State& state, const char* model) {
  Engine engine;
  engine.LoadText(model);
  const std::string goal = "go(" + std::to_string(kItems) + ")";
  engine.Run(goal);
  for ([[maybe_unused]] const auto iteration : state) {
    if (!engine.Run(goal)) return state.SkipWithError("the goal failed");
  }
  state.SetItemsProcessed(state.iterations() * kItems);
}

// An item is a call of a predicate, with a test and a subtraction.
void PlainCall(benchmark::State& state) { TimeGoal(state, "go(N) :- ( N =:= 0 -> true ; M is N - 1, go(M) )."); }
BENCHMARK(PlainCall);

// An item is the same, and a call that finds its table complete, among N others.
void TableHit(benchmark::State& state) {
  TimeGoal(state, R"(
    :- table square/2.
    square(N, S) :- S is N * N.
    go(N) :- ( N =:= 0 -> true ; square(N, _), M is N - 1, go(M) ).
  )");
}
BENCHMARK(TableHit);

// An item is a derivation under prob, in a Markov chain of four states. The time includes making and dropping tables.
void ProbDerivation(benchmark::State& state) {
  Engine engine;
  engine.LoadText(R"(
    values(next(_), [a, b, c, d]).
    chain(N, State) :- ( N =:= 0 -> true ; M is N - 1, msw(next(State), Next), chain(M, Next) ).
  )");
  for ([[maybe_unused]] const auto iteration : state) {
    benchmark::DoNotOptimize(engine.Query("chain(" + std::to_string(kItems) + ", a)"));
    engine.Run("abolish_all_tables");
  }
  state.SetItemsProcessed(static_cast<int64_t>(engine.GetStatistics().derivations));
}
BENCHMARK(ProbDerivation);

}  // namespace
}  // namespace pvm
