// The ways round the usual steps of tabling, at sizes where they are taken, against textbook recursions. Each model
// is also given the twist that must make its shortcut decline.
#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>
#include <absl/strings/str_join.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <numeric>
#include <random>
#include <string>
#include <vector>

#include "lib/engine.h"
#include "tests/lib/goal_rows.h"

namespace pvm::shortcuts_test {
namespace {

using absl::StrCat;
using absl::StrFormat;
using testing::AllOf;
using testing::HasSubstr;
using testing::ThrowsMessage;

Engine Loaded(const std::string& text) {
  Engine engine;
  engine.LoadText(text);
  return engine;
}

// A Markov chain with impossible moves, and with states that some positions forbid.
class Chain {
 public:
  static constexpr size_t kLength = 6;

  Chain(uint64_t seed, size_t states) : moves_(states) {
    std::mt19937_64 random(seed);
    text = StrFormat("values(tr(_), [0-%d]).\n:- dynamic banned/2.\n", states - 1);
    for (size_t from = 0; from < states; ++from) {
      std::vector<double>& row = moves_[from];
      for (size_t to = 0; to < states; ++to) row.push_back(static_cast<double>(random() % 4 + (to == 0 ? 1 : 0)));
      const double total = std::accumulate(row.begin(), row.end(), 0.0);
      for (double& move : row) move /= total;
      const auto write = [](std::string* out, double move) { *out += StrFormat("%.17e", move); };
      text += StrFormat(":- set_sw(tr(%d), [%s]).\n", from, absl::StrJoin(row, ",", write));
    }
    for (size_t position = 0; position <= kLength; ++position) {
      for (size_t state = 0; state < states; ++state) {
        is_banned_.push_back(state != 0 && random() % 3 == 0);
        if (is_banned_.back()) text += StrFormat("banned(%d, %d).\n", position, state);
      }
    }
  }

  // The backward recursion from state 0.
  double Value(const std::function<double(double sum, double move, double rest)>& add) const {
    std::vector<double> later(moves_.size(), 1);
    for (size_t position = kLength + 1; position-- > 0;) {
      std::vector<double> now(moves_.size(), position == kLength ? 1 : 0);
      for (size_t from = 0; from < now.size(); ++from) {
        for (size_t to = 0; position != kLength && to < now.size(); ++to) {
          now[from] = add(now[from], moves_[from][to], later[to]);
        }
        if (is_banned_[position * now.size() + from]) now[from] = 0;
      }
      later = now;
    }
    return later[0];
  }

  std::string text;

 private:
  Matrix moves_;
  std::vector<bool> is_banned_;
};

struct Encoding {
  std::string_view clauses;
  double branches_per_step = 1;
};

constexpr Encoding kEncodings[] = {
    {"go :- at(0, 0). at(I, S) :- \\+ banned(I, S), ( I =:= 6 -> true ; J is I + 1, msw(tr(S), T), at(J, T) )."},
    {"go :- at(0, 0). at(S, 6) :- \\+ banned(6, S)."
     " at(S, I) :- I < 6, \\+ banned(I, S), msw(tr(S), T), J is I + 1, at(T, J)."},
    {"go :- numlist(0, 6, Is), at(Is, 0). at([I], S) :- \\+ banned(I, S)."
     " at([I, J|Is], S) :- \\+ banned(I, S), msw(tr(S), T), at([J|Is], T)."},
    {"go :- at(0, 0, [], _). at(6, S, Path, Path) :- \\+ banned(6, S)."
     " at(I, S, Seen, Path) :- I < 6, \\+ banned(I, S), J is I + 1, msw(tr(S), T), at(J, T, [S|Seen], Path)."},
    {"go :- at(0, 0). at(6, S) :- \\+ banned(6, S)."
     " at(I, S) :- I < 6, \\+ banned(I, S), member(_, [a, b]), J is I + 1, msw(tr(S), T), at(J, T).",
     2},
};

TEST(SummedOutcomes, EachEncodingIsTheBackwardRecursionUnderEachSemiring) {
  for (const size_t states : {2, 3, 9, 70}) {
    const Chain chain(states, states);
    const double mass = chain.Value([](double sum, double move, double rest) { return sum + move * rest; });
    const double best = chain.Value([](double sum, double move, double rest) { return std::max(sum, move * rest); });
    const double paths = chain.Value([](double sum, double move, double rest) { return sum + (move > 0 ? rest : 0); });
    for (const auto& [clauses, branches_per_step] : kEncodings) {
      SCOPED_TRACE(StrCat(states, " states: ", std::string(clauses)));
      Engine engine = Loaded(chain.text + std::string(clauses));
      ASSERT_THAT(engine.Disassemble(), HasSubstr("sum_outcomes"));
      EXPECT_NEAR(engine.Query("go", {.semiring = "prob"}).value.number, mass, 1e-12 * mass);
      EXPECT_NEAR(engine.Query("go", {.semiring = "gauss"}).value.number, mass, 1e-12 * mass);
      EXPECT_EQ(std::stod(engine.Query("go", {.semiring = "count"}).value.text),
                paths * std::pow(branches_per_step, Chain::kLength));

      const QueryAnswer answer = engine.Query("go", {.semiring = "viterbi"}).answers.at(0);
      EXPECT_NEAR(answer.value.number, best, 1e-12 * best);
      const std::string choices = absl::StrJoin(answer.explanation.value_or(std::vector<std::string>()), ",");
      EXPECT_NEAR(engine.Query(choices, {.semiring = "prob"}).value.number, best, 1e-12 * best) << choices;
    }
  }
}

TEST(SummedOutcomes, ACycleAndAnOpenCallTakeTheUsualSteps) {
  ExpectOutputs(
      "values(die, [1-4]). show(G) :- prob(G, P), format('~6f', [P]).",
      {{"ends(1). ends(2) :- fail. ends(N) :- N > 2, msw(die, M), ends(M).", "show(ends(3))", "0.500000"},
       {"f(N, M) :- msw(die, M), M =< N. g(M) :- msw(die, N), f(N, M).", "show(g(_)), show(g(2))", "0.6250000.187500"},
       {"f(N) :- msw(die, M), M =< N. g(X) :- member(X, [a]), msw(die, N), f(N).", "show(g(_))", "0.625000"},
       {"f(N) :- msw(die, M), M =< N. g :- msw(die, N), f(N). h :- call(g), msw(die, 1).", "show(h)", "0.156250"}});
}

// A local level. Its measurements come from a helper, which is unfolded after about a thousand steps.
class LongFilter : public testing::Test {
 protected:
  static constexpr int kSteps = 1300;
  static constexpr int kLateStep = 1290;

