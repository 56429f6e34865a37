// The algebra of success functions, without the machine: both eliminations against a dense computation.
#include "semirings/gauss/success_function.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <Eigen/LU>
#include <cmath>
#include <numbers>
#include <random>
#include <vector>

#include "semirings/gauss/components.h"
#include "semirings/gauss/elimination.h"
#include "semirings/gauss/joint_moments.h"
#include "vm/terms/errors.h"

namespace pvm::gauss::success_function_test {
namespace {

using Eigen::MatrixXd;
using testing::HasSubstr;
using testing::ThrowsMessage;

enum class Method : bool { kDense, kSparse };

// Eliminates from terms whose variables are those of the product.
class Bench {
 public:
  explicit Bench(uint32_t variable_count) : variable_count_(variable_count) {
    for (uint32_t k = 0; k < 2 * variable_count; ++k) operands_.push_back(Operand::OfVariable(k).Word());
  }

  Term& NewTerm() { return store_.NewTerm(Probability::One(), 0); }
  void AddRow(Term& term, RowKind kind, double constant, const std::vector<Entry>& entries, double parameter = 1) {
    store_.AddRow(term, kind, constant, {parameter, Row::kNoPivot}, entries);
  }

  const Term& Eliminate(Method method, const Term& input, uint32_t kept, uint32_t variable_count) {
    variable_count += input.HiddenCount(variable_count);
    const Product product{kept, variable_count, {{&input, std::span(operands_).first(variable_count)}}, {}};
    last_count_ = variable_count;
    Term& result = store_.NewTerm(input.scale, input.order);
    conditionals_ = &conditional_store_.NewTerm(Probability::One(), 0);
    const Destination destination{store_, result, &conditional_store_, conditionals_};
    if (method == Method::kDense && dense_.Eliminate(product, destination)) return result;
    sparse_.Eliminate(product, destination);
    EXPECT_TRUE(method == Method::kSparse || kept != 0 || input.Hides());
    return result;
  }
  const Term& Eliminate(Method method, const Term& input) { return Eliminate(method, input, 0, variable_count_); }

  // Of variables [first, first + count), after an elimination of all.
  ComponentView MomentsOf(uint32_t first, uint32_t count) {
    moments_.Compute({}, 0, conditionals_, last_count_);
    return moments_.Select(1, std::span(operands_).subspan(first, count));
  }

 private:
  uint32_t variable_count_;
  uint32_t last_count_ = 0;
  std::vector<Cell> operands_;
  TermStore store_;
  TermStore conditional_store_;
  Term* conditionals_ = nullptr;
  DenseEliminator dense_;
  SparseEliminator sparse_;
  JointMoments moments_;
};

MatrixXd Times(const MatrixXd& left, const MatrixXd& right) { return left.lazyProduct(right); }

// Normal rows A·x + b and equalities C·x + d, both with many zeros.
struct RandomSystem {
  RandomSystem(std::mt19937_64& random, int size) {
    const auto number = [&] { return static_cast<double>(random() % 4001) / 1000 - 2; };
    const auto fill = [&](MatrixXd& matrix, MatrixXd& constants, int rows) {
      matrix.setZero(rows, size);
      constants.setZero(rows, 1);
      for (int i = 0; i < rows; ++i) {
        for (int k = 0; k < 2; ++k) matrix(i, static_cast<int>(random() % size)) = number();
        matrix(i, i % size) = 7 + number();
        constants(i) = number();
      }
    };
    fill(a, b, size + static_cast<int>(random() % (size_t{3} * size)));
    fill(c, d, static_cast<int>(random() % (size / 2 + 1)));
  }

  const Term& AsTerm(Bench& bench) const {
    Term& term = bench.NewTerm();
    const auto add = [&](RowKind kind, const MatrixXd& matrix, const MatrixXd& constants) {
      for (int i = 0; i < matrix.rows(); ++i) {
        std::vector<Entry> entries;
        for (uint32_t j = 0; j < matrix.cols(); ++j) {
          if (matrix(i, j) != 0) entries.push_back({matrix(i, j), j});
        }
        bench.AddRow(term, kind, constants(i), entries);
      }
    };
    add(RowKind::kNormal, a, b);
    add(RowKind::kEquality, c, d);
    return term;
  }

