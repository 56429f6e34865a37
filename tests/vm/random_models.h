// Small random programs of the kinds that the optimisations are for, with the twists that must make them decline.
#pragma once

#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_replace.h>

#include <functional>
#include <random>
#include <string>
#include <utility>
#include <vector>

#include "lib/api/options.h"

namespace pvm::random_models {

using absl::StrCat;
using absl::StrFormat;

struct Model {
  std::string text;
  std::vector<std::pair<std::string, QueryOptions>> queries = {};
  std::vector<std::string> goals = {};  // plain ones, which print
  std::string table = {};               // of a CSV file, whose name replaces $FILE in the text
  std::vector<std::string> asked_together = {};
};

class Dice {
 public:
  explicit Dice(uint64_t seed) : random_(seed) {}

  int Between(int low, int high) { return low + static_cast<int>(random_() % static_cast<uint64_t>(high - low + 1)); }
  bool OneIn(int count) { return Between(1, count) == 1; }
  std::string Pick(const std::vector<std::string>& texts) { return texts[random_() % texts.size()]; }
  // Mostly the first.
  std::string Twist(const std::vector<std::string>& texts) { return OneIn(3) ? Pick(texts) : texts[0]; }
  std::string Real(int low, int high) { return StrFormat("(%.1f)", Between(10 * low, 10 * high) / 10.0); }

  // Some are zero.
  std::string Probabilities(int count) {
    std::vector<int> weights;
    int total = 0;
    for (int i = 0; i < count; ++i) total += weights.emplace_back(i != 0 && OneIn(6) ? 0 : Between(1, 97));
    return List(count, [&](int i) { return StrFormat("%.17e", static_cast<double>(weights[i]) / total); });
  }

  static std::string List(int count, const std::function<std::string(int)>& item) {
    std::vector<std::string> items;
    items.reserve(count);
    for (int i = 0; i < count; ++i) items.push_back(item(i));
    return "[" + absl::StrJoin(items, ",") + "]";
  }

