// The bdd semiring on whole programs: evidence, hindsight, continuous facts, ProbLog's and cplint's built-ins, and
// `pvm check`.
#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <map>
#include <numbers>
#include <numeric>
#include <random>
#include <string>
#include <vector>

#include "lib/engine.h"

namespace pvm::bdd_test {
namespace {

using testing::AllOf;
using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Pair;
using testing::UnorderedElementsAre;

Engine Load(const std::string& model) {
  Engine engine;
  engine.SetMessageSink([](Severity, const std::string&) {});
  engine.LoadText(model, "model.pl");
  return engine;
}

double ValueOf(const std::string& model, const std::string& goal) { return Load(model).Query(goal).value.number; }

std::map<std::string, double> ByGoal(const std::vector<QueryAnswer>& answers) {
  std::map<std::string, double> values;
  for (const QueryAnswer& answer : answers) values[answer.goal] = answer.value.number;
  return values;
}

std::map<std::string, double> AnswersOf(const std::string& model, const std::string& goal) {
  return ByGoal(Load(model).Query(goal).answers);
}

auto Is(const std::string& goal, double value) { return Pair(goal, DoubleNear(value, 1e-12)); }

std::string ErrorOf(const std::string& model, const std::string& goal) {
  try {
    Load(model).Query(goal);
  } catch (const Error& error) {
    return error.what();
  }
  return "no error";
}

// Annotated disjunctions over the atoms a0 to a8, in strata of three. A body may use its own stratum, and negate
// only those below.
class RandomProgram {
 public:
  static constexpr int kAtoms = 9;

  explicit RandomProgram(uint32_t seed) : random_(seed) {
    for (int i = 0; i < 14; ++i) AddRule(/*is_annotated=*/i < 7);
    std::shuffle(rules_.begin(), rules_.end(), random_);
  }

  std::string Text() const {
    std::string text;
    for (int atom = 0; atom < kAtoms; ++atom) text += Name(atom) + " :- fail.\n";
    for (const Rule& rule : rules_) {
      for (size_t i = 0; i < rule.heads.size(); ++i) {
        text += i == 0 ? "" : "; ";
        text += (rule.tenths.empty() ? "" : std::to_string(rule.tenths[i]) + "/10::") + Name(rule.heads[i]);
      }
      for (size_t i = 0; i < rule.body.size(); ++i) {
        text += std::string(i == 0 ? " :- " : ", ") + (rule.body[i].second ? "" : "\\+ ") + Name(rule.body[i].first);
      }
      text += ".\n";
    }
    return text;
  }

  static std::string Name(int atom) { return "a" + std::to_string(atom); }

  // The probability of each set of true atoms.
  std::map<unsigned, double> Worlds() const {
    std::map<unsigned, double> worlds;
    std::vector<size_t> picks(rules_.size(), 0);
    for (size_t carry = 0; carry < picks.size();) {
      double weight = 1;
      for (size_t i = 0; i < picks.size(); ++i) weight *= rules_[i].WeightOf(picks[i]);
      worlds[Model(picks)] += weight;
      for (carry = 0; carry < picks.size() && ++picks[carry] > rules_[carry].tenths.size();) picks[carry++] = 0;
    }
    return worlds;
  }

 private:
  struct Rule {
    std::vector<int> heads;
    std::vector<int> tenths;
    std::vector<std::pair<int, bool>> body;

    double WeightOf(size_t pick) const {
      return (pick < tenths.size() ? tenths[pick] : 10 - std::accumulate(tenths.begin(), tenths.end(), 0)) / 10.0;
    }
  };

  int Below(int bound) { return static_cast<int>(random_() % bound); }

  void AddRule(bool is_annotated) {
    const int first = 3 * Below(3);
    Rule& rule = rules_.emplace_back();
    for (int count = is_annotated ? 1 + Below(2) : 1; count > 0; --count) {
      rule.heads.push_back(first + Below(3));
      if (is_annotated) rule.tenths.push_back(1 + Below(5));
    }
    for (int count = is_annotated ? Below(2) : 1 + Below(2); count > 0; --count) {
      const int atom = Below(first + 3);
      rule.body.emplace_back(atom, atom >= first || Below(2) == 0);
    }
  }

