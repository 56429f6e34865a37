// Queries through the engine: what a result lists, how a semiring is chosen, hard cycles, and what is refused.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "lib/engine.h"

namespace pvm::query_test {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

class Queries : public testing::Test {
 protected:
  Queries() {
    engine.SetMessageSink([this](Severity, const std::string& message) { messages.push_back(message); });
  }

  double NumberOf(const std::string& goal, const std::string& semiring = "") {
    return engine.Query(goal, {.semiring = semiring}).value.number;
  }

  std::vector<std::string> GoalsOf(const std::string& goal, const std::string& semiring = "") {
    std::vector<std::string> goals;
    for (const QueryAnswer& answer : engine.Query(goal, {.semiring = semiring}).answers) goals.push_back(answer.goal);
    return goals;
  }

  template <class Action>
  static std::string ErrorIn(Action action) {
    try {
      action();
    } catch (const Error& error) {
      return error.what();
    }
    return "no error";
  }

  std::string ErrorOf(const std::string& goal, const std::string& semiring = "") {
    return ErrorIn([&] { NumberOf(goal, semiring); });
  }

  Engine engine;
  std::vector<std::string> messages;
};

TEST_F(Queries, ANecessityNegatedTwiceKeepsItsDigits) {
  engine.LoadText("1.0e-20::rare. usual :- \\+ rare. unusual :- \\+ usual.");
  EXPECT_EQ(NumberOf("unusual", "poss"), 1e-20);
}

TEST_F(Queries, AnUnknownGoalOfTheProgramIsPlacedAtItsQueryOrEvidence) {
  const auto line_of_error = [&]() -> size_t {
    try {
      engine.QueryAll();
    } catch (const Error& error) {
      return error.Faults().front().line;
    }
    return 0;
  };
  engine.LoadText("0.5::rain.\nquery(snow).");
  EXPECT_EQ(line_of_error(), 2);
  engine.LoadText("snow :- rain.\n\nevidence(hail).");
  EXPECT_EQ(line_of_error(), 3);
}

TEST_F(Queries, ExplainSaysThatItLeavesOutTheEvidence) {
  engine.LoadText("0.5::rain. evidence(rain).");
  EXPECT_THAT(engine.Explain("rain"), HasSubstr("= 0.5"));
  EXPECT_THAT(messages, ElementsAre(HasSubstr("not conditioned on the evidence")));
}

TEST_F(Queries, ListsAnswersInStandardOrderWithTheirPosteriors) {
  engine.LoadText("values(s, [g(1), 'B', 3, a]). :- set_sw(s, [0.1,0.2,0.3,0.4]). p(X, _) :- msw(s, X), X \\== a.");
  EXPECT_THAT(GoalsOf("p(X,Free)"), ElementsAre("p(3,Free)", "p('B',Free)", "p(g(1),Free)"));
  const QueryResult result = engine.Query("p(X,_)");
  EXPECT_EQ(result.query, "p(X,_)");
  EXPECT_DOUBLE_EQ(result.value.number, 0.6);
  EXPECT_DOUBLE_EQ(result.answers[0].posterior.value(), 0.5);
  EXPECT_THAT(messages, IsEmpty());
}

TEST_F(Queries, NamesTheVariablesThatAnAnswerShares) {
  engine.LoadText("0.5::twins([X,X,_]).");
  EXPECT_THAT(GoalsOf("twins(L)", "prob"), ElementsAre("twins([L_1,L_1,L_2])"));
}

TEST_F(Queries, OnlyAGroundQueryListsAnAnswerOfValueZero) {
  engine.LoadText("0.5::p(1). q(X) :- p(X), X > 1.");
  for (const char* semiring : {"prob", "viterbi", "count", "poss"}) {
    EXPECT_THAT(GoalsOf("q(1)", semiring), ElementsAre("q(1)"));
    EXPECT_THAT(GoalsOf("q(X)", semiring), IsEmpty());
  }
  EXPECT_EQ(engine.Query("q(1)", {.semiring = "prob"}).value.log, -HUGE_VAL);
}

TEST_F(Queries, WarnsOfAMassAboveOneButNotForAPlainGoalOrADensity) {
  engine.LoadText("0.7::way(bus). 0.8::way(train). stop(a). stop(b).");
  EXPECT_EQ(NumberOf("stop(X)", "prob"), 2);
  EXPECT_THAT(messages, IsEmpty());
  EXPECT_EQ(NumberOf("way(X)", "prob"), 1.5);
  EXPECT_THAT(messages, ElementsAre(AllOf(HasSubstr("way(_)"), HasSubstr("bdd"))));

  engine.LoadText("values(x, real). :- set_sw(x, norm(0, 0.01)).", "more");
  EXPECT_DOUBLE_EQ(NumberOf("msw(x, 0.0)", "prob"), 10 / std::sqrt(2 * std::numbers::pi));
  EXPECT_EQ(messages.size(), 1);
}

TEST_F(Queries, AnswersEachSolutionOfQueryOnce) {
  engine.LoadText(":- semiring(poss). 0.3::p(1). 0.6::p(2). query(p(N)) :- member(N, [2,1,2]). query(p(_)).");
  std::vector<std::string> asked;
  for (const QueryResult& result : engine.QueryAll()) asked.push_back(result.query);
  EXPECT_THAT(asked, ElementsAre("p(2)", "p(1)", "p(A)"));
}

TEST_F(Queries, ADeclarationBeatsTheOptionWhichBeatsTheDefault) {
  engine.LoadText(":- semiring(poss). :- semiring([n/0], count). 0.5::a. 0.25::a. n :- a.");
  EXPECT_EQ(engine.Query("a").semiring, "poss");
  EXPECT_EQ(NumberOf("a", "prob"), 0.75);
  EXPECT_EQ(engine.Query("n", {.semiring = "prob"}).value.text, "2");
  EXPECT_THAT(messages, ElementsAre(AllOf(HasSubstr("count"), HasSubstr("prob"))));
  EXPECT_THAT(ErrorOf("a", "vitterbi"), HasSubstr("did you mean viterbi?"));
}

TEST_F(Queries, ViterbiMaximisesOverTheSumsOfProb) {
  engine.LoadText(R"(
    :- semiring(spread/0, prob).
    0.3::a. 0.3::b. 0.5::c.
    spread :- a.  spread :- b.
    best :- c.    best :- spread.)");
  const QueryAnswer answer = engine.Query("best", {.semiring = "viterbi"}).answers.at(0);
  EXPECT_DOUBLE_EQ(answer.value.number, 0.6);
  EXPECT_THAT(answer.explanation.value(), ElementsAre("spread"));
  EXPECT_THAT(ErrorOf("best", "poss"), AllOf(HasSubstr("best/0"), HasSubstr("spread/0"), HasSubstr("poss")));
}

TEST_F(Queries, ViterbiNegatesOnlyASingleFact) {
  engine.LoadText("0.25::p(1). 0.5::p(2). 0.1::twice. 0.2::twice. 0.4::mixed(1). mixed(2) :- p(1). rule :- p(1).");
  EXPECT_EQ(NumberOf("\\+ p(1)", "viterbi"), 0.75);
  EXPECT_EQ(NumberOf("\\+ p(3)", "viterbi"), 1);
  EXPECT_EQ(NumberOf("\\+ mixed(1)", "viterbi"), 0.6);
  for (const std::string goal : {"p(_)", "twice", "mixed(2)", "rule"}) {
    EXPECT_THAT(ErrorOf("\\+ " + goal, "viterbi"), HasSubstr("cannot negate the random goal " + goal));
  }
}

TEST_F(Queries, ARefusedNegationIsPlacedWhereItStands) {
  engine.LoadText("0.5::rain. 0.5::hose.\nwet :- rain ; hose.\ndry :- \\+ wet.", "lawn");
  EXPECT_THAT(ErrorOf("dry", "viterbi"), HasSubstr("lawn:3"));
}

TEST_F(Queries, ProbRefusesToNegateAMassAboveOne) {
  engine.LoadText("0.7::way(bus). 0.8::way(train). values(s, [a,b,c]). :- set_sw(s, [0.1,0.2,0.7]).");
  EXPECT_THAT(ErrorOf("\\+ way(_)", "prob"), HasSubstr("exceeds 1"));
  EXPECT_EQ(NumberOf("\\+ msw(s, _)", "prob"), 0);
}

TEST_F(Queries, RefusesWhatItsSemiringCannotDo) {
  engine.LoadText("values(x, real). :- set_sw(x, norm(0, 1)). seen :- msw(x, 0.5). hidden :- msw(x, X), X > 0.");
  EXPECT_THAT(ErrorOf("seen", "count"), HasSubstr("cannot weigh the real switch x"));
  EXPECT_THAT(ErrorOf("hidden", "viterbi"), HasSubstr("gauss"));
  EXPECT_THAT(ErrorIn([&] { engine.Query("seen", {.semiring = "prob", .top = 2}); }), HasSubstr("viterbi"));
  EXPECT_THAT(ErrorIn([&] { engine.Query("seen", {.semiring = "count", .hindsight = "seen"}); }),
              HasSubstr("hindsight"));
  engine.LoadText("evidence(seen).", "more");
  EXPECT_THAT(ErrorOf("seen", "prob"), AllOf(HasSubstr("more:1"), HasSubstr("evidence")));
}

TEST_F(Queries, ValuesAreNumbersThatNestWithoutTheStackOfTheProcess) {
  engine.LoadText(R"(
    values(coin, [h,t]).
    level(0) :- msw(coin, h).
    level(N) :- N > 0, M is N - 1, prob(level(M), P), P =:= 0.5, msw(coin, t).)");
  EXPECT_TRUE(engine.Run("prob(level(50000), 0.5)"));
  EXPECT_TRUE(engine.Run("viterbi(msw(coin, X), 0.5), var(X), value(count, msw(coin, _), 2)"));
  EXPECT_TRUE(engine.Run("log_prob(level(0), L), L =:= log(0.5), prob(level(-1), 0.0)"));
}

TEST_F(Queries, ALongChainKeepsItsLogarithmAndItsExplanation) {
  engine.LoadText(R"(
    values(coin, [h,t]). :- set_sw(coin, [0.25,0.75]).
    heads(0).
    heads(N) :- N > 0, msw(coin, h), M is N - 1, heads(M).)");
  const double expected = 100'000 * std::log(0.25);
  EXPECT_NEAR(engine.Query("heads(100000)").value.log, expected, 1e-7);
  const QueryAnswer best = engine.Query("heads(100000)", {.semiring = "viterbi", .top = 2}).answers.at(0);
  EXPECT_NEAR(best.value.log, expected, 1e-7);
  EXPECT_EQ(best.explanation.value().size(), 100'000);
  EXPECT_EQ(best.top.size(), 1);
}

TEST_F(Queries, TheTopDerivationsAreDistinct) {
  engine.LoadText("values(coin, [h,t]). :- set_sw(coin, [0.75,0.25]). p :- member(X, [h,h,t]), msw(coin, X).");
  const std::vector<Explanation> top = engine.Query("p", {.semiring = "viterbi", .top = 5}).answers.at(0).top;
  ASSERT_EQ(top.size(), 2);
  EXPECT_THAT(top[1].choices, ElementsAre("msw(coin,t)"));
}

using Cycles = Queries;

// With 1/m for m children and the rest for none, a line dies out for certain, at a double root that rounding blurs.
TEST_F(Cycles, CriticalBranchingDiesOut) {
  engine.LoadText(R"(
    values(cell(_), [split,die]).
    extinct(M) :- msw(cell(M), die).
    extinct(M) :- msw(cell(M), split), all(M, M).
    all(1, M) :- extinct(M).
    all(N, M) :- N > 1, extinct(M), K is N - 1, all(K, M).)");
  for (int children = 2; children <= 12; ++children) {
    const std::string m = std::to_string(children);
    engine.SetProbabilities("cell(" + m + ")", {1.0 / children, 1 - 1.0 / children});
    EXPECT_NEAR(NumberOf("extinct(" + m + ")"), 1, 1e-7) << m;
  }
}

TEST_F(Cycles, ACriticalGrammarMayHaveManySymbols) {
  engine.LoadText(R"(
    values(rule, [word,pair,chain]).
    tree(_) :- msw(rule, word).
    tree(I) :- msw(rule, pair), J is (7*I + 1) mod 2000, K is (I + 1) mod 2000, tree(J), tree(K).
    tree(I) :- msw(rule, chain), J is (13*I + 5) mod 2000, tree(J).)");
  EXPECT_NEAR(NumberOf("tree(0)"), 1, 1e-6);
}

TEST_F(Cycles, AQuadraticHasItsLeastRootUpToTheEdgeOfDivergence) {
  engine.LoadText(":- semiring(prob). P::w(P). x(P) :- w(0.5). x(P) :- w(P), x(P), x(P).");
  for (const std::string text : {"0.001", "0.3", "0.4999", "0.49999999"}) {
    EXPECT_NEAR(NumberOf("x(" + text + ")"), 1 / (1 + std::sqrt(1 - 2 * std::stod(text))), 1e-11) << text;
  }
  EXPECT_NEAR(NumberOf("x(0.50000000000001)"), 1, 1e-6);
  EXPECT_THAT(ErrorOf("x(0.5000001)"), AllOf(HasSubstr("x/1"), HasSubstr("diverges")));
}

TEST_F(Cycles, AWalkOfManyStatesUnderflowsNowhere) {
  engine.LoadText(R"(
    values(step, [-1,1]). :- set_sw(step, [0.75,0.25]).
    rich(20000).
    rich(N) :- N > 0, N < 20000, msw(step, D), M is N + D, rich(M).)");
  EXPECT_NEAR(engine.Query("rich(1)").value.log, std::log(2) - 20000 * std::log(3), 1e-8);
  EXPECT_NEAR(engine.Query("rich(1)", {.semiring = "viterbi"}).value.log, 19999 * std::log(0.25), 1e-8);
}

TEST_F(Cycles, ViterbiFindsTheBestWayWhereADensityIsAboveOne) {
  engine.LoadText(R"(
    values(x, real). :- set_sw(x, norm(0, 0.01)).
    0.5::near. 0.2::far. 0.1::back.
    at(a) :- near.  at(b) :- far.  at(a) :- at(b), msw(x, 0.0).  at(b) :- at(a), back.
    grows :- near.  grows :- grows, msw(x, 0.0).)");
  const QueryAnswer answer = engine.Query("at(a)", {.semiring = "viterbi"}).answers.at(0);
  EXPECT_DOUBLE_EQ(answer.value.number, 2 / std::sqrt(2 * std::numbers::pi));
  EXPECT_THAT(answer.explanation.value(), ElementsAre("far", "msw(x,0.0)"));
  EXPECT_THAT(ErrorOf("grows", "viterbi"), AllOf(HasSubstr("grows/0"), HasSubstr("no best one")));
}

class OwnSemirings : public Queries {
 protected:
  OwnSemirings() {
    engine.LoadText(R"(
      :- define_semiring(cost, [zero(inf), one(0), plus(min), times(+), idempotent]).
      :- define_semiring(total, [zero(0), one(1), plus(+), times(*)]).
      :- define_semiring(words, [zero(none), one([]), plus(shorter), times(append), idempotent]).
      shorter(A, B, C) :- length(A, M), length(B, N), ( M-A @=< N-B -> C = A ; C = B ).
      :- dynamic road/2.
      route(X, Y) :- road(X, Y).
      route(X, Y) :- route(X, Z), road(Z, Y).)");
  }
};

TEST_F(OwnSemirings, CostsMayBeNegativeButNoCycleMayBe) {
  engine.LoadText("2::road(a,b). 5::road(a,c). -4::road(c,b). 9/2::road(b,c). 1::road(x,y). -2::road(y,x).", "roads");
  EXPECT_EQ(NumberOf("route(a,b)", "cost"), 1);
  EXPECT_EQ(engine.Query("route(a,x)", {.semiring = "cost"}).value.text, "inf");
  EXPECT_THAT(ErrorOf("route(x,_)", "cost"), HasSubstr("route/2"));
}

TEST_F(OwnSemirings, TimesNeedNotCommute) {
  engine.LoadText("[x]::road(a,b). [y]::road(b,c). [z]::road(c,a).", "roads");
  EXPECT_EQ(engine.Query("route(b,b)", {.semiring = "words"}).value.text, "[y,z,x]");
  EXPECT_THAT(ErrorOf("route(b,b)", "cost"), AllOf(HasSubstr("roads:1"), HasSubstr("not a number")));
}

TEST_F(OwnSemirings, ACycleNeedsIdempotenceAndThereIsNoNegation) {
  engine.LoadText("2::road(a,b). 3::road(b,c). 4::road(a,c). 1::road(x,x).", "roads");
  EXPECT_EQ(NumberOf("route(a,c)", "total"), 10);
  EXPECT_THAT(ErrorOf("route(x,x)", "total"), HasSubstr("idempotent"));
  EXPECT_THAT(ErrorOf("\\+ route(a,c)", "total"), HasSubstr("no negation"));
  EXPECT_THAT(ErrorIn([&] { engine.Run("value(total, route(a,c), 10), prob(route(a,c), _)"); }), HasSubstr("probab"));
}

TEST_F(OwnSemirings, ABadDefinitionSaysWhatIsWrong) {
  const auto error_of = [&](const std::string& arguments) {
    return ErrorIn([&] { engine.LoadText(":- define_semiring(" + arguments + ").", "bad"); });
  };
  EXPECT_THAT(error_of("s, [zero(0), one(1), plus(+)]"), HasSubstr("lacks times"));
  EXPECT_THAT(error_of("s, [zero(0), one(1), plus(f/3), times(*)]"), HasSubstr("bare name"));
  EXPECT_THAT(error_of("s, [zero(0), zero(1)]"), HasSubstr("zero twice"));
  EXPECT_THAT(error_of("s, [idempotant]"), HasSubstr("unknown item idempotant"));
  EXPECT_THAT(error_of("prob, [zero(0), one(1), plus(+), times(*)]"), HasSubstr("built in"));
}

}  // namespace
}  // namespace pvm::query_test
