// The compiler, the heap collector, the database and the limits, through plain Prolog.
#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>
#include <gtest/gtest.h>

#include <random>
#include <string>
#include <vector>

#include "lib/engine.h"
#include "tests/goal_rows.h"

namespace pvm::machine_test {
namespace {

// Makes more garbage than is allowed between two collections, so that the next call collects.
constexpr std::string_view kCollect = R"(
  collect :- functor(_, garbage, 300000), collected.
  collected.
)";

// Clauses over a few variables, which therefore repeat, alias and change places.
class RandomClauses {
 public:
  explicit RandomClauses(unsigned seed) : random_(seed) {}

  // T is a term, V a variable, E an expression over N and M (which are variables), and G a goal.
  std::string Expand(std::string_view pattern, int depth) {
    std::string text;
    for (const char letter : pattern) {
      if (letter == 'V') {
        text += Variable();
      } else if (letter == 'T') {
        text += Term(2);
      } else if (letter == 'G') {
        text += Goal(depth - 1);
      } else if (letter == 'E') {
        text += Expression(2);
      } else if (letter == 'N' || letter == 'M') {
        text += letter == 'N' ? first_number_ : second_number_;
      } else {
        text += letter;
      }
    }
    return text;
  }

 private:
  std::string_view Pick(std::initializer_list<std::string_view> items) {
    return items.begin()[random_() % items.size()];
  }

  std::string Variable() { return "X" + std::to_string(random_() % 7); }

  std::string Fill(std::string_view pattern, std::string (RandomClauses::*part)(int), int depth) {
    std::string text;
    for (const char letter : pattern) text += letter == '#' ? (this->*part)(depth - 1) : std::string(1, letter);
    return text;
  }

  std::string Term(int depth) {
    if (random_() % 8 < 5) return Variable();
    if (depth == 0 || random_() % 2 == 0) return std::string(Pick({"_", "_", "a", "1", "2", "2.5", "[]"}));
    return Fill(Pick({"f(#)", "g(#,#)", "[#|#]", "[#,#]"}), &RandomClauses::Term, depth);
  }

  std::string Expression(int depth) {
    if (depth == 0 || random_() % 3 == 0) return Expand(Pick({"N", "M", "N", "1", "3", "1152921504606846975"}), 0);
    return Fill(Pick({"(#+#)", "(#-#)", "(#*#)", "max(#,#)", "-(#)", "(truncate(#) mod 5)", "(truncate(#)//2)"}),
                &RandomClauses::Expression, depth);
  }

  std::string Goal(int depth) {
    if (depth > 0 && random_() % 5 != 0) {
      return Expand(Pick({"G,G", "G,G", "G,G,G", "G,G,G", "(G;G)", "(G;G;G)", "(G->G;G)", "(G->G;G)", "(G*->G;G)",
                          "(G->G)", "\\+ (G)", "\\+ \\+ (G)", "once((G))", "ignore((G))", "findall(T,(G),V)",
                          "forall((G),(G))", "catch((G),ball(T),(G))", "(var(V),nonvar(T)->G;G)", "(V==T->G;G)"}),
                    depth);
    }
    first_number_ = Variable();
    second_number_ = Variable();
    return Expand(Pick({"T=T", "V=T", "V=T", "either(T,T,T)", "either(V,V,V)", "see(T,T,T,T)", "see(V,V,V,V)", "!",
                        "true", "maybe_collect", "maybe_collect", "copy_term(T,V)", "(atom(V)->throw(ball(T));true)",
                        "numbers(N,M),V is E", "numbers(N,M),(E<E->V=T;see(V,V,V,V))",
                        "(number(N),number(M),E>=E->V is E;true)"}),
                  0);
  }

  std::mt19937 random_;
  std::string first_number_;
  std::string second_number_;
};

// The oracle is call/1 on the same clauses as one term, for which no code is generated.
constexpr std::string_view kCompareWithCall = R"(
  :- dynamic source/3, seen/1, budget/0.
  either(X, X, _).
  either(X, _, X).
  see(A, B, C, D) :- ( acyclic_term(s(A,B,C,D)) -> assertz(seen(s(A,B,C,D))) ; throw(cyclic) ).
  numbers(N, M) :- ( var(N) -> N is 2**70 ; number(N) ), ( var(M) -> member(M, [3, 0.5]) ; number(M) ).
  maybe_collect :- ( retract(budget) -> collect ; true ).
  history(Goal, Arguments, History) :-
      catch(forall(Goal, see(solution, Arguments, _, _)), Ball, (functor(Ball, Name, _), see(Name, _, _, _))),
      findall(Event, retract(seen(Event)), History).
  agrees(Name) :-
      forall(member(Arguments, [[_,_,_], [X,X,_], [1,f(_),[_|_]], [Y,2,g(Y,_)]]),
             ( source(Name, Arguments, Body),
               history(Body, Arguments, Expected),
               Goal =.. [Name|Arguments],
               assertz(budget), assertz(budget),
               history(Goal, Arguments, Found),
               retractall(budget),
               Found =@= Expected )).
)";