  static double Measurement(int step) { return step * step % 7; }

  static double LogLikelihood(double late_measurement = Measurement(kLateStep)) {
    double mean = 0;
    double variance = 25;
    double log = 0;
    for (int step = 1; step <= kSteps; ++step) {
      variance += 4;
      const double miss = (step == kLateStep ? late_measurement : Measurement(step)) - mean;
      log -= (miss * miss / (variance + 9) + std::log(2 * std::numbers::pi * (variance + 9))) / 2;
      mean += variance / (variance + 9) * miss;
      variance -= variance * variance / (variance + 9);
    }
    return log;
  }

  // `late` are goals that the caller runs at the late step, before it calls the helper.
  static std::string Model(const std::string& more, const std::string& late = "true") {
    std::string text = StrFormat(R"(
      values(start, real). values(drift, real). values(noise, real).
      :- set_sw(start, norm(0, 25)), set_sw(drift, norm(0, 4)), set_sw(noise, norm(0, 9)).
      level(0, S) :- msw(start, S).
      level(I, S) :- I > 0, H is I - 1, level(H, R), msw(drift, D), S = R + D, ( I =:= %d -> %s ; true ),
          seen(I, S, Source), atom(Source).
      seen(I, S, Source) :- row(I, Y, Source), msw(noise, E), Y = S + E.
      go :- level(%d, _).
    )",
                                 kLateStep, late, kSteps);
    for (int step = 1; step <= kSteps; ++step) text += StrFormat("row(%d, %g, a).\n", step, Measurement(step));
    return text + more;
  }

