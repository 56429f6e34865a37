#include <gtest/gtest.h>

#include <string>

#include "tests/goal_rows.h"
#include "vm/base/process_memory.h"

namespace pvm::lifetimes_test {
namespace {

// Each round interns 1.6 MB of keys that no other round uses.
constexpr const char* kRounds = R"(
  :- dynamic row/1, rule/2.
  :- table same/2.
  same(X, X).
  round(I) :- Low is 100000 * I, High is Low + 99999, numlist(Low, High, L), same(L, _), abolish_all_tables.
  values(die(_), [a, b]).
)";

TEST(Lifetimes, TheKeysOfDiscardedTablesAreGivenBack) {
  Engine engine = Loaded(kRounds);
  const auto resident_after = [&](int first, int last) {
    for (int round = first; round <= last; ++round) EXPECT_TRUE(engine.Run("round(" + std::to_string(round) + ")"));
    return ResidentMemoryBytes();
  };
  const size_t before = resident_after(1, 3);
  EXPECT_LT(resident_after(4, 18), before + (size_t{12} << 20));
}

// The term is interned by a table, and the next rounds write over whatever has been freed.
TEST(Lifetimes, AKeyThatIsHeldElsewhereOutlivesItsTable) {
  const std::pair<const char*, const char*> holders[] = {
      {"assertz(row(T))", "row(T)"},
      {"assertz((rule(X, Y) :- Y = T-X))", "rule(1, T-1)"},
      {"nb_setval(held, g(T, 0.5))", "nb_getval(held, g(T, _))"},
      {"set_sw(die(T), [0.25, 0.75])", "prob(msw(die(T), a), 0.25), ( msw(die(U), _) -> T = U )"},
  };
  for (const auto& [hold, fetch] : holders) {
    Engine engine = Loaded(kRounds);
    ASSERT_TRUE(engine.Run(std::string("numlist(1, 3, L), F is 5 / 2, same(f(L, F), T), ") + hold + ", round(1)"));
    ASSERT_TRUE(engine.Run("round(2)"));
    EXPECT_TRUE(engine.Run(std::string("numlist(1, 3, L), F is 5 / 2, T = f(L, F), ") + fetch)) << hold;
  }
}

// A local level, which is asked for after each reading.
TEST(Lifetimes, ANewFactKeepsTheTablesThatCannotHaveReadIt) {
  constexpr int kReadings = 300;
  Engine engine = Loaded(R"(
    :- dynamic obs/2.
    values(w, real).
    :- set_sw(w, norm(0, 1)).
    level(0, S) :- msw(w, S).
    level(I, S) :- I > 0, H is I - 1, level(H, R), msw(w, D), {S = R + D}, obs(I, Y), msw(w, E), {Y = S + E}.
  )");
  const auto mean_at = [&](int step) {
    return engine.Query("level(" + std::to_string(step) + ", S)").answers.at(0).mixture.value_or(Mixture()).mean.at(0);
  };
  double mean = 0;
  double variance = 1;
  for (int step = 1; step <= kReadings; ++step) {
    const double reading = step * step % 7;
    engine.AddFact("obs", {int64_t{step}, reading});
    mean += (variance + 1) / (variance + 2) * (reading - mean);
    variance = (variance + 1) / (variance + 2);
    ASSERT_NEAR(mean_at(step), mean, 1e-9) << step;
  }
  EXPECT_LT(engine.GetStatistics().tables, 3 * kReadings);

  // A reading that was looked for in vain, and a second one for an old step.
  EXPECT_EQ(engine.Query("level(301, _)").value.number, 0);
  engine.AddFact("obs", {int64_t{kReadings + 1}, mean});
  EXPECT_NEAR(mean_at(kReadings + 1), mean, 1e-9);
  engine.AddFact("obs", {int64_t{kReadings + 1}, mean + 1});
  EXPECT_GT(mean_at(kReadings + 1), mean + 0.1);
}

}  // namespace
}  // namespace pvm::lifetimes_test
