#include "lib/engine.h"

#include <gmock/gmock.h>

#include <cmath>
#include <functional>
#include <string>

namespace pvm::engine_test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::Pair;

Engine CoinEngine() {
  Engine engine;
  engine.LoadText(
      "values(coin, [h, t]).\nall :- findall(X, seen(X), Xs), each(Xs).\n"
      "each([]).\neach([X|Xs]) :- msw(coin, X), each(Xs).\n",
      "coin.pl");
  return engine;
}

Error ErrorOf(const std::function<void()>& work) {
  try {
    work();
  } catch (const Error& error) {
    return error;
  }
  ADD_FAILURE() << "nothing was thrown";
  return {Error::Kind::kHalt, {{""}}};
}

TEST(Engine, AnswersFollowTheParametersAndTheData) {
  Engine engine = CoinEngine();
  engine.AddFact("seen", {"h"});
  EXPECT_DOUBLE_EQ(engine.Query("all").value.number, 0.5);
  engine.SetProbabilities("coin", {0.1, 0.9});
  EXPECT_DOUBLE_EQ(engine.Query("all").value.number, 0.1);
  engine.AddFact("seen", {"t"});
  EXPECT_DOUBLE_EQ(engine.Query("all").value.number, 0.09);
  engine.AddFact("seen", {Datum{}});
  EXPECT_DOUBLE_EQ(engine.Query("all").value.number, 0.09);
  engine.SetSwitch("coin", "[0.2, 0.8]");
  EXPECT_DOUBLE_EQ(engine.Query("all").value.number, 0.16);
  engine.RemoveFacts("seen", 1);
  EXPECT_DOUBLE_EQ(engine.Query("all").value.number, 1);
}

TEST(Engine, ADatumIsNeverReadAsATerm) {
  Engine engine;
  engine.AddFact("row", {"f(X), halt", "12", int64_t{1} << 62, 0.5});
  Bindings found;
  EXPECT_TRUE(engine.Solve("row(A, B, C, D)", [&](const Bindings& bindings) { return found = bindings, true; }));
  EXPECT_THAT(found, ElementsAre(Pair("A", "'f(X), halt'"), Pair("B", "'12'"), Pair("C", "4611686018427387904"),
                                 Pair("D", "0.5")));
}

TEST(Engine, SolveStopsWhenAsked) {
  Engine engine;
  size_t count = 0;
  EXPECT_TRUE(engine.Solve("repeat", [&](const Bindings&) { return ++count < 3; }));
  EXPECT_EQ(count, 3U);
  EXPECT_FALSE(engine.Solve("fail", [](const Bindings&) { return true; }));
}

TEST(Engine, EnginesAreIndependent) {
  Engine first = CoinEngine();
  Engine second = CoinEngine();
  first.SetProbabilities("coin", {0.1, 0.9});
  EXPECT_DOUBLE_EQ(second.Query("each([h])").value.number, 0.5);
  EXPECT_DOUBLE_EQ(first.Query("each([h])").value.number, 0.1);
}

TEST(Engine, GivesAllSyntaxErrorsOfAFile) {
  Engine engine;
  const Error error = ErrorOf([&] { engine.LoadText("a :- .\nb.\nc d.\n", "two.pl"); });
  EXPECT_EQ(error.GetKind(), Error::Kind::kSyntax);
  ASSERT_EQ(error.Faults().size(), 2U);
  EXPECT_EQ(error.Faults()[1].Place(), "two.pl:3:3");
  EXPECT_EQ(error.Faults()[1].source_line, "c d.");
  EXPECT_THAT(error.what(), HasSubstr("\ntwo.pl:3:3: syntax error"));
}

TEST(Engine, ARunTimeErrorHasItsPlaceAndLeavesTheEngineUsable) {
  Engine engine = CoinEngine();
  const Error error = ErrorOf([&] { engine.Query("all"); });
  EXPECT_EQ(error.GetKind(), Error::Kind::kModel);
  const Fault& fault = error.Faults().front();
  EXPECT_EQ(fault.Place(), "coin.pl:2:1");
  EXPECT_EQ(fault.predicate, "all/0");
  EXPECT_THAT(fault.cause, HasSubstr("seen/1"));
  engine.AddFact("seen", {"t"});
  EXPECT_DOUBLE_EQ(engine.Query("all").value.number, 0.5);
}

TEST(Engine, EachFailureHasItsKind) {
  Engine engine = CoinEngine();
  EXPECT_EQ(ErrorOf([&] { engine.Query("each(["); }).GetKind(), Error::Kind::kSyntax);
  EXPECT_EQ(ErrorOf([&] { engine.SetProbabilities("coin", {0.5, 0.6}); }).GetKind(), Error::Kind::kModel);
  EXPECT_EQ(ErrorOf([&] { engine.Run("throw(up)"); }).GetKind(), Error::Kind::kModel);
  EXPECT_EQ(ErrorOf([&] { engine.LoadFile("absent.pl"); }).GetKind(), Error::Kind::kFile);
  EXPECT_EQ(ErrorOf([&] { engine.LoadData("row", "absent.csv"); }).GetKind(), Error::Kind::kFile);
  EXPECT_EQ(ErrorOf([&] { engine.Run("halt(4)"); }).HaltStatus(), 4);
  EXPECT_DOUBLE_EQ(engine.Query("each([h,h])").value.number, 0.25);
}

TEST(Engine, SinksReceiveOutputAndWarningsInOrder) {
  Engine engine = CoinEngine();
  std::string log;
  engine.SetOutput([&](std::string_view text) { log += text; });
  engine.SetMessageSink(
      [&](Severity severity, const std::string&) { log += severity == Severity::kWarning ? "!" : "?"; });
  engine.LoadText("twice :- msw(coin, _).\ntwice :- msw(coin, h), msw(coin, h).\n");
  EXPECT_TRUE(engine.Run("write(a), prob(twice, _), write(b)"));
  EXPECT_EQ(log, "a!b");
}

TEST(Engine, WhatASinkThrowsPassesThrough) {
  Engine engine;
  engine.SetOutput([](std::string_view) { throw std::range_error("full"); });
  EXPECT_THROW(engine.Run("write(a)"), std::range_error);
  EXPECT_TRUE(engine.Run("true"));
}

TEST(Engine, RunsTheMainPredicateIfThereIsOne) {
  Engine engine;
  EXPECT_EQ(engine.RunMain(), std::nullopt);
  engine.LoadText("prism_main([a]).");
  EXPECT_EQ(engine.RunMain(), false);
  engine.SetArguments({"a"});
  EXPECT_EQ(engine.RunMain(), true);
}

TEST(Engine, TellsRandomGoalsFromPlainOnes) {
  Engine engine = CoinEngine();
  EXPECT_TRUE(engine.IsRandom("X = [h], \\+ each(X)"));
  EXPECT_TRUE(engine.IsRandom("msw(coin, X)"));
  EXPECT_FALSE(engine.IsRandom("prob(each([h]), P)"));
  EXPECT_THAT(engine.PredicateNames(), testing::IsSupersetOf({"each", "append", "findall"}));
}

TEST(Engine, KeepsWhatItLearns) {
  Engine engine = CoinEngine();
  engine.LoadText("example(each([h,h,h,t])).");
  EXPECT_NEAR(engine.Learn().log_likelihood, 3 * std::log(0.75) + std::log(0.25), 1e-12);
  EXPECT_NEAR(engine.Query("each([h])").value.number, 0.75, 1e-12);
  EXPECT_GT(engine.GetStatistics().derivations, 0U);
}

}  // namespace
}  // namespace pvm::engine_test