  unsigned Model(const std::vector<size_t>& picks) const {
    unsigned truth = 0;
    const auto holds = [&](std::pair<int, bool> literal) { return (truth >> literal.first & 1U) == literal.second; };
    for (int round = 0; round < kAtoms; ++round) {
      for (size_t i = 0; i < rules_.size(); ++i) {
        const Rule& rule = rules_[i];
        if (rule.heads[0] / 3 != round / 3 || picks[i] == rule.heads.size()) continue;
        if (std::ranges::all_of(rule.body, holds)) truth |= 1U << rule.heads[picks[i]];
      }
    }
    return truth;
  }

  std::mt19937 random_;
  std::vector<Rule> rules_;
};

double MassOf(const std::map<unsigned, double>& worlds, unsigned true_atoms, unsigned false_atoms) {
  double mass = 0;
  for (const auto& [truth, weight] : worlds) {
    if ((truth & true_atoms) == true_atoms && (truth & false_atoms) == 0) mass += weight;
  }
  return mass;
}

TEST(Bdd, RandomProgramsAgreeWithTheirEnumeratedWorlds) {
  for (uint32_t seed = 0; seed < 150; ++seed) {
    const RandomProgram program(seed);
    SCOPED_TRACE(program.Text());
    const auto worlds = program.Worlds();
    Engine engine = Load(program.Text());
    Engine conditioned = Load(program.Text() + "evidence(a7, false).");
    const double given = MassOf(worlds, 0, 1U << 7);
    for (int atom = 0; atom < RandomProgram::kAtoms; ++atom) {
      const std::string goal = RandomProgram::Name(atom);
      ASSERT_NEAR(engine.Query(goal).value.number, MassOf(worlds, 1U << atom, 0), 1e-12) << goal;
      if (given == 0) continue;
      ASSERT_NEAR(conditioned.Query(goal).value.number, MassOf(worlds, 1U << atom, 1U << 7) / given, 1e-12) << goal;
    }
  }
}

TEST(Bdd, HeadsThatSumToOneLeaveNothing) {
  EXPECT_EQ(ValueOf("0.1::a; 0.2::b; 0.7::c. none :- \\+ a, \\+ b, \\+ c.", "none"), 0);
}

TEST(Bdd, RareRivalOfAnAlmostCertainHeadIsKept) {
  EXPECT_DOUBLE_EQ(ValueOf("1.0::a; 1.0e-30::b. other :- \\+ a.", "other"), 1e-30);
}

TEST(Bdd, NegationOfACertainGoalFailsAtOnce) {
  EXPECT_EQ(ValueOf("0.5::a. sure :- a. sure. p :- \\+ sure, throw(reached).", "p"), 0);
}

TEST(Bdd, AnswersWithVariablesMustNotOverlap) {
  const std::string model = "0.5::a. 0.5::b. p(1, _) :- a. p(1, 2) :- b. q(1, _) :- a. q(2, _) :- b.";
  EXPECT_THAT(ErrorOf(model, "p(X,Y)"), HasSubstr("instance in common"));
  EXPECT_EQ(ValueOf(model, "p(1,2)"), 0.75);
  EXPECT_EQ(AnswersOf(model, "q(X,Y)").size(), 2);
}

TEST(Bdd, ValueFollowsAChangedSwitch) {
  Engine engine = Load(":- semiring(bdd). values(c, [h,t]). p :- msw(c, 1, h). p :- msw(c, 2, h).");
  EXPECT_DOUBLE_EQ(engine.Query("p").value.number, 0.75);
  engine.SetProbabilities("c", {0.1, 0.9});
  EXPECT_DOUBLE_EQ(engine.Query("p").value.number, 0.19);
}

TEST(Bdd, HindsightIsTheProbabilityOfTheSubgoalGivenTheQuery) {
  Engine engine = Load("0.5::on(1,x). 0.5::on(1,y). 0.2::on(2,x). lit :- on(_,_).");
  QueryOptions options;
  options.hindsight = "on(I,_)";
  EXPECT_THAT(ByGoal(engine.Query("lit", options).hindsight.value_or(std::vector<QueryAnswer>())),
              ElementsAre(Is("on(1,_)", 0.75 / 0.8), Is("on(2,_)", 0.2 / 0.8)));
}

TEST(Evidence, FarBelowTheSmallestDoubleIsPossible) {
  const std::string model = R"(
    0.5::biased.
    0.001::six(I) :- biased, between(1, 300, I).
    0.001001::six(I) :- \+ biased, between(1, 300, I).
    evidence(six(I)) :- between(1, 300, I).)";
  EXPECT_NEAR(ValueOf(model, "biased"), 1 / (1 + std::pow(1.001, 300)), 1e-12);
}

TEST(Evidence, OnALongSeriesMatchesTheForwardRecursion) {
  constexpr int kSteps = 2000;
  const std::string model = R"(
    0.5::wet(0).
    0.7::wet(T) :- T > 0, S is T - 1, wet(S).
    0.2::wet(T) :- T > 0, S is T - 1, \+ wet(S).
    0.9::umbrella(T) :- wet(T).
    0.3::umbrella(T) :- \+ wet(T).
    evidence(umbrella(T), Seen) :- between(1, 2000, T), ( T mod 3 =:= 0 -> Seen = false ; Seen = true ).)";
  double wet = 0.5;
  for (int step = 1; step <= kSteps; ++step) {
    wet = 0.7 * wet + 0.2 * (1 - wet);
    const double joint = wet * (step % 3 == 0 ? 0.1 : 0.9);
    wet = joint / (joint + (1 - wet) * (step % 3 == 0 ? 0.7 : 0.3));
  }
  EXPECT_NEAR(ValueOf(model, "wet(2000)"), wet, 1e-12);
}