TEST(Compiler, RandomClausesDoWhatCallDoesEvenIfTheHeapMoves) {
  constexpr unsigned kSeeds = 300;
  Engine engine;
  engine.LoadText(kCollect);
  engine.LoadText(kCompareWithCall);
  std::vector<std::string> programs;
  for (unsigned seed = 0; seed < kSeeds; ++seed) {
    RandomClauses random(seed);
    const std::string name = "p" + std::to_string(seed);
    std::string program;
    std::string source = "source(" + name + ", Arguments, (fail";
    for (int clause = 0; clause < 2; ++clause) {
      const std::string head = random.Expand("T,T,T", 0);
      const std::string body = random.Expand("G,G", 4);
      program.append(name).append("(").append(head).append(") :- ").append(body).append(".\n");
      source.append(" ; Arguments = [").append(head).append("], ").append(body);
    }
    engine.LoadText(program + source + ")).");
    programs.push_back(program);
  }
  for (size_t seed = 0; seed < programs.size(); ++seed) {
    EXPECT_TRUE(engine.Run("agrees(p" + std::to_string(seed) + ")")) << programs[seed];
  }
}

// A dynamic predicate tries every clause whose head may match, whatever its guard.
TEST(Compiler, SelectionByGuardsDropsOnlyClausesThatFail) {
  std::mt19937_64 random(7);
  const auto pick = [&](std::initializer_list<const char*> texts) { return texts.begin()[random() % texts.size()]; };
  const auto side = [&] { return pick({"X", "X", "Y", "Y", "0", "1", "-1", "X+1", "Y-1", "2+Y", "1-X", "0.5"}); };
  Engine engine = Loaded(R"(
    value(V) :- member(V, [-2, -1, 0, 1, 2, 3, 1.0, 0+1, a, _, 1152921504606846975, -1152921504606846976]).
    trace(Goal, Found) :- findall(Goal-End, catch((Goal, End = true), error(End, _), true), Found).
    agrees(P, Q) :-
      forall((value(X), (value(Y) ; Y = X)),
             (trace(call(P, X, Y, _), A), trace(call(Q, X, Y, _), B), maplist(same, A, B))).
    same(call(_, X, Y, N)-End, call(_, U, V, M)-Other) :- t(X, Y, N, End) =@= t(U, V, M, Other).
  )");
  std::vector<std::string> programs;
  for (int number = 0; number < 150; ++number) {
    std::string program = absl::StrFormat(":- dynamic q%d/3.\n", number);
    for (uint64_t clause = 0, count = 2 + random() % 3; clause < count; ++clause) {
      const std::string rest = absl::StrFormat(
          "(%s, %s, N) :- %s %s %s, %sN = %d.\n", pick({"X", "X", "X", "0", "Y"}), pick({"Y", "Y", "Y", "1", "X"}),
          side(), pick({"<", "=<", ">", ">=", "=:=", "=\\=", "=="}), side(), pick({"", "", "!, "}), clause);
      program += absl::StrCat("p", number, rest, "q", number, rest);
    }
    engine.LoadText(programs.emplace_back(program));
  }
  for (size_t number = 0; number < programs.size(); ++number) {
    EXPECT_TRUE(engine.Run(absl::StrFormat("agrees(p%d, q%d)", number, number))) << programs[number];
  }
}

TEST(Compiler, GuardsThatExcludeEachOtherLeaveNoChoicePoint) {
  ExpectOutputs("show(G) :- call_cleanup(G, Done = true), ( Done == true -> write(done) ; write(open) ).",
                {{"p(N, a) :- N > 0. p(N, b) :- N < 1.", "show(p(1, _))", "done"},
                 {"p(N, a) :- N > 0. p(N, b) :- N < 2.", "show(p(1, _))", "open"},
                 {"p(I, K) :- I + 1 < K. p(K, K). p(I, K) :- K =:= I + 1.", "show(p(3, 7)), show(p(7, 7))", "donedone"},
                 {"f(0, 0). f(1, 1). f(N, 2) :- N > 1.", "show(f(0, _)), show(f(1, _))", "donedone"}});
}