  static double LogOf(const std::string& model) { return Loaded(model).Query("go").value.log; }
  static std::string LateRow(double measurement, const char* source) {
    return StrFormat("row(%d, %g, %s).", kLateStep, measurement, source);
  }
};

TEST_F(LongFilter, AnUnfoldedHelperGivesTheSameLikelihoodFromFewerTables) {
  Engine engine = Loaded(Model(""));
  EXPECT_NEAR(engine.Query("go").value.log, LogLikelihood(), 1e-8);
  EXPECT_LT(engine.GetStatistics().tables, 2 * kSteps - 200);
}

TEST_F(LongFilter, AHelperThatBranchesLateIsTabledAgain) {
  const double same = Measurement(kLateStep);
  EXPECT_NEAR(LogOf(Model(LateRow(same, "a"))), LogLikelihood(), 1e-8);
  EXPECT_NEAR(LogOf(Model(LateRow(same, "b"))), LogLikelihood() + std::numbers::ln2, 1e-8);
  EXPECT_NEAR(LogOf(Model(LateRow(-3, "a"))),
              LogLikelihood() + std::log1p(std::exp(LogLikelihood(-3) - LogLikelihood())), 1e-8);
}

TEST_F(LongFilter, IdenticalDerivationsOfTheCallerStillCountOnce) {
  EXPECT_NEAR(LogOf(Model("", "member(_, [a, b, c])")), LogLikelihood(), 1e-8);
}

TEST_F(LongFilter, HindsightListsEveryHelperThatItIsAskedFor) {
  Engine engine = Loaded(Model(""));
  const auto smoothed = [&](const char* pattern) {
    return engine.Query("go", {.hindsight = pattern}).hindsight.value_or(std::vector<QueryAnswer>());
  };
  const std::vector<QueryAnswer> levels = smoothed("level(I, S)");
  const std::vector<QueryAnswer> helpers = smoothed("seen(I, S, _)");
  ASSERT_EQ(levels.size(), kSteps + 1);
  ASSERT_EQ(helpers.size(), kSteps);
  for (size_t i = 0; i < helpers.size(); ++i) {
    const Mixture level = levels[i + 1].mixture.value_or(Mixture());
    const Mixture helper = helpers[i].mixture.value_or(Mixture());
    ASSERT_NEAR(level.mean.at(0), helper.mean.at(0), 1e-9) << i;
    ASSERT_NEAR(level.covariance[0][0], helper.covariance[0][0], 1e-9) << i;
  }
}

TEST_F(LongFilter, AHelperWithASideEffectRunsOnceForEachCall) {
  const std::string late_rule = StrFormat("row(%d, 1, c) :- write(x).", kLateStep);
  EXPECT_EQ(OutputOf(late_rule + Model(""), "log_prob(go, _)"), "x");
}

TEST_F(LongFilter, AnErrorInAnUnfoldedHelperNamesItsEquality) {
  const std::string model =
      Model(StrFormat(":- dynamic row/3.\n:- retract(row(%1$d, _, _)), assertz(row(%1$d, X*X, a)).", kLateStep));
  EXPECT_THAT([&] { LogOf(model); }, ThrowsMessage<Error>(AllOf(HasSubstr("not linear"), HasSubstr("1290"))));
}

constexpr std::string_view kWalk = R"(
  values(step, real). values(coin, [h, t]).
  :- set_sw(step, norm(1, 2)).
  walk(0, _, []).
  walk(N, P, [X|Xs]) :- N > 0, msw(step, E), X = P + E, M is N - 1, walk(M, X, Xs).
  end(N, X) :- walk(N, 0, Xs), last(Xs, X).
)";

void ExpectEndOfWalk(Engine& engine, const char* query, double mass, double steps) {
  const QueryAnswer answer = engine.Query(query).answers.at(0);
  EXPECT_NEAR(answer.value.number, mass, 1e-9) << query;
  const Mixture end = answer.mixture.value_or(Mixture());
  EXPECT_NEAR(end.mean.at(0), steps, 1e-8 * steps) << query;
  EXPECT_NEAR(end.covariance[0][0], 2 * steps, 1e-8 * steps) << query;
}

TEST(WideAnswers, AWalkKeepsOnlyItsNarrowAnswers) {
  Engine engine = Loaded(std::string(kWalk));
  ExpectEndOfWalk(engine, "end(3000, X)", 1, 3000);
  EXPECT_LT(engine.GetStatistics().answers, 50);
}

TEST(WideAnswers, ASecondCallFindsTheSameValue) {
  Engine engine = Loaded(std::string(kWalk) + R"(
    either(X) :- msw(coin, _), walk(60, 0, Xs), last(Xs, X).
    repeated(X) :- member(_, [a, b]), walk(70, 0, Xs), last(Xs, X).
    tree(0, Xs) :- walk(40, 0, Xs).
    tree(N, Xs) :- N > 0, M is N - 1, tree(M, Xs), tree(M, Ys), length(Ys, _).
    top(X) :- tree(12, Xs), last(Xs, X).
  )");
  ExpectEndOfWalk(engine, "either(X)", 1, 60);
  ExpectEndOfWalk(engine, "repeated(X)", 1, 70);
  const uint64_t before = engine.GetStatistics().derivations;
  ExpectEndOfWalk(engine, "top(X)", 1, 40);
  EXPECT_LT(engine.GetStatistics().derivations - before, 1000) << "each of the 4,096 leaves was walked";
  ExpectEndOfWalk(engine, "end(70, X)", 1, 70);
}

}  // namespace
}  // namespace pvm::shortcuts_test