 private:
  std::mt19937_64 random_;
};

// Replaces $A, $B and so on. A braced list is evaluated in order, so a seed means the same to every compiler.
inline std::string Fill(std::string text, const std::vector<std::string>& parts) {
  for (size_t i = 0; i < parts.size(); ++i) {
    absl::StrReplaceAll({{std::string{'$', static_cast<char>('A' + i)}, parts[i]}}, &text);
  }
  return text + "\n";
}

inline void AskUnderEachSemiring(Model& model, const std::string& goal, const std::string& hindsight) {
  for (const char* semiring : {"prob", "viterbi", "count", "gauss"}) model.queries.push_back({goal, {semiring}});
  model.queries.push_back({goal, {"prob", hindsight}});
}

inline Model HiddenMarkovModel(Dice& dice) {
  const int states = dice.Between(2, 3);
  const int length = dice.Between(6, 12);
  Model model{
      StrFormat("values(tr(_), [0-%d]). values(out(_), [0-2]). values(coin, [h,t]). size(%d).\n", states - 1, length)};
  for (int state = 0; state < states; ++state) {
    model.text += Fill(":- set_sw(tr($A), $B), set_sw(out($A), $C).",
                       {StrCat(state), dice.Probabilities(states), dice.Probabilities(3)});
  }
  std::vector<std::string> seen;
  const bool has_gaps = dice.OneIn(2);
  for (int i = 0, gaps = 0; i < length; ++i) {
    const bool is_gap = has_gaps && gaps < 2 && dice.OneIn(length - i);
    gaps += is_gap ? 1 : 0;
    seen.push_back(is_gap ? dice.Pick({"_", "Gap"}) : StrCat(dice.Between(0, 2)));
  }
  model.text += StrCat("seen([", absl::StrJoin(seen, ","), "]).\n");
  model.table = "y\n";
  for (const std::string& item : seen) model.table += item == "_" || item == "Gap" ? "NA\n" : item + "\n";

  const std::string clauses = dice.Pick({
      "go :- seen(Os), at(Os, 0). at([], _). at([O|Os], S) :- $A, $B, msw(tr(S), T), at(Os, T).",
      "go :- seen(Os), at(Os, 0). at([O], S) :- $A. at([O, P|Os], S) :- $A, $B, msw(tr(S), T), at([P|Os], T).",
      "go :- seen(Os), at(Os, 0), at(Os, 1). at([], _). at([O|Os], S) :- msw(tr(S), T), $B, at(Os, T), $A.",
      "go :- seen(Os), run(Os, 0, _). run([], _, []). at(_, _).\n"
      "run([O|Os], S, [S|Ss]) :- $A, $B, msw(tr(S), T), run(Os, T, Ss).",
      "go :- seen(Os), grow(Os, [], 0). grow([], Os, S) :- at(Os, S). at([], _). at([O|Os], S) :- $A, at(Os, S).\n"
      "grow([O|Os], Done, S) :- $B, msw(tr(S), T), grow(Os, [O|Done], T).",
      "go :- at(1, 0). at(I, _) :- size(N), I > N.\n"
      "at(I, S) :- size(N), I =< N, row(I, O), $A, $B, J is I + 1, msw(tr(S), T), at(J, T).",
      "go :- size(N), at(N, _). at(0, 0). at(I, S) :- I > 0, H is I - 1, at(H, R), msw(tr(R), S), $B, row(I, O), $A.",
  });
  model.text += Fill(clauses, {dice.Pick({"msw(out(S), O)", "emit(S, O)"}),
                               dice.Twist({"true", "member(_, [a, b])", "msw(coin, _)", "O \\== 2", "\\+ emit(S, 2)",
                                           "( S =:= 0 -> msw(coin, h) ; true )", "( msw(coin, h) ; msw(coin, h) )"})});
  model.text += "emit(S, O) :- msw(out(S), O).\n:- load_data(row, '$FILE', ['#', y]).\n";
  AskUnderEachSemiring(model, "go", dice.Pick({"at(_, S)", "msw(tr(S), T)", "msw(out(S), O)"}));
  return model;
}

inline Model Grammar(Dice& dice) {
  Model model{"values(rule(_), [pair(0,0), pair(0,1), pair(1,0), pair(1,1), word(0), word(1)]).\n"};
  model.text += Fill(":- set_sw(rule(0), $A), set_sw(rule(1), $B).", {dice.Probabilities(6), dice.Probabilities(6)});
  const int length = dice.Between(2, 5);
  for (int i = 0; i < length; ++i) model.text += StrFormat("token(%d, %d).\n", i, dice.Between(0, 1));
  model.text += Fill(
      "go :- s(0, 0, $A). s(A, I, K) :- K =:= I + 1, token(I, W), msw(rule(A), word(W)).\n"
      "s(A, I, K) :- K > I + 1, L is I + 1, H is K - 1, $B, $C, $D.",
      {StrCat(length), dice.Twist({"true", "member(_, [a, b])"}),
       dice.Pick({"msw(rule(A), pair(B, C)), between(L, H, J)", "between(L, H, J), msw(rule(A), pair(B, C))"}),
       dice.Twist({"s(B, I, J), s(C, J, K)", "s(C, J, K), s(B, I, J)", "s(B, I, L), s(C, L, K)",
                   "s(B, I, J), s(C, I, J)", "M is K - J + I, s(B, I, M), s(C, J, K)"})});
  AskUnderEachSemiring(model, "go", "s(A, I, K)");
  model.text += Fill(
      "\nparse :- phrase(n(0), $A). n(A) --> [W], {msw(rule(A), word(W))}.\n"
      "n(A) --> {msw(rule(A), pair(B, C))}, n(B), $B.",
      {Dice::List(length, [&](int) { return StrCat(dice.Between(0, 1)); }),
       dice.Twist({"n(C)", "[_], n(C)", "( n(C) ; [0] )", "n(C), n(B)"})});
  model.queries.push_back({"parse", {}});
  return model;
}

inline Model LinearGaussianModel(Dice& dice) {
  const int length = dice.Between(4, 8);
  Model model{
      Fill("values(start, real). values(w, real). values(v, real). values(coin, [h,t]). size($A).\n"
           ":- set_sw(start, norm($B, $C)), set_sw(w, norm($D, $E)), set_sw(v, norm(0, $F)).",
           {StrCat(length), dice.Real(-2, 2), dice.Real(1, 9), dice.Real(-1, 1), dice.Real(1, 3), dice.Real(1, 3)})};
  const bool has_gaps = dice.OneIn(3);
  const std::string seen = Dice::List(length, [&](int) { return has_gaps && dice.OneIn(3) ? "_" : dice.Real(-3, 3); });
  model.text += StrCat("seen(", seen, ").\n:- seen(Ys), forall(nth1(I, Ys, Y), assertz(row(I, Y))).\n");

  // From R to S, and from S to Y.
  const std::string move =
      Fill(dice.Twist({"msw(w, D), {S = $A * R + D}", "{S = $A * R + D}, msw(w, D)", "{S = $A * R + 1}", "S = R",
                       "{S = R + D + D}, msw(w, D)", "msw(w, S)", "msw(w, D), {S = R + D}, {2 * S = 2 * R + 2 * D}",
                       "msw(coin, C), msw(w, D), ( C == h -> {S = R + D} ; {S = D} )"}),
           {dice.Pick({"1", "0.5", "(-0.9)", "1.2"})});
  const std::string look =
      dice.Twist({"msw(v, E), {Y = S + E}", "{Y = S + S + E}, msw(v, E)", "{Y = A + A + E + S}, msw(w, A), msw(v, E)",
                  "T = S, {Y = T + E}, msw(v, E)", "msw(v, E), {Y = S + E}, {3 * Y = 3 * S + 3 * E}",
                  "member(_, [a, b]), msw(v, E), {Y = S + E}", "msw(v, Y)", "msw(v, E), {Z = 2 * S}, {Y = Z + E}"});
  model.text += Fill("move(R, S) :- $A. look(S, Y) :- $B.", {move, look});
  const std::string step = StrCat(dice.OneIn(2) ? "move(R, S)" : move, ", ", "look(S, Y)");
  const std::string clauses = dice.Pick({
      "go(S) :- size(N), at(N, S). at(0, S) :- msw(start, S). at(I, S) :- I > 0, H is I - 1, at(H, R), row(I, Y), $A.",
      "go(R) :- msw(start, R), at(1, R). at(I, _) :- size(N), I > N. at(I, R) :- row(I, Y), $A, J is I + 1, at(J, S).",
      "go(R) :- msw(start, R), seen(Ys), at(Ys, R). at([], _). at([Y|Ys], R) :- $A, at(Ys, S).",
      "go(S) :- size(N), at(N, S, Ss), Ss = [_|_]. at(0, S, [S]) :- msw(start, S).\n"
      "at(I, S, [S|Ss]) :- I > 0, H is I - 1, at(H, R, Ss), row(I, Y), $A.",
      "go(S) :- msw(start, R), at(1, R, Ss), last(Ss, S). at(I, _, []) :- size(N), I > N.\n"
      "at(I, R, [S|Ss]) :- row(I, Y), $A, J is I + 1, at(J, S, Ss).",
      "go(S) :- size(N), length(Ss, N), msw(start, R), at(1, R, Ss), nth1(2, Ss, S). at(_, _, []).\n"
      "at(I, R, [S|Ss]) :- row(I, Y), $A, J is I + 1, at(J, S, Ss).",
  });
  model.text += Fill(clauses, {step});
  const bool is_listed = clauses.find("Ss") != std::string::npos;
  const std::string states = is_listed ? dice.Pick({"at(I, S, _)", "at(2, S, _)"}) : "at(_, S)";
  model.queries = {{"go(S)", {}}, {"go(_)", {}}, {"go(_)", {"", states}}, {"go(_)", {"", "look(S, _)"}}};
  return model;
}

// Each node has up to two earlier ones as parents, and noisy rules or a table.
inline Model Network(Dice& dice) {
  const int size = dice.Between(3, 6);
  Model model{"0.4::n(0).\n"};
  for (int node = 1; node < size; ++node) {
    const auto parent = [&] { return StrFormat("n(%d)", dice.Between(0, node - 1)); };
    const auto weight = [&] { return StrFormat("0.%d", dice.Between(10, 99)); };
    model.text += Fill(dice.Pick({"$D::$A :- $B. $E::$A :- $C. 0.05::$A.",
                                  "$D::$A :- $B, $C. $E::$A :- $B, \\+ $C. 0.3::$A :- \\+ $B."}),
                       {StrFormat("n(%d)", node), parent(), parent(), weight(), weight()});
  }
  if (dice.OneIn(2)) model.text += StrFormat("evidence(n(%d), true).\n", size - 1);
  model.queries = {{"n(X)", {}}, {"n(1)", {}}};
  model.asked_together = {"n(2)", "\\+ n(1)"};
  return model;
}

// Under bdd, the chain's tables are full, and the closure has two recursive goals.
inline Model ChainAndClosure(Dice& dice) {
  Model model{StrCat(R"(
    :- semiring(bdd).
    values(move(_), [1,2,3,4,5,6,7,8]).
    at(0, 1).
    at(T, S) :- T > 0, U is T - 1, at(U, R), msw(move(R), T, S).
    path(X, Y) :- edge(X, Y).
    path(X, Y) :- path(X, Z), path(Z, Y).
    0.)",
                     dice.Between(10, 99),
                     "::edge(X, Y) :- between(0, 3, X), between(1, 2, D), Y is (X + D) mod 4.\n")};
  model.queries = {{StrFormat("at(3, %d)", dice.Between(1, 8)), {}},
                   {StrFormat("path(0, %d)", dice.Between(1, 3)), {}}};
  return model;
}

