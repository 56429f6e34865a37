// Grammars on difference lists, parsed by spans, against plain tabling.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <random>
#include <string>

#include "tests/semirings/slices/both_ways.h"

namespace pvm::spans_test {
namespace {

using slices_testing::BothWays;
using slices_testing::RandomSwitch;
using slices_testing::Text;
using testing::HasSubstr;

std::string Sentence(std::mt19937& random, int length) {
  std::string words;
  for (int i = 0; i < length; ++i) words += std::string(i == 0 ? "" : ",") + (random() % 2 == 0 ? "a" : "b");
  return "[" + words + "]";
}

std::string DenseRules(std::mt19937& random) {
  return "values(rule(_), [word(a), word(b), pair(x,x), pair(x,y), pair(y,x), pair(y,y)]).\n" +
         RandomSwitch(random, "rule(x)", 6) + RandomSwitch(random, "rule(y)", 6);
}

constexpr const char* kDense = R"(
  go(Words) :- phrase(s(x), Words).
  s(A) --> [W], {msw(rule(A), word(W))}.
  s(A) --> {msw(rule(A), pair(B, C))}, s(B), s(C).
)";

TEST(Spans, EachWayToWriteAGrammarHasTheValueOfItsTables) {
  const char* const forms[] = {
      kDense,
      "go(Ws) :- s(Ws, [], x). s([W|R], R, A) :- msw(rule(A), word(W))."
      " s(L, R, A) :- msw(rule(A), pair(B, C)), s(L, M, B), s(M, R, C).",
      "go(Ws) :- s(x, Ws, []). s(A) --> {msw(rule(A), R)}, ( {R = word(W)} -> [W] ; {R = pair(B, C)}, s(B), s(C) ).",
      "go(Ws) :- phrase(s(x), Ws). s(A) --> {msw(rule(A), R)}, side(R). side(word(W)) --> [W]."
      " side(pair(B, C)) --> s(B), s(C).",
      // An interpreter, whose list of symbols may be empty.
      "go(Ws) :- s(x, Ws-[]). s(A, L-R) :- ( member(A, [a, b]) -> L = [A|R] ; msw(rule(A), S), S =.. [_|Xs], all(Xs, "
      "L-R) )."
      " all([], L-L). all([X|Xs], L-R) :- s(X, L-M), all(Xs, M-R).",
      // A feature that goes up, and a cut before the words.
      "go(Ws) :- phrase(s(x, a), Ws). s(A, W) --> {msw(rule(A), word(W))}, [W]."
      " s(A, W) --> {msw(rule(A), pair(B, C))}, t(B, _), t(C, W). t(x, W) --> !, s(x, W). t(_, W) --> s(y, W).",
      "go(Ws) :- all([Ws, [a], [b,a,b], Ws]). all([]). all([S|Ss]) :- phrase(s(x), S), all(Ss)."
      " s(A) --> {msw(rule(A), word(W))}, [W]. s(A) --> {msw(rule(A), pair(B, C))}, s(B), s(C).",
  };
  std::mt19937 random(1);
  for (const char* const form : forms) {
    SCOPED_TRACE(form);
    BothWays both(DenseRules(random) + form);
    EXPECT_TRUE(both.Query("go(" + Sentence(random, 9) + ")")) << both.Reports();
    EXPECT_TRUE(both.sliced.Run("'$optimisation_uses'(charts, N), N > 0"));
  }
}

// Its rules may be empty, long, left-recursive, cyclic or the same.
std::string RandomGrammar(std::mt19937& random) {
  const char* const symbols[] = {"n0",  "n1",  "n2",  "n0",    "n1",         "n2",
                                 "[a]", "[b]", "[_]", "plain", "([a] ; n1)", "{true}"};
  std::string text = "plain --> [a]. plain --> [b, _]. plain --> []. values(rule(_), [0, 1, 2, 3]).\n";
  for (int head = 0; head < 3; ++head) {
    text += RandomSwitch(random, "rule(" + Text(head) + ")", 4);
    for (int rule = 0; rule < 4; ++rule) {
      const int outcome = random() % 32 == 0 ? 0 : rule;
      text += "n" + Text(head) + " --> {msw(rule(" + Text(head) + "), " + Text(outcome) + ")}";
      if (random() % 4 != 0) text += rule == 0 ? ", [_]" : ", n" + Text(rule - 1);
      for (size_t length = rule == 0 ? 0 : 1 + random() % 3 + random() % 2; length > 0; --length)
        text += std::string(", ") + symbols[random() % std::size(symbols)];
      text += ".\n";
    }
  }
  return text;
}

TEST(Spans, RandomGrammarsHaveTheValuesOfTheirTables) {
  int parsed_by_spans = 0;
  for (uint32_t seed = 0; seed < 300; ++seed) {
    std::mt19937 random(seed);
    const std::string grammar = RandomGrammar(random);
    SCOPED_TRACE(grammar);
    BothWays both(grammar);
    const bool is_sliced = both.Query("n0(" + Sentence(random, static_cast<int>(random() % 8)) + ",[])");
    parsed_by_spans += is_sliced && both.sliced.Run("'$optimisation_uses'(spans, N), N > 0") ? 1 : 0;
  }
  EXPECT_GT(parsed_by_spans, 40);
}

TEST(Spans, ClausesThatSeeTheirListStayOnTables) {
  const char* const others[] = {
      "s(x, [a|R], [b|R]) :- msw(rule(y), pair(y, y)).",            // it pushes a word back
      "s(x, [a,b|R], [b|R]) :- msw(rule(y), pair(y, y)).",          // it looks ahead
      "s(x, [_], []) :- msw(rule(y), pair(y, y)).",                 // it must be the last word
      "s(x, [_|R], R) :- length(R, 2), msw(rule(y), pair(y, y)).",  // it measures the rest
      "s(x) --> t, {msw(rule(y), pair(y, y))}. t --> [a], !. t --> [_, _].",
      "s(x) --> t, [_], {msw(rule(y), pair(y, y))}. t(R, R) :- !. t --> [_].",
      "s(x) --> \\+ [a], [_, _], {msw(rule(y), pair(y, y))}.",
  };
  std::mt19937 random(2);
  for (const char* const other : others) {
    SCOPED_TRACE(other);
    BothWays both(DenseRules(random) + kDense + other);
    EXPECT_FALSE(both.Query("go([a,b,b,a,b,a])"));
  }
}

TEST(Spans, WhatIsNoSentenceHasNoParse) {
  std::mt19937 random(5);
  BothWays both(DenseRules(random) + kDense + "either(Other) :- s(x, [a,b,a], []) ; s(y, Other, []).");
  EXPECT_TRUE(both.Query("either([])"));
  for (const std::string other : {"1.5", "7", "f(a)", "[a,b|c]"}) both.Query("either(" + other + ")");
}

TEST(Spans, ARecursionThatCallsPhraseIsSlicedOnlyIfItHasOneWayToGoOn) {
  std::mt19937 random(4);
  BothWays both(DenseRules(random) + kDense +
                "corpus(0). corpus(N) :- N > 0, phrase(s(x), [a,b,a]), M is N - 1, corpus(M)."
                " ways(0) :- phrase(s(x), [a,b,a]). ways(N) :- N > 0, between(1, 2, D), M is N - D, ways(M)."
                " top :- msw(rule(x), word(a)), ways(6).");
  EXPECT_TRUE(both.Query("corpus(2000)")) << both.Reports();
  EXPECT_FALSE(both.Query("top"));
}

TEST(Spans, ALongSentenceGetsAChartOnlyIfManySpansHaveAParse) {
  std::mt19937 random(3);
  EXPECT_TRUE(BothWays(DenseRules(random) + kDense).Query("go(" + Sentence(random, 34) + ")"));

  BothWays nested(
      "values(more, [yes, no]). s --> {msw(more, no)}. s --> {msw(more, yes)}, [a], s, [b], s."
      " go :- findall(W, (member(W, [a, b]), between(1, 40, _)), Ws), assertz(words(Ws))."
      " :- go. nested :- words(Ws), phrase(s, Ws).");
  EXPECT_FALSE(nested.Query("nested"));
  EXPECT_THAT(nested.Reports(), HasSubstr("few spans"));
}

}  // namespace
}  // namespace pvm::spans_test
