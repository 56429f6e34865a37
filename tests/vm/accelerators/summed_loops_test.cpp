// The instructions that run the inner loop of an HMM or a grammar, against the textbook recursions. Some encodings
// must make them decline.
#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>
#include <absl/strings/str_join.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <numeric>
#include <random>
#include <string>
#include <vector>

#include "lib/engine.h"
#include "tests/goal_rows.h"

namespace pvm::summed_loops_test {
namespace {

using absl::StrCat;
using absl::StrFormat;
using testing::HasSubstr;

// How a semiring adds the product of a choice and the rest of a derivation to a sum.
using Add = std::function<double(double sum, double choice, double rest)>;
double AddMass(double sum, double choice, double rest) { return sum + choice * rest; }
double KeepBest(double sum, double choice, double rest) { return std::max(sum, choice * rest); }
double AddPaths(double sum, double choice, double rest) { return sum + (choice > 0 ? rest : 0); }

void WriteExactly(std::string* out, double number) { *out += StrFormat("%.17e", number); }

void ExpectValues(Engine& engine, double mass, double best, double paths) {
  EXPECT_NEAR(engine.Query("go", {.semiring = "prob"}).value.number, mass, 1e-12 * mass);
  EXPECT_NEAR(engine.Query("go", {.semiring = "gauss"}).value.number, mass, 1e-12 * mass);
  EXPECT_EQ(std::stod(engine.Query("go", {.semiring = "count"}).value.text), paths);

  const QueryAnswer answer = engine.Query("go", {.semiring = "viterbi"}).answers.at(0);
  EXPECT_NEAR(answer.value.number, best, 1e-12 * best);
  const std::string choices = absl::StrJoin(answer.explanation.value_or(std::vector<std::string>()), ",");
  EXPECT_NEAR(engine.Query(choices, {.semiring = "prob"}).value.number, best, 1e-12 * best) << choices;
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
      text += StrFormat(":- set_sw(tr(%d), [%s]).\n", from, absl::StrJoin(row, ",", WriteExactly));
    }
    for (size_t position = 0; position <= kLength; ++position) {
      for (size_t state = 0; state < states; ++state) {
        is_banned_.push_back(state != 0 && random() % 3 == 0);
        if (is_banned_.back()) text += StrFormat("banned(%d, %d).\n", position, state);
      }
    }
  }