  // By the normal equations, and then by conditioning on the equalities.
  void Solve() {
    const double log_two_pi = std::log(2 * std::numbers::pi);
    covariance = Times(a.transpose(), a).inverse();
    mean = -Times(covariance, Times(a.transpose(), b));
    log_mass = 0.5 * (std::log(covariance.determinant()) - (Times(a, mean) + b).squaredNorm() -
                      static_cast<double>(a.rows() - a.cols()) * log_two_pi);
    if (c.rows() == 0) return;
    const MatrixXd cross = Times(c, covariance);
    const MatrixXd spread = Times(cross, c.transpose());
    const MatrixXd precision = spread.inverse();
    const MatrixXd miss = Times(c, mean) + d;
    const MatrixXd gain = Times(cross.transpose(), precision);
    log_mass -= 0.5 * (Times(miss.transpose(), Times(precision, miss))(0) + std::log(spread.determinant()) +
                       static_cast<double>(c.rows()) * log_two_pi);
    mean -= Times(gain, miss);
    covariance -= Times(gain, cross);
  }

  MatrixXd a, b, c, d, mean, covariance;
  double log_mass = 0;
};

void ExpectAgreesWithDenseAlgebra(Method method, int size, uint64_t seed) {
  SCOPED_TRACE(testing::Message() << "size " << size << ", seed " << seed);
  std::mt19937_64 random(seed);
  RandomSystem system(random, size);
  system.Solve();
  Bench bench(size);
  const auto kept = static_cast<uint32_t>(1 + random() % size);
  const Term& marginal = bench.Eliminate(method, system.AsTerm(bench), kept, size);
  ASSERT_NEAR(bench.Eliminate(method, marginal, 0, kept).scale.Log(), system.log_mass, 1e-8);
  const auto count = static_cast<uint32_t>(1 + random() % kept);
  const ComponentView moments = bench.MomentsOf(0, count);
  for (uint32_t i = 0; i < count; ++i) {
    ASSERT_NEAR(moments.mean[i], system.mean(i), 1e-9);
    for (uint32_t j = 0; j < count; ++j) ASSERT_NEAR(moments.covariance[i * count + j], system.covariance(i, j), 1e-9);
  }
}

class EliminationTest : public testing::TestWithParam<Method> {};

TEST_P(EliminationTest, AgreesWithDenseAlgebra) {
  for (uint64_t seed = 0; seed < 300; ++seed) {
    ExpectAgreesWithDenseAlgebra(GetParam(), static_cast<int>(1 + seed % kDenseVariables), seed);
  }
}

TEST_P(EliminationTest, SeesThatProportionalRowsLeaveADirectionFree) {
  Bench bench(2);
  Term& term = bench.NewTerm();
  bench.AddRow(term, RowKind::kNormal, 1, {{0.3, 0}, {0.1, 1}});
  bench.AddRow(term, RowKind::kNormal, 2, {{0.9, 0}, {0.3, 1}});
  EXPECT_THAT([&] { bench.Eliminate(GetParam(), term); }, ThrowsMessage<ModelError>(HasSubstr("nothing constrains")));
}

TEST_P(EliminationTest, TestsARedundantEquality) {
  for (const double offset : {0.0, 1e-6}) {
    Bench bench(1);
    Term& term = bench.NewTerm();
    bench.AddRow(term, RowKind::kEquality, -0.1, {{1, 0}}, 0.1);
    bench.AddRow(term, RowKind::kEquality, -0.3 + offset, {{3, 0}}, 0.3);
    EXPECT_EQ(bench.Eliminate(GetParam(), term).scale.Value(), offset == 0 ? 1 : 0);
  }
}

TEST_P(EliminationTest, RotatesRowsWhoseSquaresOverflow) {
  Bench bench(1);
  Term& term = bench.NewTerm();
  bench.AddRow(term, RowKind::kNormal, 0, {{3e200, 0}});
  bench.AddRow(term, RowKind::kNormal, 0, {{4e200, 0}});
  EXPECT_NEAR(bench.Eliminate(GetParam(), term).scale.Log(), -std::log(5e200 * std::sqrt(2 * std::numbers::pi)), 1e-10);
}

// The second term has the coefficients of the first, so a dense elimination reuses its plan.
TEST_P(EliminationTest, TellsApartTermsThatDifferOnlyInTheirConstants) {
  Bench bench(2);
  for (const double mean : {1.0, -7.0}) {
    Term& term = bench.NewTerm();
    bench.AddRow(term, RowKind::kNormal, -mean, {{1, 0}});
    bench.AddRow(term, RowKind::kNormal, 0, {{1, 1}});
    bench.AddRow(term, RowKind::kEquality, 0, {{1, 0}, {-1, 1}});
    EXPECT_NEAR(bench.Eliminate(GetParam(), term).scale.Log(), -mean * mean / 4 - std::log(4 * std::numbers::pi) / 2,
                1e-12);
    EXPECT_NEAR(bench.MomentsOf(1, 1).mean[0], mean / 2, 1e-14);
  }
}

INSTANTIATE_TEST_SUITE_P(Both, EliminationTest, testing::Values(Method::kDense, Method::kSparse));

TEST(SparseEliminationTest, AgreesWithDenseAlgebraOnManyVariables) {
  for (uint64_t seed = 0; seed < 20; ++seed) ExpectAgreesWithDenseAlgebra(Method::kSparse, 100, seed);
}

// Either would need 80 GB as a dense matrix.
TEST(SparseEliminationTest, HandlesALongChainAndALargeStar) {
  constexpr uint32_t kSize = 100'000;
  for (const bool is_chain : {true, false}) {
    Bench bench(kSize);
    Term& term = bench.NewTerm();
    bench.AddRow(term, RowKind::kNormal, 0, {{1, 0}});
    for (uint32_t k = 1; k < kSize; ++k) bench.AddRow(term, RowKind::kNormal, -2, {{-1, is_chain ? k - 1 : 0}, {1, k}});
    EXPECT_NEAR(bench.Eliminate(Method::kSparse, term).scale.Log(), 0, 1e-6);
    const ComponentView last = bench.MomentsOf(kSize - 1, 1);
    EXPECT_NEAR(last.mean[0] / (is_chain ? 2 * (kSize - 1) : 2), 1, 1e-8);
    EXPECT_NEAR(last.covariance[0] / (is_chain ? kSize : 2), 1, 1e-8);
  }
}

// Each position is the last plus a step. Substituting for all positions first would make sums of 50,000 steps.
TEST(SparseEliminationTest, KeepsAChainOfEqualitiesSparse) {
  constexpr uint32_t kSteps = 50'000;
  Bench bench(2 * kSteps);
  Term& term = bench.NewTerm();
  for (uint32_t k = 0; k < kSteps; ++k) {
    bench.AddRow(term, RowKind::kNormal, -2, {{1, kSteps + k}});
    std::vector<Entry> entries{{1, k}, {-1, kSteps + k}};
    if (k + 1 < kSteps) entries.insert(entries.begin() + 1, {-1, k + 1});
    bench.AddRow(term, RowKind::kEquality, 0, entries);
  }
  EXPECT_NEAR(bench.Eliminate(Method::kSparse, bench.Eliminate(Method::kSparse, term, 1, 2 * kSteps), 0, 1).scale.Log(),
              0, 1e-6);
  const ComponentView end = bench.MomentsOf(0, 1);
  EXPECT_NEAR(end.mean[0] / (2 * kSteps), 1, 1e-8);
  EXPECT_NEAR(end.covariance[0] / kSteps, 1, 1e-8);
}

TEST(SparseEliminationTest, AddsTheShapesOfGammasOfOneScale) {
  Bench bench(3);
  Term& term = bench.NewTerm();
  for (uint32_t k = 0; k < 3; ++k) bench.AddRow(term, RowKind::kGamma, 0, {{1, k}}, k + 1);
  bench.AddRow(term, RowKind::kEquality, -4, {{1, 0}, {1, 1}, {1, 2}});
  EXPECT_NEAR(bench.Eliminate(Method::kSparse, term).scale.Value(), std::pow(4, 5) * std::exp(-4) / 120, 1e-14);
}

TEST(ComponentsTest, MergesAcrossRoundingThatDisturbsTheOrder) {
  FlatMixture components;
  const auto add = [&](double mean, double variance) { components.Add({1, {&mean, 1}, {&variance, 1}}); };
  add(1e-17, 2);
  add(0, 1);
  add(-1e-17, 2);
  add(-3, 5);
  components.SortAndMerge();
  ASSERT_EQ(components.Size(), 3);
  EXPECT_EQ(components[0].mean[0], -3);
  EXPECT_EQ(components[1].covariance[0], 1);
  EXPECT_EQ(components[2].weight, 2);
}

TEST(ComponentsTest, BlendsFarFromZeroWithoutCancelling) {
  FlatMixture components;
  const double variance = 1e-4;
  for (const double mean : {1e9 - 1, 1e9 + 1}) components.Blend({0.5, {&mean, 1}, {&variance, 1}});
  EXPECT_EQ(components[0].mean[0], 1e9);
  EXPECT_NEAR(components[0].covariance[0], 1 + 1e-4, 1e-15);
}

}  // namespace
}  // namespace pvm::gauss::success_function_test
