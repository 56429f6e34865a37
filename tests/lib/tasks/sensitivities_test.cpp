// Gradients, against finite differences and closed forms.
#include <gmock/gmock.h>

#include <cmath>
#include <string>
#include <vector>

#include "tests/lib/tasks/random_model.h"

namespace pvm::sensitivities_test {
namespace {

using test::ErrorFrom;
using test::QuietEngine;
using test::RandomModel;
using testing::DoubleNear;
using testing::ElementsAre;
using testing::FieldsAre;
using testing::HasSubstr;

std::vector<Sensitivity> GradientOf(Engine& engine, const std::string& goal, const std::string& semiring = "") {
  return engine.Query(goal, {.semiring = semiring, .gradient = true})
      .answers.at(0)
      .gradient.value_or(std::vector<Sensitivity>());
}

auto Is(const std::string& parameter, size_t line, double value) {
  return FieldsAre(parameter, line, DoubleNear(value, 1e-9));
}

TEST(Gradient, AgreesWithFiniteDifferencesOfTheEnumeratedWorlds) {
  constexpr double kStep = 1e-5;
  size_t compared = 0;
  for (uint32_t seed = 0; seed < 30; ++seed) {
    RandomModel model(seed);
    const RandomModel::Literal seen = model.AnyLiteral();
    const RandomModel::Literal query{model.Below(RandomModel::kAtoms)};
    if (std::vector<double>& edge = model.clauses[seed % 3].probabilities; seed % 2 == 0) {
      edge.assign(edge.size(), 0);
      edge.front() = seed % 4 == 0 ? 1 : 0;
    }
    if (model.Mass({seen}) == 0) continue;
    Engine engine = QuietEngine(model.Text() + RandomModel::EvidenceText({seen}));
    const std::vector<Sensitivity> found = GradientOf(engine, query.Text());
    const std::vector<bool> range = model.RangeOf({seen, query});
    auto next = found.begin();
    for (size_t clause = 0; clause < range.size(); ++clause) {
      for (size_t head = 0; range[clause] && head < model.clauses[clause].probabilities.size(); ++head, ++compared) {
        const auto value_at = [&](double step) {
          RandomModel moved = model;
          moved.clauses[clause].probabilities[head] += step;
          return moved.Mass({seen, query}) / moved.Mass({seen});
        };
        ASSERT_NE(next, found.end()) << seed;
        const double slope = (value_at(kStep) - value_at(-kStep)) / (2 * kStep);
        EXPECT_THAT(*next++, FieldsAre(RandomModel::Literal{model.clauses[clause].heads[head]}.Text(), clause + 1,
                                       DoubleNear(slope, 1e-5 * (1 + std::abs(slope)))))
            << seed;
      }
    }
    EXPECT_EQ(next, found.end()) << seed;
  }
  EXPECT_GT(compared, 50);
}

TEST(Gradient, AddsGroundingsUnlessTheAnnotationVaries) {
  for (const std::string semiring : {"bdd", "prob"}) {
    Engine engine = QuietEngine(
        "0.5::fair(_).\nP::bent(X) :- bias(X, P).\nbias(a, 0.25). bias(b, 0.25).\n"
        "all :- fair(a), fair(b), bent(b), bent(a).");
    EXPECT_THAT(GradientOf(engine, "all", semiring),
                ElementsAre(Is("fair(_)", 1, 1.0 / 16), Is("bent(a)", 2, 1.0 / 16), Is("bent(b)", 2, 1.0 / 16)));
  }
}

// The other outcomes shrink in proportion.
TEST(Gradient, OfSwitchesAgreesWithFiniteDifferencesThroughCyclesAndNegation) {
  Engine engine = QuietEngine(R"(
    values(step, [stop, split, lose]).
    ends :- msw(step, stop).
    ends :- msw(step, split), ends, ends.
    odd :- msw(step, lose), \+ ends.
    top :- msw(step, stop), \+ odd.
  )");
  const std::vector<double> start = {0.5, 0.3, 0.2};
  for (const std::string goal : {"ends", "odd", "top"}) {
    engine.SetProbabilities("step", start);
    const std::vector<Sensitivity> found = GradientOf(engine, goal);
    ASSERT_EQ(found.size(), 3);
    for (size_t outcome = 0; outcome < 3; ++outcome) {
      const auto value_at = [&](double step) {
        std::vector<double> moved = start;
        for (double& probability : moved) probability *= 1 - step / (1 - start[outcome]);
        moved[outcome] = start[outcome] + step;
        engine.SetProbabilities("step", moved);
        return engine.Query(goal).value.number;
      };
      EXPECT_NEAR(found[outcome].value, (value_at(1e-5) - value_at(-1e-5)) / 2e-5, 1e-7) << goal;
    }
  }
}

TEST(Gradient, SeesBehindOutcomesOfZeroAndOne) {
  for (const std::string semiring : {"bdd", "prob"}) {
    Engine engine = QuietEngine("1.0::sure.\n0.0::never.\nq :- \\+ sure.\nr :- never, sure.");
    EXPECT_THAT(GradientOf(engine, "q", semiring), ElementsAre(Is("sure", 1, -1)));
    EXPECT_THAT(GradientOf(engine, "r", semiring), ElementsAre(Is("sure", 1, 0), Is("never", 2, 1)));
  }
  Engine engine = QuietEngine("0.0::in(a).\n0.5::in(b).\nboth :- findall(X, in(X), [_, _]).");
  EXPECT_THAT(GradientOf(engine, "both"), ElementsAre(Is("in(a)", 1, 0.5), Is("in(b)", 2, 0)));
}

TEST(Gradient, RefusesWhatItCannotDifferentiate) {
  Engine engine = QuietEngine(":- semiring(inner/0, bdd). 0.5::a. inner :- a. outer :- inner.");
  EXPECT_THAT(ErrorFrom([&] { GradientOf(engine, "a", "viterbi"); }), HasSubstr("prob or bdd"));
  EXPECT_THAT(ErrorFrom([&] { GradientOf(engine, "outer", "prob"); }), HasSubstr("one semiring"));
}

}  // namespace
}  // namespace pvm::sensitivities_test
