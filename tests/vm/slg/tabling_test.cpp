// Plain tables against textbook algorithms, and the rules that keep answers fresh and weights from being dropped.
#include <gtest/gtest.h>

#include <algorithm>
#include <bitset>
#include <random>
#include <string>
#include <vector>

#include "tests/goal_rows.h"

namespace pvm::tabling_test {
namespace {

constexpr int kNodes = 9;
constexpr int kFar = 1000;

struct Arc {
  int from;
  int to;
  int length;
};

// Lengths may be negative, but a difference of heights cancels round any cycle.
std::vector<Arc> RandomGraph(std::mt19937& random) {
  std::vector<Arc> arcs(4 + random() % 20);
  for (Arc& arc : arcs) {
    arc.from = static_cast<int>(random() % kNodes);
    arc.to = static_cast<int>(random() % kNodes);
    arc.length = static_cast<int>(random() % 9) + arc.from - arc.to;
  }
  return arcs;
}

// Over paths of at least one arc.
std::vector<int> BellmanFord(const std::vector<Arc>& arcs, int source) {
  std::vector<int> distance(kNodes, kFar);
  for (int round = 0; round <= kNodes; ++round) {
    for (const auto& [from, to, length] : arcs) {
      if (from == source) distance[to] = std::min(distance[to], length);
      if (distance[from] != kFar) distance[to] = std::min(distance[to], distance[from] + length);
    }
  }
  return distance;
}

// Each relation is asked with no, one and both arguments bound.
constexpr std::string_view kPaths = R"(
  :- dynamic shortest/3.
  :- table left/2, right/2, double/2, ping/2, pong/2.
  left(X,Y) :- left(X,Z), arc(Z,Y,_).       left(X,Y) :- arc(X,Y,_).
  right(X,Y) :- arc(X,Z,_), right(Z,Y).     right(X,Y) :- arc(X,Y,_).
  double(X,Y) :- double(X,Z), double(Z,Y).  double(X,Y) :- arc(X,Y,_).
  ping(X,Y) :- pong(X,Z), arc(Z,Y,_).       ping(X,Y) :- arc(X,Y,_).
  pong(X,Y) :- arc(X,Z,_), ping(Z,Y).       pong(X,Y) :- arc(X,Y,_).
  :- table least(_,_,min), joined(_,_,lattice(smaller/3)), ordered(_,_,po((=<)/2)).
  least(X,Y,D) :- arc(X,Y,D) ; least(X,Z,A), least(Z,Y,B), D is A + B.
  joined(X,Y,D) :- arc(X,Y,D) ; joined(X,Z,A), arc(Z,Y,B), D is A + B.
  ordered(X,Y,D) :- arc(X,Y,D) ; arc(X,Z,A), ordered(Z,Y,B), D is A + B.
  smaller(A, B, C) :- C is min(A, B).
  mode_of_call(X, Y) :- ( between(0, 8, X) ; true ), ( between(0, 8, Y) ; true ).
  same(Template, Goal, Oracle) :-
      findall(Template, Goal, Found), findall(Template, Oracle, Expected), msort(Found, Expected).
  check :-
      forall((member(P, [left, right, double, ping]), mode_of_call(X, Y)), same(X-Y, call(P,X,Y), shortest(X,Y,_))),
      forall((member(P, [least, joined, ordered]), mode_of_call(X, Y)), same(X-Y-D, call(P,X,Y,D), shortest(X,Y,D))).
)";

std::string Fact(const char* name, int first, int second, int third) {
  return std::string(name) + "(" + std::to_string(first) + "," + std::to_string(second) + "," + std::to_string(third) +
         ").\n";
}

TEST(Tabling, ClosuresAndShortestPathsAreThoseOfBellmanFord) {
  for (unsigned seed = 0; seed < 30; ++seed) {
    std::mt19937 random(seed);
    const std::vector<Arc> arcs = RandomGraph(random);
    std::string facts;
    for (const auto& [from, to, length] : arcs) facts += Fact("arc", from, to, length);
    for (int source = 0; source < kNodes; ++source) {
      const std::vector<int> distance = BellmanFord(arcs, source);
      for (int to = 0; to < kNodes; ++to)
        facts += distance[to] == kFar ? "" : Fact("shortest", source, to, distance[to]);
    }
    EXPECT_EQ(OutputOf(std::string(kPaths) + facts, "check"), "") << facts;
  }
}

constexpr size_t kAtoms = 8;
using Atoms = std::bitset<kAtoms>;

struct NormalRule {
  size_t head;
  Atoms positive;
  Atoms negative;
};

// The least model, if the negations are judged against `assumed`.
Atoms Consequences(const std::vector<NormalRule>& rules, Atoms assumed) {
  Atoms model;
  for (size_t round = 0; round < kAtoms; ++round) {
    for (const NormalRule& rule : rules) {
      if ((rule.positive & ~model).none() && (rule.negative & assumed).none()) model.set(rule.head);
    }
  }
  return model;
}

// A letter for each atom, by the alternating fixpoint.
std::string WellFoundedModel(const std::vector<NormalRule>& rules) {
  Atoms certain;
  for (size_t round = 0; round <= kAtoms; ++round) certain = Consequences(rules, Consequences(rules, certain));
  const Atoms possible = Consequences(rules, certain);
  std::string model;
  for (size_t atom = 0; atom < kAtoms; ++atom) model += certain[atom] ? 't' : possible[atom] ? 'u' : 'f';
  return model;
}

// Some positive literals call p/2 with the atom unbound, so that one table holds answers of several truth values.
NormalRule RandomRule(std::mt19937& random, const std::string& prefix, std::string& text) {
  NormalRule rule{random() % kAtoms, {}, {}};
  text += prefix + std::to_string(rule.head) + ") :- true";
  for (size_t literal = random() % 8 == 0 ? 0 : 1 + random() % 3; literal > 0; --literal) {
    const size_t atom = random() % kAtoms;
    const size_t kind = random() % 8;
    const std::string goal = prefix + std::to_string(atom) + ")";
    (kind < 4 ? rule.negative : rule.positive).set(atom);
    text += kind < 4 ? ", tnot(" + goal + ")" : kind < 7 ? ", " + goal : ", among_all(" + goal + ")";
  }
  text += ".\n";
  return rule;
}

TEST(WellFounded, RandomProgramsHaveTheModelOfTheAlternatingFixpoint) {
  std::string program = R"(
    :- table p/2.
    among_all(p(Program, Atom)) :- p(Program, Any), Any = Atom.
    truth(Goal, Letter) :- ( call_truth(Goal, Truth) -> sub_atom(Truth, 0, 1, _, Letter) ; Letter = f ).
    check(Program, Model) :-
        forall(between(0, 7, First),
               ( abolish_all_tables,
                 ignore(p(Program, First)),
                 findall(Letter, (between(0, 7, Atom), truth(p(Program, Atom), Letter)), Letters),
                 ( atom_chars(Model, Letters) -> true ; print(Program-First-Letters-Model) ) )).
  )";
  for (unsigned seed = 0; seed < 400; ++seed) {
    std::mt19937 random(seed);
    std::vector<NormalRule> rules(6 + random() % 12);
    for (NormalRule& rule : rules) rule = RandomRule(random, "p(" + std::to_string(seed) + ",", program);
    program += "model(" + std::to_string(seed) + "," + WellFoundedModel(rules) + ").\n";
  }
  EXPECT_EQ(OutputOf(program, "forall(model(Program, Model), check(Program, Model))"), "");
}