// The pattern once for each number below `count`, which replaces #; @ is the number after it.
std::string Repeat(std::string_view pattern, int count) {
  std::string text;
  for (int i = 0; i < count; ++i) {
    for (const char letter : pattern) {
      text += letter == '#' ? std::to_string(i) : letter == '@' ? std::to_string(i + 1) : std::string(1, letter);
    }
  }
  return text;
}

TEST(Compiler, HugeClauses) {
  const std::string many_slots = "p :- X0 = 0.5, " + Repeat("next(X#, X@), ", 500) + "collect, sum_list([" +
                                 Repeat("X#, ", 500) + "0], Sum), write(Sum). next(X, Y) :- Y is X + 1.";
  const std::string many_tests = "p(X0) :- " + Repeat("(X# > 0 -> X@ is X# + 1 ; X@ = 0), ", 1000) + "write(X1000).";
  const std::string many_branches = "p(X) :- " + Repeat("X = # ; ", 2000) + "fail.";
  const std::string long_sum = "p(X) :- Y is " + Repeat("X + ", 50000) + "0, write(Y).";
  const std::string deep_head = "p(" + Repeat("s(", 50000) + "X" + Repeat(")", 50000) + ", X).";
  ExpectOutputs(kCollect, {
                              {many_slots, "p", "125000.0"},
                              {many_tests, "p(1)", "1001"},
                              {many_branches, "aggregate_all(sum(X), p(X), Sum), write(Sum)", "1999000"},
                              {long_sum, "p(2)", "100000"},
                              {deep_head, "p(T, a), p(T, X), write(X)", "a"},
                          });
}

// Each step has a variable that only its branches share, and leaves garbage where a wrongly live slot would point.
TEST(Compiler, AWideFrameKeepsItsLiveSlotsThroughBranchesAndCollections) {
  std::string body;
  std::string sum = "0";
  for (int i = 1; i <= 70; ++i) {
    body += absl::StrFormat(
        "( box(0, L%1$d), churn(%1$d), L%1$d = no ; churn(%1$d), box(%1$d, L%1$d), churn(%1$d), L%1$d = b(K%1$d) ), ",
        i);
    sum += absl::StrFormat("+K%d", i);
  }
  const std::string helpers =
      "box(N, b(X)) :- X is N + 0.5. churn(I) :- ( I mod 23 =:= 0 -> length(_, 150000) ; true ).";
  EXPECT_EQ(OutputOf(helpers + "\np(S) :- " + body + "S is " + sum + ".", "p(S), write(S)"), "2520.0");
}

TEST(Compiler, AnArrowWithAnotherPriorityIsTheProgramsOwnFunctor) {
  ExpectOutputs("", {
                        {"a <- b. b.", "a, write(rule)", "rule"},
                        {":- op(1050, xfx, <-). a <- b.", "(a <- X), write(X)", "b"},
                        {":- op(700, xfy, =>). a => b.", "(a => X), write(X)", "b"},
                    });
}

TEST(Collector, KeepsWhatEachKindOfRootReaches) {
  const std::string shared = std::string(kCollect) + R"(
    boxes(f(F, B, _)) :- functor(_, garbage, 5), F is 1 / 4, B is 2**70.
    show(f(F, B, V)) :- ( var(V) -> write(F/B) ; write(F/B/V) ), write(' ').
    values(coin, [h, t]).)";
  constexpr std::string_view kOnce = "0.25/1180591620717411303424 ";
  ExpectOutputs(
      shared,
      {
          {"p :- boxes(T), ( arg(3, T, x), collect, fail ; show(T) ).", "p", kOnce},
          {"p :- boxes(T), q(T). q(_) :- collect, fail. q(T) :- show(T).", "p", kOnce},
          {"p :- boxes(T), catch((arg(3, T, x), collect, throw(e)), e, show(T)).", "p", kOnce},
          {"p :- boxes(T), setup_call_cleanup(true, collect, (collect, show(T))).", "p", kOnce},
          {"p :- findall(T, (boxes(T), collect), [U]), collect, show(U).", "p", kOnce},
          {"p :- with_output_to(atom(_), (boxes(T), collect)), collect, show(T).", "p", kOnce},
          {":- table t/1. t(_). p :- boxes(T), U = g(T), ( arg(3, T, x), t(U), collect, fail ; U = g(V), show(V) ).",
           "p", kOnce},
          {":- table t/1. t(0). t(1) :- boxes(T), t(N), N = 0, collect, show(T).", "t(_)", kOnce},
          {"p :- boxes(T), arg(3, T, x), msw(coin, T, h), collect, msw(coin, T, h).", "value(bdd, p, P), write(P)",
           "0.5"},
          {"p(0, []) :- !. p(N, [X|Xs]) :- X is N / 2.0, functor(_, g, 20), M is N - 1, p(M, Xs).",
           "p(100000, L), sum_list(L, Sum), write(Sum)", "2500025000.0"},
      });
}

