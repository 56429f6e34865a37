// Results as columns: the text of their goals, their bindings, their intervals, and hindsight by each route.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "lib/engine.h"

namespace pvm::columns_test {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;
using testing::Pair;

Engine EngineOf(const std::string& model) {
  Engine engine;
  engine.SetMessageSink([](Severity /*severity*/, const std::string& /*message*/) {});
  engine.LoadText(model);
  return engine;
}

std::vector<std::pair<std::string, double>> Listed(const std::vector<QueryAnswer>& answers) {
  std::vector<std::pair<std::string, double>> listed;
  listed.reserve(answers.size());
  for (const QueryAnswer& answer : answers) listed.emplace_back(answer.goal, answer.value.number);
  return listed;
}

TEST(Columns, GoalsThatShareAFormReadAsWriteqWritesThem) {
  Engine engine =
      EngineOf(R"(n(X) :- member(X, [-3, 0, 1, 27, 917364528190000001, 12345678901234567890, 1.5, a-b, 'A']).
    any(_).)");
  for (const std::string shape : {"X-Y", "- X+Y", "1-X^Y", "[X|Y]", "'$VAR'(X)-Y", "f(X,917364528190000000,Y,X)"}) {
    const std::string goal = "n(X),n(Y),any(" + shape + ")";
    std::string expected;
    engine.SetOutput([&](std::string_view text) { expected += text; });
    ASSERT_TRUE(engine.Run("G = (" + goal + "), setof(G, G, Gs), forall(member(E, Gs), (writeq(E), nl))"));
    std::string found;
    for (const QueryAnswer& answer : engine.Query(goal).answers) found += answer.goal + "\n";
    EXPECT_EQ(found, expected) << shape;
  }
}

TEST(Columns, ASeriesNeedsOneFormForEachState) {
  Engine engine = EngineOf("values(c, [h,t]). at(I, S) :- between(1, 500, I), msw(c, S).");
  const AnswerColumns answers = engine.Answer({"at(Time,Side)"}).front().answers;
  ASSERT_EQ(answers.Size(), 1000U);
  EXPECT_EQ(answers.forms.size(), 2U);
  EXPECT_EQ(answers.bindings[0].codes.back(), 500);
  EXPECT_EQ(answers.bindings[1].terms[~answers.bindings[1].codes.back()].name, "t");
}

TEST(Columns, IntervalsAreExactQuantiles) {
  Engine engine = EngineOf(R"(values(c, [a,b]). values(w(_), real). values(g, real).
    :- set_sw(c, [0.2,0.8]), set_sw(w(a), norm(-5,4)), set_sw(w(b), norm(1,1)), set_sw(g, gamma(1,2)).
    mixed(X) :- msw(c, S), msw(w(S), X).
    wait(X) :- msw(g, X).)");
  const auto bounds = [&](const std::string& goal) {
    return *engine.Query(goal, {.interval = 0.9}).answers[0].mixture;
  };
  const auto below = [](double x) {
    return 0.1 * std::erfc(-(x + 5) / 2 / std::numbers::sqrt2) + 0.4 * std::erfc(-(x - 1) / std::numbers::sqrt2);
  };
  EXPECT_NEAR(below(bounds("mixed(X)").lower[0]), 0.05, 1e-14);
  EXPECT_NEAR(below(bounds("mixed(X)").upper[0]), 0.95, 1e-14);
  EXPECT_THAT(bounds("wait(X)").lower, ElementsAre(DoubleNear(-2 * std::log(0.95), 1e-13)));
  EXPECT_THAT(bounds("wait(X)").upper, ElementsAre(DoubleNear(-2 * std::log(0.05), 1e-13)));
  EXPECT_THROW(engine.Query("wait(X)", {.interval = 95}), Error);
}

TEST(Columns, HindsightUnderViterbiCountsTheUsesOfASharedSubgoal) {
  Engine engine = EngineOf(R"(values(c, [h,t]). :- set_sw(c, [0.75,0.25]).
    tree(0) :- msw(c, _).
    tree(N) :- N > 0, M is N - 1, tree(M), tree(M).)");
  const auto uses = [&](const std::string& pattern) {
    return Listed(*engine.Query("tree(2)", {.semiring = "viterbi", .hindsight = pattern}).hindsight);
  };
  EXPECT_THAT(uses("tree(N)"), ElementsAre(Pair("tree(0)", 4), Pair("tree(1)", 2), Pair("tree(2)", 1)));
  EXPECT_THAT(uses("msw(c,V)"), ElementsAre(Pair("msw(c,h)", 4)));
}

TEST(Columns, HindsightIsTheSameWithAndWithoutFolding) {
  for (const std::string setting : {"true", "false"}) {
    Engine engine = EngineOf(R"(values(c, [h,t]). :- set_sw(c, [0.75,0.25]).
      0.5::wind.
      :- semiring(prob), set_prolog_flag(optimise_folding, )" +
                             setting + R"().
      side(S) :- msw(c, S).
      seen :- side(h), side(h), wind.
      seen :- side(t).)");
    const auto uses = [&](const std::string& pattern) {
      return Listed(*engine.Query("seen", {.hindsight = pattern}).hindsight);
    };
    const auto near = [](double share) { return DoubleNear(share / 17, 1e-15); };
    EXPECT_THAT(uses("side(S)"), ElementsAre(Pair("side(h)", near(18)), Pair("side(t)", near(8))));
    EXPECT_THAT(uses("msw(c,S)"), ElementsAre(Pair("msw(c,h)", near(18)), Pair("msw(c,t)", near(8))));
    EXPECT_THAT(uses("wind"), ElementsAre(Pair("wind", near(9))));
  }
}

}  // namespace
}  // namespace pvm::columns_test