inline Model Database(Dice& dice) {
  std::function<std::string(int, int)> term = [&](int depth, int variables) -> std::string {
    if (dice.OneIn(variables)) return dice.Pick({"_", "_", "V"});
    if (depth == 0) return dice.Pick({"a", "b", "1", "2.5"});
    return Fill(dice.Twist({"f($A,$B)", "[$A|$B]", "g($A)", "a"}),
                {term(depth - 1, variables), term(depth - 1, variables)});
  };
  Model model{":- dynamic p/2.\nshow(T) :- \\+ \\+ (numbervars(T, 0, _), writeq(T), nl).\n"};
  const int variables = dice.Between(6, 40);
  for (int i = 0; i < 30; ++i) model.text += Fill("p($A, $B).", {term(2, variables), StrCat(i)});
  for (int i = 0; i < 6; ++i) {
    model.text += Fill("q(N, $A) :- N $B $C.",
                       {StrCat(i), dice.Pick({"<", ">", "=<", ">=", "=:=", "=\\="}), StrCat(dice.Between(0, 3))});
  }
  model.text += ":- dynamic link/2.\n:- table far/2.\nfar(X, X). far(X, Z) :- link(X, Y), far(Y, Z).\n";
  for (int i = 0; i < 12; ++i) {
    const auto node = [&] { return StrCat(dice.Between(0, 8)); };
    model.goals.push_back(Fill("assertz(link($A, $B)), findall(Z, far($C, Z), L), msort(L, M), show(M)",
                               {dice.OneIn(20) ? "_" : node(), node(), node()}));
  }
  for (int i = 0; i < 10; ++i) {
    const std::string change = dice.Twist({"true", "(integer(N) -> assertz(p($B, z)) ; true)",
                                           "(integer(N) -> asserta(p($B, a)) ; true)", "ignore(retract(p($B, _)))"});
    // A variable that occurs twice in the goal could make a cyclic term.
    const std::string goal = absl::StrReplaceAll(term(2, 4), {{"V", "_"}});
    model.goals.push_back(Fill("T = $A, forall(p(T, N), (show(T-N), " + change + "))", {goal, term(2, variables)}));
  }
  model.goals.emplace_back("forall((member(N, [0, 1, 2.0, 3, 4]), q(N, I)), show(N-I))");
  return model;
}

