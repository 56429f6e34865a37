// Interventions, and queries that share their evidence.
#include <gmock/gmock.h>

#include <string>
#include <vector>

#include "tests/lib/tasks/random_model.h"

namespace pvm::evidence_test {
namespace {

using test::ErrorFrom;
using test::QuietEngine;
using test::RandomModel;
using testing::DoubleNear;
using testing::HasSubstr;
using testing::Pointwise;

std::vector<double> ValuesOf(Engine& engine, const std::vector<std::string>& goals) {
  std::vector<double> values;
  for (const QueryColumns& result : engine.Answer(goals)) values.push_back(result.value.number);
  return values;
}

auto AreNear(const std::vector<double>& values) { return Pointwise(DoubleNear(1e-12), values); }

TEST(Evidence, QueriesTogetherAgreeWithTheWorldsWithAndWithoutInterventions) {
  for (uint32_t seed = 0; seed < 40; ++seed) {
    RandomModel model(seed);
    const RandomModel::Literal seen = model.AnyLiteral();
    const RandomModel::Literal first = model.AnyLiteral();
    const RandomModel::Literal second{(first.atom + 1 + model.Below(3)) % RandomModel::kAtoms, seed % 2 == 0};
    Engine engine = QuietEngine(model.Text() + RandomModel::EvidenceText({seen}));
    for (const auto& actions : {std::vector{first, second}, std::vector<RandomModel::Literal>()}) {
      std::vector<std::string> done;
      done.reserve(actions.size());
      for (const RandomModel::Literal& action : actions) done.push_back("do(" + action.Text() + ")");
      engine.SetEvidence(done);
      const double given = model.Mass({seen}, actions);
      if (given == 0) continue;
      std::vector<std::string> goals(RandomModel::kAtoms);
      std::vector<double> expected(RandomModel::kAtoms);
      for (int atom = 0; atom < RandomModel::kAtoms; ++atom) goals[atom] = RandomModel::Literal{atom}.Text();
      model.ForEachWorld([&](const RandomModel::World& world, double weight) {
        const uint32_t truths = model.TruthsIn(world, actions);
        for (size_t atom = 0; atom < expected.size() && seen.HoldsIn(truths); ++atom) {
          expected[atom] += (truths >> atom & 1U) != 0 ? weight / given : 0;
        }
      });
      EXPECT_THAT(ValuesOf(engine, goals), AreNear(expected)) << seed;
    }
  }
}

TEST(Evidence, ASideEffectComesBetweenTheQueriesAroundIt) {
  Engine engine = QuietEngine(R"(
    values(coin, [h, t]).
    :- set_sw(coin, [0.5, 0.5]).
    :- dynamic extra/0.
    0.2::lucky.
    heads :- msw(coin, 1, h).
    wins :- lucky ; extra.
    run(Goal) :- Goal.
  )");
  EXPECT_THAT(ValuesOf(engine, {"heads", "wins", "run(assertz(extra))", "wins", "heads"}),
              AreNear({0.5, 0.2, 1, 1, 0.5}));
  EXPECT_THAT(ValuesOf(engine, {"heads", "set_sw(coin, [0.9, 0.1])", "heads"}), AreNear({0.5, 1, 0.9}));
}

TEST(Intervention, SetsAtomsOfPlainAndRecursivePredicates) {
  Engine engine = QuietEngine(R"(
    road(a, b). road(b, c). road(c, a). road(c, d).
    reach(X, Y) :- reach(X, Z), road(Z, Y).
    reach(X, Y) :- road(X, Y).
    0.5::visit(Y) :- reach(a, Y).
    evidence(do(\+ reach(a, c))).
    evidence(do(road(b, e))).
  )");
  EXPECT_THAT(ValuesOf(engine, {"visit(b)", "visit(c)", "visit(d)", "visit(e)"}), AreNear({0.5, 0, 0, 0.5}));
  EXPECT_TRUE(engine.Run("findall(X-Y, clause(road(X, Y), true), [a-b, b-c, c-a, c-d]), reach(a, d)"));
  EXPECT_THAT(engine.Check(), testing::IsEmpty());
  EXPECT_EQ(engine.Sample("road(b, e)", 1).size(), 1);
}

TEST(Intervention, LeavesARunningGoalItsClauses) {
  Engine engine = QuietEngine(":- dynamic n/1. n(1). n(2). n(3). 0.5::any :- n(_).");
  EXPECT_TRUE(engine.Run("findall(X-P, ( n(X), prob(any, do(\\+ n(X)), P) ), [1-0.75, 2-0.75, 3-0.75])"));
}

TEST(Intervention, YieldsToTheProgramsOwnDoAndNamesWhatIsWrong) {
  EXPECT_NEAR(QuietEngine("0.3::do(it). 0.5::a :- do(it). evidence(do(it)).").Query("a").value.number, 0.5, 1e-15);
  const auto error = [](const std::string& text) {
    return ErrorFrom([&] { QuietEngine("0.5::a(1).\n" + text).Query("a(1)"); });
  };
  EXPECT_THAT(error("evidence(do(a(_)))."), testing::AllOf(HasSubstr("model.pl:2"), HasSubstr("ground")));
  EXPECT_THAT(error("evidence(do(b))."), HasSubstr("does not define"));
  EXPECT_THAT(error("evidence(do(a(1))). evidence(do(\\+ a(1)))."), HasSubstr("both true and false"));
  EXPECT_THAT(error("b(_). evidence(do(\\+ b(1))). evidence(b(_))."), HasSubstr("among others"));
  EXPECT_THAT(error("a(1) :- prob(a(2), do(a(2)), _)."), HasSubstr("inside inference"));
}

}  // namespace
}  // namespace pvm::evidence_test