TEST(Tabling, AMillionCallsNest) {
  ExpectOutputs(":- table down/2. down(0, 0). down(N, D) :- N > 0, M is N - 1, down(M, E), D is E + 1.",
                {{"", "down(1000000, D), write(D)", "1000000"}});
  ExpectOutputs(":- table ring/1. ring(N) :- M is (N + 1) mod 50000, tnot(ring(M)).",
                {{"", "call_truth(ring(0), Truth), write(Truth)", "undefined"}});
}

TEST(Tabling, AGroundCallStopsAtItsFirstTrueAnswer) {
  ExpectOutputs(":- table p/0, q/0, r/1.", {
                                               {"p. p :- write(again).", "p", ""},
                                               {"p :- between(1, inf, N), N > 3.", "p", ""},
                                               {"p :- q, write(again). p. q :- p.", "p, q", ""},
                                               {"p :- tnot(p). p.", "call_truth(p, T), write(T)", "true"},
                                               {"r(1). r(2).", "forall(r(X), write(X))", "12"},
                                           });
}

TEST(Tabling, EachModeJoinsItsOwnWay) {
  ExpectOutputs("p(k, 2). p(k, 3). p(k, 1). p(k, 2). larger(A, B, C) :- C is max(A, B).",
                {
                    {":- table p(_, min).", "p(k, X), write(X)", "1"},
                    {":- table p(_, max).", "p(k, X), write(X)", "3"},
                    {":- table p(_, sum).", "p(k, X), write(X)", "8"},
                    {":- table p(_, first). p(k, 7).", "p(k, X), write(X)", "7"},
                    {":- table p(_, last).", "p(k, X), write(X)", "2"},
                    {":- table p(_, larger/3-zero/1).", "p(k, X), write(X)", "3"},
                    {":- table q(_, lattice(both/3)). q(f(X), X-_). q(f(X), _-X). both(A, B, [B, A]).",
                     "q(K, V), numbervars(K-V), print(K-V)", "f(A)-[B-A,A-C]"},
                    {":- table p(_, min).", "p(k, 2)", "failed"},
                });
}