// A list of the facts is the oracle. Each query runs while clauses come and go, and while the indexes grow.
constexpr std::string_view kChurn = R"(
  :- dynamic fact/3.
  key(Kinds, Key) :- random_member(Kind, Kinds), random_between(1, 12, N), key(Kind, N, Key).
  key(integer, N, N).
  key(float, N, X) :- X is N / 8.0.
  key(big, N, X) :- X is N << 70.
  key(ground, N, f(N, [N])).
  key(open, N, f(N, _)).
  key(variable, _, _).
  churn(0, _, _) :- !.
  churn(Id, Kinds, Facts) :-
      key(Kinds, A), key([variable|Kinds], B), random_between(1, 8, Step),
      step(Step, fact(A, B, Id), Kinds, Facts, After),
      Next is Id - 1,
      churn(Next, Kinds, After).
  step(1, Fact, _, Facts, [Fact|Facts]) :- !, asserta(Fact).
  step(2, fact(A, B, _), _, Facts, After) :- !,
      (   findall(Id, once(retract(fact(A, B, Id))), [Gone])
      ->  \+ \+ ( memberchk(fact(A, B, First), Facts), First == Gone ),
          selectchk(fact(_, _, Gone), Facts, After)
      ;   \+ memberchk(fact(A, B, _), Facts), After = Facts
      ).
  step(3, fact(A, B, _), Kinds, Facts, Facts) :- !,
      findall(Id, member(fact(A, B, Id), Facts), Expected),
      findall(Id, (fact(A, B, Id), forall(between(1, 30, _), (key(Kinds, K), assertz(fact(K, K, passing))))), Found),
      retractall(fact(_, _, passing)),
      Found == Expected.
  step(_, Fact, _, Facts, After) :- assertz(Fact), append(Facts, [Fact], After).
)";

TEST(Database, IndexesAgreeWithAListWhileClausesComeAndGo) {
  ExpectOutputs(kChurn, {
                            {"", "churn(600, [integer], [])", ""},
                            {"", "churn(600, [ground], [])", ""},
                            {"", "churn(600, [integer, float, big, ground], [])", ""},
                            {"", "churn(600, [integer, float, ground, open, variable], [])", ""},
                        });
}

// Each key is looked up in a predicate of its own, whose index is still small enough for keys to collide.
TEST(Database, ACallKeepsItsPlaceWhenAnIndexOfWholeTermsGrows) {
  constexpr std::string_view kProgram = R"(
    add(Name, Key, Round) :- Fact =.. [Name, f(Key), g(Key), Round], assertz(Fact).
    rounds(Key, Rounds) :-
        atom_concat(p, Key, Name),
        forall((between(1, 2, R), between(1, 32, I)), add(Name, I, R)),
        findall(R, (call(Name, f(Key), g(Key), R), forall(between(100, 400, I), add(Name, I, 0))), Rounds).)";
  EXPECT_EQ(OutputOf(std::string(kProgram), "forall(between(1, 32, Key), rounds(Key, [1, 2]))"), "");
}

TEST(Database, ACallSeesTheClausesOfItsOwnTime) {
  ExpectOutputs(":- dynamic p/1. p(1). p(2). p(3).",
                {
                    {"", "forall(p(X), (assertz(p(9)), asserta(p(0)), write(X)))", "123"},
                    {"", "forall(p(X), (retractall(p(_)), write(X)))", "123"},
                    {"", "forall(retract(p(X)), (retractall(p(2)), write(X)))", "13"},
                });
}