// The far jumps come first and cost more, so that distances are revised again and again.
inline Model Distances(Dice& dice) {
  const int size = dice.Between(12, 24);
  const bool is_least = !dice.OneIn(3);
  const bool has_gains = dice.OneIn(4);
  Model model{StrFormat(":- table d(_, %s).\n", is_least ? "min" : "max")};
  for (int from = 0; from < size; ++from) {
    const auto edge = [&](int to, int cost) {
      model.text += StrFormat("e(%d, %d, %d).\n", from, to, is_least ? cost : -cost);
    };
    for (const int jump : {3, 2, 1}) edge(from + jump, jump * jump + dice.Between(has_gains ? -3 : 0, 1));
    if (!has_gains || from == size - 1) edge(dice.Between(0, from), has_gains ? 100 : dice.Between(0, 3));
  }
  model.text += Fill(dice.Pick({"d(0, 0). d(Y, D) :- d(X, C), $B(d(_, _)), e(X, Y, W), D is C + W.",
                                "d(X, D) :- e(X, Y, W), d(Y, C), $B(d(Y, _)), D is C + W. d($A, 0)."}),
                     {StrCat(size), dice.Twist({"skip", "abandon"})});
  model.text +=
      ":- table trap/1.\ntrap(G) :- ( call(G), fail ; throw(out) ).\n"
      "skip(_). abandon(G) :- catch(trap(G), out, true).\n";
  model.goals = {"forall(d(0, D), writeln(D))", "findall(X-D, (between(0, 30, X), d(X, D)), L), writeln(L)",
                 "findall(X-D, d(X, D), L), msort(L, M), writeln(M)"};
  return model;
}

}  // namespace pvm::random_models