TEST(Tabling, AnExceptionLeavesNoHalfFilledTable) {
  ExpectOutputs(
      R"(
    :- table p/1, q/1.
    :- dynamic armed/0.
    armed.
    trip :- ( retract(armed) -> throw(e) ; true ).
    all(Name) :- findall(X, call(Name, X), Xs), msort(Xs, Sorted), write(Sorted).)",
      {
          {"p(1). p(2) :- trip.", "catch(p(_), e, true), all(p)", "[1,2]"},
          {"p(0). p(X) :- q(X). q(X) :- p(Y), Y < 2, X is Y + 1, trip.", "catch(p(_), e, true), all(q)", "[1,2]"},
          {"p(X) :- catch(q(X), e, X = caught). p(0). q(1) :- p(0). q(2) :- p(_). q(3) :- trip.", "all(p), all(q)",
           "[0,caught][1,2,3]"},
          {"p(0). p(X) :- catch((p(0), p(Y), Y = 0, trip, X = 1), e, X = caught).", "all(p)", "[0,caught]"},
      });
}

constexpr std::string_view kCoin = R"(
  values(coin, [h, t]).
  :- set_sw(coin, [0.3, 0.7]).
  show(Goal) :- prob(Goal, P), format("~4f ", [P]).
)";

TEST(Tabling, NoAnswerIsStale) {
  ExpectOutputs(kCoin,
                {
                    {"p :- q. q :- msw(coin, h).", "show(p), set_sw(coin, [0.5, 0.5]), show(p)", "0.3000 0.5000 "},
                    {":- dynamic side/1. side(h). p :- side(X), msw(coin, X).", "show(p), assertz(side(t)), show(p)",
                     "0.3000 1.0000 "},
                    {":- table t/1. t(P) :- prob(msw(coin, h), P).", "t(A), set_sw(coin, [0.5, 0.5]), t(B), write(A/B)",
                     "0.3/0.5"},
                    {":- dynamic d/0. d. p :- d.", "show(p), retract(d), assertz((d :- msw(coin, t))), show(p)",
                     "1.0000 0.7000 "},
                    {":- table s/0, t/0. :- dynamic d/0. s :- t. t :- \\+ d.", "s, assertz(d), \\+ s", ""},
                    {":- table t/0. t :- clause(new, _).", "\\+ t, assertz(new), t", ""},
                    {":- table t/0. t :- current_predicate(new/0).", "\\+ t, assertz(new), t", ""},
                    {":- table t/0. t :- catch(new, _, fail).", "\\+ t, assertz(new), t", ""},
                    {":- table t/1. :- dynamic d/1. d(1). d(2). t(X) :- d(X).",
                     "forall(t(X), (retractall(d(_)), abolish_all_tables, \\+ t(_), write(X)))", "12"},
                    {":- dynamic size/2. size(a, 2). values(die(D), [1-N]) :- size(D, N).",
                     "show(msw(die(a), 1)), assertz(size(b, 4)), show(msw(die(b), 1))", "0.5000 0.2500 "},
                });
  ExpectErrors(kCoin, {
                          {"p :- msw(coin, h), set_sw(coin, [1, 0]).", "show(p)", "an incomplete table has read it"},
                          {":- table t/0. :- dynamic d/0. t :- \\+ d, assertz(d).", "t", "d/0 cannot change now"},
                          {":- dynamic size/1. size(2). values(die, [1-N]) :- size(N).",
                           "prob(msw(die, 1), _), asserta(size(4)), show(msw(die, 1))", "die have changed"},
                      });
}

