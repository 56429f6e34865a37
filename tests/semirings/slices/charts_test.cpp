// Charts against plain tabling, on grammars of several forms and on sentences that leave a double's range.
#include <absl/strings/str_replace.h>
#include <gtest/gtest.h>

#include <random>
#include <string>

#include "tests/semirings/slices/both_ways.h"

namespace pvm::charts_test {
namespace {

using slices_testing::BothWays;
using slices_testing::RandomSwitch;
using slices_testing::Text;

// Each symbol becomes any pair of symbols, a word, or a word on each side of symbol 0.
std::string RandomGrammar(uint32_t seed, int symbols, int length, bool is_sparse = false) {
  std::mt19937 random(seed);
  std::string outcomes = "word(0), word(1), around(0), around(1)";
  for (int pair = 0; pair < symbols * symbols; ++pair) {
    outcomes += ", pair(" + Text(pair / symbols) + "," + Text(pair % symbols) + ")";
  }
  std::string text = "values(rule(_), [" + outcomes + "]). values(coin, [h, t]). values(size, real).\n";
  text += ":- set_sw(size, norm(30, 1)), set_sw(coin, [1.0e-40, 1.0]).\n";
  for (int symbol = 0; symbol < symbols; ++symbol) {
    text += RandomSwitch(random, "rule(" + Text(symbol) + ")", 4 + symbols * symbols, is_sparse);
  }
  for (int i = 0; i < length; ++i) text += "token(" + Text(i) + "," + Text(static_cast<int>(random() % 2)) + ").\n";
  return text + "length_of(" + Text(length) + ").\nleaf(A, I) :- token(I, W), msw(rule(A), word(W)).\n";
}

constexpr const char* kSpans = R"(
  go :- length_of(N), s(0, 0, N).
  s(A, I, K) :- K =:= I + 1, leaf(A, I).
  s(A, I, K) :- L is I + 1, H is K - 1, msw(rule(A), pair(B, C)), between(L, H, J), s(B, I, J), s(C, J, K).
)";

// Whether a chart gave the value.
bool RunsAsChart(const std::string& model, const std::string& semiring = "prob") {
  BothWays both(model);
  EXPECT_TRUE(both.Query("go", {.semiring = semiring})) << both.Reports();
  return both.sliced.Run("'$optimisation_uses'(charts, N), N > 0");
}

TEST(Charts, EachFormOfGrammarHasTheValueOfItsTables) {
  const std::string forms[] = {
      kSpans,
      // The last word in place of the end, with the arguments in another order.
      "go :- length_of(N), M is N - 1, s(M, 0, 0). s(I, I, A) :- leaf(A, I)."
      " s(K, I, A) :- I < K, H is K - 1, between(I, H, J), msw(rule(A), pair(B, C)), M is J + 1, s(K, M, C), s(J, I, "
      "B).",
      // A width.
      "go :- length_of(N), s(0, 0, N). s(A, I, W) :- ( W =:= 1 -> leaf(A, I) ; H is W - 1, msw(rule(A), pair(B, C)),"
      " between(1, H, U), J is I + U, V is W - U, s(B, I, U), s(C, J, V) ).",
      // Rules that read words at every width.
      std::string(kSpans) +
          "s(A, I, K) :- K > I + 2, L is I + 1, H is K - 1, token(I, W), msw(rule(A), around(W)), token(H, V),"
          " msw(rule(0), word(V)), s(0, L, H).",
      // A rule of one symbol, which stays within its span.
      std::string(kSpans) + "s(1, I, K) :- msw(rule(1), around(0)), s(0, I, K).",
      // Two predicates, and three children.
      std::string(kSpans) +
          "s(A, I, K) :- K > I + 3, L is I + 1, M is I + 2, H is K - 1, msw(rule(A), around(1)), between(M, H, J),"
          " s(0, I, L), t(L, J), s(1, J, K). t(I, K) :- K =:= I + 1, leaf(1, I)."
          " t(I, K) :- K > I + 1, J is I + 1, leaf(0, I), t(J, K).",
      // Several sentences.
      absl::StrReplaceAll(kSpans, {{"length_of(N), s(0, 0, N)", "s(0, 0, 5), s(1, 5, 6), s(0, 6, 11)"}}),
  };
  uint32_t seed = 0;
  for (const std::string& form : forms) {
    SCOPED_TRACE(form);
    for (const int symbols : {2, 3, 7}) {
      ++seed;
      EXPECT_TRUE(RunsAsChart(RandomGrammar(seed, symbols, 11, symbols == 3) + form, symbols == 2 ? "gauss" : "prob"));
    }
  }
}

TEST(Charts, ASentenceMayLeaveTheRangeOfADouble) {
  const std::string grammar = RandomGrammar(1, 2, 40);
  const auto with_leaf = [&](const char* more) {
    return grammar + absl::StrReplaceAll(kSpans, {{"leaf(A, I).", more}});
  };
  EXPECT_TRUE(RunsAsChart(with_leaf("leaf(A, I), msw(coin, h).")));
  EXPECT_TRUE(RunsAsChart(with_leaf("leaf(A, I), msw(size, 20.0).")));
  // No one gain suits both halves.
  EXPECT_FALSE(RunsAsChart(with_leaf("leaf(A, I), ( I < 20 -> msw(coin, h), msw(coin, h) ; true ).")));
}

TEST(Charts, DensitiesThatHaveAnOrderAreLeftToNodes) {
  const std::string clauses = absl::StrReplaceAll(kSpans, {{"leaf(A, I).", "leaf(A, I), msw(size, 29.0)."}});
  EXPECT_FALSE(RunsAsChart(RandomGrammar(1, 2, 8) + clauses, "gauss"));
}

}  // namespace
}  // namespace pvm::charts_test