TEST(Database, AnErasedClauseLivesWhileItRuns) {
  ExpectOutputs(R"(
    :- dynamic p/1.
    erase :- retractall(p(_)), forall(between(1, 500, I), (assertz((p(I) :- q(I, I))), p(I), retract((p(I) :- _)))).
    q(_, _).)",
                {
                    {"p(X) :- erase, q(X, _), write(X).", "p(a)", "a"},
                    {"p(X) :- ( true ; write(X) ).", "p(a), erase, fail", "afailed"},
                    {"p(X) :- t(Y), Y = 0, X = 1. :- table t/1. t(X) :- p(X). t(0).", "t(X), X = 1, erase", ""},
                });
}

TEST(Database, AnAnnotatedClauseKeepsItsWeightWhenItIsInspected) {
  ExpectOutputs(R"(
    solve(true) :- !.
    solve((A, B)) :- !, solve(A), solve(B).
    solve(Goal) :- predicate_property(Goal, built_in), !, call(Goal).
    solve(Goal) :- clause(Goal, Body), solve(Body).
    show(Goal) :- prob(Goal, P), format("~4f", [P]).)",
                {
                    {"0.3::c(1).", "show(solve(c(1)))", "0.3000"},
                    {"0.3::c(1).", "show((solve(c(1)), c(1)))", "0.3000"},
                    {"0.3::c(1). 0.5::d(X) :- c(X).", "show(solve(d(1)))", "0.1500"},
                    {"0.3::c(1).", "clause(c(1), Body), assertz((d :- Body)), show(d)", "0.3000"},
                    {"0.3::c(1).", "listing(c)", "0.3::c(1).\n\n"},
                    {"0.5::d(X) :- c(X).", "listing(d)", "0.5::d(A) :-\n    c(A).\n\n"},
                    {":- dynamic c/0. 0.3::c. 0.5::c.", "retract(0.5::c), show(c)", "0.3000"},
                    {":- dynamic c/0. 0.3::c. 0.5::c.", "retract(c), show(c)", "0.5000"},
                });
}

TEST(Control, ACleanupRunsOnceHoweverItsGoalEnds) {
  ExpectOutputs("guard(Goal) :- setup_call_cleanup(true, Goal, write(clean)).",
                {
                    {"", "guard(true), write(+)", "clean+"},
                    {"", "guard(fail)", "cleanfailed"},
                    {"", "guard(member(X, [1,2])), write(X), X = 2", "1clean2"},
                    {"", "once(guard(member(_, [1,2]))), write(+)", "clean+"},
                    {"", "catch(guard(throw(e)), e, write(+))", "clean+"},
                    {":- table t/1. t(_) :- throw(e).", "catch(guard(t(_)), e, write(+))", "clean+"},
                    {":- table t/0. t :- guard(member(_, [1,2])).", "t, write(+)", "clean+"},
                });
}

TEST(Control, AnErrorHasThePlaceOfTheClauseThatCalls) {
  ExpectErrors("", {
                       {"a :- b.\nb :- missing.", "a", "text:2:1"},
                       {"a :- b(x).\n\nb(X) :- _ is X + 1.", "a", "text:3:1"},
                       {"a :- b, b.\n b :- atom_length(_, _).", "a", "text:2:2"},
                       {"a :- b.\nb :- maplist(succ, [x], _).", "a", "text:2:1"},
                       {"b.\na :- assertz((new :- msw(coin, _))), b, missing.", "a", "text:2:1"},
                       {":- table b/0.\nb :- throw(ball).", "b", "text:2:1"},
                   });
}

TEST(Limits, ARunawayIsNamedAndCannotBeCaught) {
  for (const char* program :
       {"runaway :- repeat, fail.", "runaway :- runaway.", "runaway :- catch(runaway, _, true).",
        ":- table runaway/1. runaway :- runaway(_). runaway(0). runaway(N) :- runaway(M), N is M + 1."}) {
    Engine engine;
    engine.LoadText(program);
    engine.SetLimits({.seconds = 0.03});
    try {
      engine.Run("runaway");
      ADD_FAILURE() << program;
    } catch (const Error& error) {
      const std::string message = error.what();
      EXPECT_EQ(error.GetKind(), Error::Kind::kLimit);
      EXPECT_NE(message.find("runaway/"), std::string::npos) << message;
    }
  }
}

}  // namespace
}  // namespace pvm::machine_test