TEST(Evidence, ContradictionNamesItsPiece) {
  EXPECT_THAT(ErrorOf("0.5::a; 0.5::b. 0.5::c. 0.5::d. evidence(a). evidence(c). evidence(b). evidence(d).", "c"),
              HasSubstr("b contradicts the evidence before it"));
  EXPECT_THAT(ErrorOf("0.5::a. b :- fail. evidence(b).", "a"), HasSubstr("b holds in no world"));
  EXPECT_THAT(ErrorOf("0.5::a. evidence(a, yes).", "a"), HasSubstr("true"));
}

TEST(Evidence, WithVariablesStandsForEachAnswer) {
  EXPECT_EQ(ValueOf("0.5::a(1). 0.5::a(2). evidence(a(_)).", "a(2)"), 1);
}

double NormalTail(double z) { return std::erfc(z / std::numbers::sqrt2) / 2; }

constexpr std::string_view kHeights = R"(
  (H, gaussian(170, 10))::height(_Who, H).
  tall(Who) :- height(Who, H), above(H, 180).
  inches(Who, I) :- height(Who, H), I is H / 2.5.
  middling :- inches(al, I), I > 64, \+ tall(al).
  both :- tall(al), tall(bo).
  size(S) :- height(al, H), ( 200 - H > 40 -> S = small ; S = large ).
  squared :- height(al, H), H * H > 3.
  rivals :- height(al, A), height(bo, B), A > B.
  exactly :- height(al, H), H =:= 170.)";

TEST(ContinuousFacts, TestsOnOneValueShareItsCells) {
  const std::string model(kHeights);
  EXPECT_NEAR(ValueOf(model, "middling"), 1 - 2 * NormalTail(1), 1e-14);
  EXPECT_NEAR(ValueOf(model, "both"), NormalTail(1) * NormalTail(1), 1e-14);
  EXPECT_THAT(AnswersOf(model, "size(S)"),
              ElementsAre(Is("size(large)", 1 - NormalTail(1)), Is("size(small)", NormalTail(1))));
  EXPECT_EQ(ValueOf(model, "exactly"), 0);
  EXPECT_NEAR(ValueOf(model, "rivals"), 0.5, 1e-14);
}