TEST(Weights, IdenticalDerivationsCountOnce) {
  ExpectOutputs(
      kCoin, {
                 {"p :- member(_, [1, 2]), msw(coin, h).", "show(p)", "0.3000 "},
                 {"p :- msw(coin, h), member(_, [1, 2]).", "show(p)", "0.3000 "},
                 {"p :- msw(coin, h). p :- msw(coin, h).", "show(p)", "0.3000 "},
                 {"p :- member(T, [1, 2]), msw(coin, T, h).", "show(p)", "0.6000 "},
                 {":- table e/1. e(1). e(2). p :- e(_), msw(coin, h).", "show(p)", "0.3000 "},
                 {"p(0). p(N) :- member(_, [a, b]), p(M), M < 2, N is M + 1, msw(coin, h).", "show(p(2))", "0.0900 "},
                 {"p(0). p(N) :- p(M), M < 2, N is M + 1, msw(coin, h), member(_, [a, b]).", "show(p(2))", "0.0900 "},
                 {"p(0). p(1) :- p(M), M = 0, msw(coin, h). p(1) :- p(M), M = 0, msw(coin, h).", "show((p(N), N = 1))",
                  "0.3000 "},
             });
}

TEST(Weights, AChoiceIsNeverDropped) {
  ExpectErrors(kCoin, {
                          {"p :- msw(coin, _), !.", "show(p)", "a cut cannot follow"},
                          {"p :- q, !. p. q :- msw(coin, h).", "show(p)", "a cut cannot follow"},
                          {"p :- once(msw(coin, _)).", "show(p)", "a cut cannot follow"},
                          {"p :- findall(X, msw(coin, X), _).", "show(p)", "findall"},
                          {"p :- setof(X, msw(coin, X), _).", "show(p)", "would drop the weight"},
                          {"p :- aggregate_all(count, msw(coin, _), _).", "show(p)", "would drop the weight"},
                          {"p :- forall(msw(coin, _), true).", "show(p)", "forall/2"},
                          {"p :- G = msw(coin, h), \\+ G.", "show(p)", "random only at run time"},
                          {"p :- G = msw(coin, h), ( G *-> true ; true ).", "show(p)", "random only at run time"},
                          {":- table t/0. t :- G = msw(coin, h), G. p :- t.", "show(p)", "the plain table t/0"},
                          {"p :- \\+ q. q :- msw(coin, h), \\+ p.", "show(p)", "a loop through negation"},
                          {":- table u/0. u :- tnot(u). p :- u, msw(coin, h).", "show(p)", "undefined"},
                          {"p :- catch((msw(coin, h), throw(e)), e, true).", "show(p)", "catch/3 cannot recover"},
                          {"p :- catch(catch(q, other, true), _, true). q :- msw(coin, h), throw(e).", "show(p)",
                           "catch/3 cannot recover"},
                          {"p :- catch(once(msw(coin, _)), _, true).", "show(p)", "a cut cannot follow"},
                      });
}