  // The backward recursion from state 0.
  double Value(const Add& add) const {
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
    for (const auto& [clauses, branches_per_step] : kEncodings) {
      SCOPED_TRACE(StrCat(states, " states: ", std::string(clauses)));
      Engine engine = Loaded(chain.text + std::string(clauses));
      ASSERT_THAT(engine.Disassemble(), HasSubstr("sum_outcomes"));
      ExpectValues(engine, chain.Value(AddMass), chain.Value(KeepBest),
                   chain.Value(AddPaths) * std::pow(branches_per_step, Chain::kLength));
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

// Two symbols, each of which becomes any pair of them or one of two words. Only symbol 0 can give word 0.
class Grammar {
 public:
  Grammar(uint64_t seed, size_t length) : words_(length) {
    std::mt19937_64 random(seed);
    text = "values(rule(_), [pair(0,0), pair(0,1), pair(1,0), pair(1,1), word(0), word(1)]).\n";
    for (size_t symbol = 0; symbol < 2; ++symbol) {
      std::array<double, 6>& rule = rules_[symbol];
      for (double& weight : rule) weight = static_cast<double>(1 + random() % 9);
      if (symbol == 1) rule[4] = 0;
      const double total = std::accumulate(rule.begin(), rule.end(), 0.0);
      for (double& weight : rule) weight /= total;
      text += StrFormat(":- set_sw(rule(%d), [%s]).\n", symbol, absl::StrJoin(rule, ",", WriteExactly));
    }
    for (size_t i = 0; i < length; ++i) text += StrFormat("token(%d, %d).\n", i, words_[i] = random() % 2);
    text += StrFormat("size(%d).\nleaf(A, I) :- token(I, W), msw(rule(A), word(W)).\n", length);
  }

  // The inside recursion for symbol 0.
  double Value(const Add& add) const {
    const size_t size = words_.size();
    std::array<Matrix, 2> inside;
    inside.fill(Matrix(size, std::vector<double>(size + 1)));
    for (size_t width = 1; width <= size; ++width) {
      for (size_t i = 0, k = width; k <= size; ++i, ++k) {
        for (size_t symbol = 0; symbol < 2; ++symbol) {
          double& sum = inside[symbol][i][k];
          if (width == 1) sum = add(0, rules_[symbol][4 + words_[i]], 1);
          for (size_t pair = 0; pair < 4; ++pair) {
            for (size_t j = i + 1; j < k; ++j) {
              sum = add(sum, rules_[symbol][pair], inside[pair / 2][i][j] * inside[pair % 2][j][k]);
            }
          }
        }
      }
    }
    return inside[0][0][size];
  }

  std::string text;

 private:
  std::array<std::array<double, 6>, 2> rules_{};
  std::vector<size_t> words_;
};

struct GrammarEncoding {
  std::string_view instruction;
  std::string_view clauses;
  double branches_per_pair = 1;
};

constexpr GrammarEncoding kGrammarEncodings[] = {
    {"sum_splits",
     "go :- size(N), s(0, 0, N). s(A, I, K) :- K =:= I + 1, leaf(A, I)."
     " s(A, I, K) :- K > I + 1, L is I + 1, H is K - 1, msw(rule(A), pair(B, C)), between(L, H, J),"
     " s(B, I, J), s(C, J, K)."},
    {"sum_splits",
     "go :- size(N), M is N - 1, s(0, M, 0)."
     " s(I, K, A) :- I < K, H is K - 1, msw(rule(A), pair(B, C)), between(I, H, J), Next is J + 1,"
     " s(Next, K, C), s(I, J, B). s(I, I, A) :- leaf(A, I)."},
    {"sum_splits",
     "go :- size(N), s(0, 0, N). s(A, I, W) :- ( W =:= 1 -> leaf(A, I) ; H is W - 1, msw(rule(A), pair(B, C)),"
     " between(1, H, U), J is I + U, V is W - U, s(B, I, U), s(C, J, V) )."},
    {"sum_splits",
     "go :- size(N), s(0, 0, N). s(A, I, K) :- L is I + 1, H is K - 1, member(_, [a, b]), msw(rule(A), pair(B, C)),"
     " between(L, H, J), s(B, I, J), s(C, J, K). s(A, I, K) :- K is I + 1, leaf(A, I).",
     2},
    {"mark_split",
     "go :- size(N), s(0, 0, N). s(A, I, K) :- K =:= I + 1, leaf(A, I)."
     " s(A, I, K) :- L is I + 1, H is K - 1, between(L, H, J), msw(rule(A), pair(B, C)), s(B, I, J), s(C, J, K)."},
    {"mark_split",
     "go :- size(N), s(0, 0, N, _). s(A, I, K, leaf) :- K =:= I + 1, leaf(A, I)."
     " s(A, I, K, node(S, T)) :- L is I + 1, H is K - 1, msw(rule(A), pair(B, C)), between(L, H, J),"
     " s(B, I, J, S), s(C, J, K, T)."},
};

TEST(SummedSplits, EachEncodingIsTheInsideRecursionUnderEachSemiring) {
  for (const size_t length : {2, 3, 7}) {
    const Grammar grammar(length, length);
    for (const auto& [instruction, clauses, branches_per_pair] : kGrammarEncodings) {
      SCOPED_TRACE(StrCat(length, " words: ", std::string(clauses)));
      Engine engine = Loaded(grammar.text + std::string(clauses));
      ASSERT_THAT(engine.Disassemble(), HasSubstr(std::string(instruction)));
      ExpectValues(engine, grammar.Value(AddMass), grammar.Value(KeepBest),
                   grammar.Value(AddPaths) * std::pow(branches_per_pair, length - 1));
    }
  }
}

TEST(SummedSplits, ASpanMayHaveMoreSplitsThanOneSumTakes) {
  const Grammar grammar(1, 70);
  const double mass = grammar.Value(AddMass);
  Engine engine = Loaded(grammar.text + std::string(kGrammarEncodings[2].clauses));
  EXPECT_NEAR(engine.Query("go").value.number, mass, 1e-11 * mass);
}

TEST(SummedSplits, HindsightSeesEachDerivation) {
  const Grammar grammar(1, 9);
  Engine engine = Loaded(grammar.text + std::string(kGrammarEncodings[0].clauses));
  const QueryResult result = engine.Query("go", {.hindsight = "s(A, I, K)"});
  double nodes = 0;
  for (const QueryAnswer& span : result.hindsight.value_or(std::vector<QueryAnswer>())) nodes += span.value.number;
  EXPECT_NEAR(nodes, 2 * 9 - 1, 1e-9);
}

TEST(SummedSplits, AStepMayHoldAConstantOfAnyDepth) {
  const std::string list = absl::StrJoin(std::vector<int>(300'000), ",");
  Engine engine =
      Loaded(StrCat("values(c, [h, t]). a(_) :- msw(c, h). p :- between(1, 3, J), X = [", list, "], a(J), a(X)."));
  EXPECT_EQ(engine.Query("p").value.number, 0.75);
}

// The queries before the last make the tables complete, and their routes known.
TEST(SummedSplits, IntegersThatLeadToTheSameTablesAreOneDerivation) {
  ExpectOutputs(
      "values(die, [1-8]). f(N) :- msw(die, M), M =< N. any(_) :- msw(die, 1)."
      " show :- forall(between(0, 9, N), prob(g(N), _)), prob(g(10), P), format('~6f', [P]).",
      {{"g(_) :- between(1, 4, J), f(J), f(J).", "show", "0.468750"},
       {"g(_) :- between(1, 4, _), f(2), f(4).", "show", "0.125000"},
       {"g(_) :- between(1, 4, J), K is J // 2, f(K), f(8).", "show", "0.375000"},
       {"g(_) :- between(1, 4, J), K is J - J, f(K), f(8).", "show", "0.000000"},
       {"g(_) :- between(1, 4, J), K is J + J, f(K), f(4).", "show", "1.250000"},
       {"g(_) :- between(1, 4, J), K is J + 0.5, f(K), f(4).", "show", "0.625000"},
       {"g(_) :- between(1, 4, J), J =\\= 3, f(J), f(4).", "show", "0.437500"},
       {"g(_) :- K = J, between(1, 4, J), f(J), f(K).", "show", "0.468750"},
       {"g(_) :- between(1, 4, J), any(J), f(4).", "show", "0.250000"},
       {"g(_) :- between(1, 2, I), between(2, 2, J), f(J), f(I).", "show", "0.093750"},
       {"g(N) :- between(1, 2, I), between(1, 3, J), f(J), f(N), I > 0.", "show", "0.750000"}});
}

}  // namespace
}  // namespace pvm::summed_loops_test