TEST(ContinuousFacts, RefuseWhatHasNoExactAnswer) {
  const std::string model(kHeights);
  EXPECT_THAT(ErrorOf(model, "squared"), HasSubstr("not linear"));
  EXPECT_THAT(ErrorOf(model, "tall(Who)"), HasSubstr("height/2"));
  EXPECT_THAT(ErrorOf(":- semiring(prob)." + model, "both"), HasSubstr("only bdd"));
  EXPECT_THAT(ErrorOf("(X, beta(0, 1))::f(X). p :- f(_).", "p"), HasSubstr("positive"));
  EXPECT_THAT(ErrorOf("(X, cauchy(0, 1))::f(X). p :- f(_).", "p"), HasSubstr("gaussian/2"));
}

TEST(ContinuousFacts, HaveOneValueInASample) {
  const std::vector<std::string> samples =
      Load("(X, uniform(0, 4))::f(X). low(T) :- f(X), f(Y), X =:= Y, ( X < 1 -> T = yes ; T = no ).")
          .Sample("low(T)", 2000);
  EXPECT_NEAR(static_cast<double>(std::ranges::count(samples, "low(yes)")), 500, 80);
}

TEST(RandomFindall, HasOneElementPerProofInClauseOrder) {
  const std::string model = R"(
    0.5::x. 0.5::y.
    p(a) :- x.  p(b).  p(a) :- y.
    q(X) :- p(X).
    list(L) :- findall(X, q(X), L).
    set(L) :- all(X, q(X), L).)";
  EXPECT_THAT(AnswersOf(model, "list(L)"), UnorderedElementsAre(Is("list([a,b,a])", 0.25), Is("list([a,b])", 0.25),
                                                                Is("list([b,a])", 0.25), Is("list([b])", 0.25)));
  EXPECT_THAT(AnswersOf(model, "set(L)"), UnorderedElementsAre(Is("set([a,b])", 0.75), Is("set([b])", 0.25)));
}

TEST(RandomFindall, FollowsRecursionNegationAndConditions) {
  const std::string model = R"(
    0.5::ok(a). 0.5::ok(b).
    pick(X, [X|_]) :- \+ ok(X).
    pick(X, [_|Xs]) :- pick(X, Xs).
    picked(L) :- findall(X, pick(X, [a,b,a]), L).
    marks(L) :- findall(M, ( member(X, [a,a]), ( ok(X) -> M = 1 ; M = 0 ) ), L).)";
  EXPECT_THAT(AnswersOf(model, "picked(L)"), UnorderedElementsAre(Is("picked([a,b,a])", 0.25), Is("picked([b])", 0.25),
                                                                  Is("picked([a,a])", 0.25), Is("picked([])", 0.25)));
  EXPECT_THAT(AnswersOf(model, "marks(L)"), ElementsAre(Is("marks([0,0])", 0.5), Is("marks([1,1])", 0.5)));
}

TEST(RandomFindall, ObeysACutBeforeTheChoice) {
  EXPECT_THAT(AnswersOf("0.5::r. first(L) :- findall(X, ( member(X, [1,2,3]), X > 1, !, r ), L).", "first(L)"),
              ElementsAre(Is("first([2])", 0.5), Is("first([])", 0.5)));
}

TEST(RandomFindall, EndsOnACycle) {
  const std::string model = R"(
    0.5::e(a,b). 0.5::e(b,a).
    path(X,Y) :- e(X,Y).
    path(X,Y) :- e(X,Z), path(Z,Y).
    from(L) :- findall(Y, path(a,Y), L).)";
  EXPECT_THAT(AnswersOf(model, "from(L)"),
              UnorderedElementsAre(Is("from([])", 0.5), Is("from([b])", 0.25), Is("from([b,a])", 0.25)));
}

TEST(RandomFindall, SkipsListsThatNoWorldGives) {
  const std::string model = "die(X):uniform(X, L) :- numlist(1, 50, L). seen(L) :- findall(X, die(X), L).";
  EXPECT_EQ(AnswersOf(model, "seen(L)").size(), 50);
}

TEST(RandomFindall, RefusesRecursionAndOtherSemirings) {
  EXPECT_THAT(ErrorOf("0.5::a(1). a(L) :- findall(X, a(X), L).", "a(L)"), HasSubstr("findall"));
  EXPECT_THAT(ErrorOf(":- semiring(prob). 0.5::a(1). f(L) :- findall(X, a(X), L).", "f(L)"), HasSubstr("findall"));
}