TEST(Weights, WhatDropsNothingIsAllowed) {
  ExpectOutputs(
      kCoin, {
                 {"p :- msw(coin, h), !.", "show(p)", "0.3000 "},
                 {"p :- member(X, [h, t]), !, msw(coin, X).", "show(p)", "0.3000 "},
                 {"p :- msw(coin, X), once(member(X, [t, t])).", "show(p)", "0.7000 "},
                 {"p :- ( msw(coin, h) -> msw(coin, h) ; true ).", "show(p)", "0.7900 "},
                 {"p :- msw(coin, h), catch(throw(e), e, true).", "show(p)", "0.3000 "},
                 {"p :- catch(prob(q, _), e, true), msw(coin, t). q :- msw(coin, h), throw(e).", "show(p)", "0.7000 "},
                 {"q :- msw(coin, h), throw(e).", "catch(show(q), e, write(caught))", "caught"},
             });
}

TEST(Weights, UnifyingARealVariableIsNeverCommittedTo) {
  const std::string noise = std::string(kCoin) + "values(noise, real). :- set_sw(noise, norm(0, 1)).";
  constexpr std::string_view kRefusal = "cannot depend on unifying a real variable";
  ExpectErrors(noise, {
                          {"p :- msw(noise, X), ( X = 1 -> true ; true ).", "show(p)", kRefusal},
                          {"p :- msw(noise, X), ( X = 1 *-> true ; true ).", "show(p)", kRefusal},
                          {"p :- msw(noise, X), msw(noise, Y), \\+ X = Y.", "show(p)", kRefusal},
                          {"p :- msw(noise, X), q(X). q(1) :- !. q(_).", "show(p)", kRefusal},
                          {"p :- msw(noise, X), findall(a, X = 1, _).", "show(p)", kRefusal},
                          {"p :- msw(noise, X), aggregate_all(count, X = 1, _).", "show(p)", kRefusal},
                          {"p :- msw(noise, X), memberchk(X, [1, 2]).", "show(p)", kRefusal},
                      });
  ExpectOutputs(noise, {
                           {"p :- msw(noise, X), X = 0, member(_, [a, b]), findall(a, true, _).", "show(p)", "0.3989 "},
                           {"p :- msw(noise, X), q(X, _). q(Y, Y) :- !. q(_, _).", "show(p)", "1.0000 "},
                           {"p :- msw(noise, X), X = 0, forall(member(Y, [1, 2]), Y > X).", "show(p)", "0.3989 "},
                           {"p :- msw(noise, X), member(X, [0, 1]).", "show(p)", "0.6409 "},
                       });
}

// Small atoms and integers are told apart by their hash alone, and larger ones by a comparison.
TEST(Tabling, AnswersOfEveryWidthAreKeptOnceEach) {
  Engine engine;
  engine.LoadText(R"(
    :- table one/1, two/2, three/3.
    item(X) :- member(X, [a, b, [], -1, 0, 1, 2, 255, 256, 511, 512, 16383, 16384, 536870911, 536870912, 0.0, f(a)]).
    one(X) :- item(X), item(_).
    two(X, Y) :- item(X), item(Y), item(_).
    three(X, Y, Z) :- item(X), item(Y), item(Z), member(_, [1, 2]).)");
  EXPECT_TRUE(engine.Run("aggregate_all(count, one(_), 17), aggregate_all(count, two(_, _), 289)"));
  EXPECT_TRUE(engine.Run("aggregate_all(count, three(_, _, _), 4913)"));
}

TEST(Tabling, AnUndefinedAnswerMayComeAfterManyTrueOnes) {
  ExpectOutputs(R"(
    :- table n/1, paradox/0.
    paradox :- tnot(paradox).
    n(X) :- between(1, 100, X).
    n(X) :- between(91, 110, X), paradox.
    n(X) :- between(99, 105, X).
    show(Truth) :- aggregate_all(count, call_truth(n(_), Truth), N), write(N).)",
                {{"", "show(true)", "105"}, {"", "show(undefined)", "5"}});
}

TEST(Tabling, KeysThatDifferInHighBitsOnlyHaveTablesOfTheirOwn) {
  ExpectOutputs(
      ":- table half/3. half(A, B, C) :- C is (A >> 44) + B.",
      {{"", "aggregate_all(sum(C), (between(1, 5000, N), A is N << 44, member(B, [0, 1]), half(A, B, C)), S), write(S)",
        "25010000"}});
}

}  // namespace
}  // namespace pvm::tabling_test