TEST(RandomFindall, AContinuousValueIsNeverOrderedAsATerm) {
  EXPECT_THAT(ErrorOf("(X,uniform(0,10))::u(X). high :- u(X), msort([X,5], [5,_]).", "high"),
              HasSubstr("cannot be ordered"));
}

TEST(ProbLog, SubqueryEnumeratesAnswersGivenEvidence) {
  const std::string model = R"(
    0.5::a(1). 0.25::a(2). none :- \+ a(1), \+ a(2).
    s(X, R) :- subquery(a(X), P, [\+ none]), R is round(100 * P).
    zero(P) :- subquery(a(3), P).)";
  EXPECT_THAT(AnswersOf(model, "s(X,R)"), ElementsAre(Is("s(1,80)", 1), Is("s(2,40)", 1)));
  EXPECT_THAT(AnswersOf(model, "zero(P)"), ElementsAre(Is("zero(0.0)", 1)));
}

TEST(Bdd, AGoalOfAnotherSemiringStaysOneDrawWhenItsTableIsDiscarded) {
  Engine engine;
  engine.LoadText(R"(
    values(coin, [h, t]).
    :- semiring(heads/0, prob).
    heads :- msw(coin, h).
    again :- abolish_all_tables, heads.)");
  EXPECT_TRUE(engine.Run("subquery(again, 1.0, [heads])"));
}

// A goal with a side effect starts from empty tables.
TEST(Bdd, ASubqueryWithASideEffectKeepsItsEvidence) {
  Engine engine;
  engine.LoadText(R"(
    values(coin, [h, t]).
    side(X) :- msw(coin, 1, X).
    noted :- flag(calls, N, N + 1), side(h).)");
  EXPECT_TRUE(engine.Run("subquery(noted, 0.5, [side(_)])"));
  EXPECT_TRUE(engine.Run("subquery(side(h), 1.0, [side(_), noted])"));
  EXPECT_TRUE(engine.Run("prob(noted, side(t), P), P =:= 0"));
}

TEST(ProbLog, SelectionIsOneChoicePerFirstArgument) {
  const std::string model = R"(
    pick(Id, X) :- select_weighted(Id, [(1,a), (3,b)], X, _).
    same(I, J) :- pick(I, X), pick(J, X).
    rest(R) :- select_uniform(r, [a,b,a], _, R).)";
  EXPECT_DOUBLE_EQ(ValueOf(model, "same(1,1)"), 1);
  EXPECT_DOUBLE_EQ(ValueOf(model, "same(1,2)"), 0.625);
  EXPECT_THAT(AnswersOf(model, "rest(R)"),
              ElementsAre(Is("rest([a,a])", 1.0 / 3), Is("rest([a,b])", 1.0 / 3), Is("rest([b,a])", 1.0 / 3)));
}

TEST(ProbLog, CutTakesTheLowestRuleThatSucceedsInEachWorld) {
  const std::string model = "r(3, c). 0.5::r(1, a). 0.2::r(2, b). first(X) :- cut(r(X)). late :- \\+ first(a).";
  EXPECT_THAT(AnswersOf(model, "first(X)"), ElementsAre(Is("first(a)", 0.5), Is("first(b)", 0.1), Is("first(c)", 0.4)));
  EXPECT_DOUBLE_EQ(ValueOf(model, "late"), 0.5);
}

TEST(ProbLog, CsvLoadSkipsTheHeader) {
  const std::string path = testing::TempDir() + "pvm_csv_load_test.csv";
  std::ofstream(path) << "name\n\"al\"\nbo\n";
  EXPECT_THAT(AnswersOf(":- csv_load('" + path + "', person). 0.5::in(X) :- person(X).", "in(X)"),
              ElementsAre(Is("in(al)", 0.5), Is("in(bo)", 0.5)));
  std::filesystem::remove(path);
}

TEST(Cplint, ProbTakesEvidence) {
  Engine engine = Load(":- pita. :- begin_lpad. a:0.5. b:0.25. c :- a ; b. :- end_lpad.");
  EXPECT_TRUE(engine.Run("prob(a, c, P), abs(P - 0.8) < 1e-12"));
  EXPECT_TRUE(engine.Run("prob(b, (c, \\+ a), P), P =:= 1"));
  EXPECT_THROW(engine.Run("prob(b, (a, \\+ c), _)"), Error);
}

TEST(Cplint, MarksAndDbChangeNoProbability) {
  EXPECT_EQ(ValueOf("a:0.5. map_query a:0.5 ; b:0.5 :- db(c). c.", "a"), 0.75);
  EXPECT_EQ(ValueOf("abducible(rain).", "abducible(rain)"), 1);
}

TEST(DropIn, RefusesWhatIsOutOfScopeByName) {
  const std::pair<std::string, std::string> refusals[] = {
      {"0.5::s:a. p.", "scopes"},
      {"p :- s:a.", "scopes"},
      {":- use_module('tools.py').", "Python"},
      {":- sqlite_load(db).", "SQLite"},
      {"p :- clause(p, _, _).", "clause/3"},
      {"abducible p:0.5.", "abduction"},
      {"a:0.5. p :- do(a).", "do/1"},
      {"p :- bar(0.5, _).", "charts"},
  };
  for (const auto& [model, feature] : refusals) {
    EXPECT_THAT(ErrorOf(model, "p"), AllOf(HasSubstr("not supported"), HasSubstr(feature))) << model;
  }
}

std::vector<std::string> Findings(const std::string& model, const std::vector<std::string>& goals = {}) {
  std::vector<std::string> texts;
  for (const Fault& fault : Load(model).Check(goals)) texts.push_back(std::to_string(fault.line) + " " + fault.cause);
  return texts;
}

TEST(Check, BlamesThePredicateThatBreaksAnAssumption) {
  const std::string model =
      ":- semiring(prob). 0.5::a. 0.5::b. 0.5::c.\n either :- a ; b.\n twice :- either, a.\n top :- c, either.";
  EXPECT_THAT(Findings(model, {"top"}),
              ElementsAre(AllOf(HasSubstr("2 the derivations of either are not exclusive"), HasSubstr("0.375"),
                                HasSubstr(":- semiring(either/0, bdd)."))));
  const std::string mended = model + "\n:- semiring(either/0, bdd).";
  EXPECT_THAT(Findings(mended, {"top"}), IsEmpty());
  EXPECT_THAT(Findings(mended, {"twice"}), ElementsAre(AllOf(HasSubstr("not independent"), HasSubstr("twice/0"))));
}

TEST(Check, LooksInsideAPredicateThatIsDeclaredWithProb) {
  Engine engine = Load("0.2::a. 0.2::b. p :- a ; b. :- semiring(p/0, prob). query(p).");
  EXPECT_EQ(engine.Check().size(), 1);
  EXPECT_DOUBLE_EQ(engine.Query("p").value.number, 0.4);
}

TEST(Check, NotesAQueryWhoseChoicesHaveNoNames) {
  Engine engine = Load("values(c, [h,t]). p :- msw(c, h), msw(c, h). query(p).");
  std::string notes;
  engine.SetMessageSink([&](Severity, const std::string& message) { notes += message; });
  EXPECT_THAT(engine.Check(), IsEmpty());
  EXPECT_THAT(notes, HasSubstr("msw/3"));
}

TEST(Check, FindsSlipsInTheText) {
  const std::string model =
      "values(coin, [h,t]).\n"
      "values(die(_), [1,2]).\n"
      "toss(Side, _Unused) :- msw(coin, Sdie).\n"
      "spin :- msw(wheel, _), findall(X, tosss(X, 1), _), toss(h).\n"
      "note :- assertz(seen(1)), seen(_), append([], [], _).\n";
  EXPECT_THAT(Findings(model),
              ElementsAre(HasSubstr("2 the switch die(_) is declared but never used"),
                          HasSubstr("3 singleton variable Side"), HasSubstr("3 singleton variable Sdie"),
                          HasSubstr("4 unknown predicate tosss/2: did you mean toss/2?"),
                          HasSubstr("4 unknown predicate toss/1: did you mean toss/2?"),
                          HasSubstr("4 the switch wheel is never declared")));
}

}  // namespace
}  // namespace pvm::bdd_test
