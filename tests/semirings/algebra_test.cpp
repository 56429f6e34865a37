// The laws of every registered algebra on random values, and the numbers that the algebras rest on.
#include <gtest/gtest.h>

#include <Eigen/LU>
#include <cmath>
#include <numbers>
#include <random>

#include "semirings/algebraic_semirings.h"
#include "semirings/families/family.h"
#include "semirings/graph/elimination.h"
#include "semirings/graph/iteration.h"
#include "semirings/graph/linear_system.h"
#include "semirings/registry.h"
#include "vm/terms/writer.h"

namespace pvm::algebra_test {
namespace {

double Uniform(std::mt19937_64& random) { return std::ldexp(static_cast<double>(random() >> 11), -53); }

template <class A>
class Laws : public testing::Test {
 protected:
  using Value = typename A::Value;

  Value Plus(Value left, const Value& right) {
    algebra.Plus(left, right);
    return left;
  }
  Value Times(Value left, const Value& right) {
    algebra.Times(left, right);
    return left;
  }

  // Sums and squares take values beyond the range of a double, and of a word.
  Value RandomValue() {
    const auto choice = [&] {
      const double probability = Uniform(random);
      return algebra.Of({probability, atoms::kTrue, machine.GetTerms().Interned().Float(probability), {}});
    };
    if (random() % 8 == 0) return random() % 2 == 0 ? algebra.Zero() : algebra.One();
    Value value = choice();
    for (size_t steps = random() % 24; steps > 0; --steps) {
      value = random() % 3 == 0 ? Plus(value, choice()) : Times(value, value);
    }
    return value;
  }

  template <class Law>
  void ForRandomValues(Law law) {
    for (int trial = 0; trial < 500 && !HasFailure(); ++trial) {
      const Value a = RandomValue();
      const Value b = RandomValue();
      const Value c = RandomValue();
      law(a, b, c);
    }
  }

  // Equal, but for rounding.
  testing::AssertionResult Same(const Value& left, const Value& right) {
    if (left == right) return testing::AssertionSuccess();
    if constexpr (GivesProbabilities<A>) {
      const Probability ratio = algebra.ToProbability(left) / algebra.ToProbability(right);
      if (std::abs(ratio.Value() - 1) < 1e-12) return testing::AssertionSuccess();
    }
    Terms& terms = machine.GetTerms();
    return testing::AssertionFailure() << Show(terms, algebra.ToTerm(terms, left)) << " differs from "
                                       << Show(terms, algebra.ToTerm(terms, right));
  }

  Machine machine;
  A algebra = MakeAlgebra<A>(machine);
  std::mt19937_64 random{1};
};

template <class... S>
testing::Types<typename S::AlgebraType...> AlgebrasOf(SemiringList<S...>);
using Algebras = decltype(AlgebrasOf(AlgebraicSemirings()));

struct SemiringName {
  template <class A>
  static std::string GetName(int /*index*/) {
    return std::string(A::Properties().name);
  }
};
TYPED_TEST_SUITE(Laws, Algebras, SemiringName);

TYPED_TEST(Laws, PlusIsACommutativeMonoid) {
  this->ForRandomValues([&](const auto& a, const auto& b, const auto& c) {
    EXPECT_TRUE(this->Same(this->Plus(a, this->algebra.Zero()), a));
    EXPECT_TRUE(this->Same(this->Plus(a, b), this->Plus(b, a)));
    EXPECT_TRUE(this->Same(this->Plus(this->Plus(a, b), c), this->Plus(a, this->Plus(b, c))));
  });
}

TYPED_TEST(Laws, TimesIsAMonoidThatZeroAnnihilates) {
  const auto zero = this->algebra.Zero();
  const auto one = this->algebra.One();
  this->ForRandomValues([&](const auto& a, const auto& b, const auto& c) {
    EXPECT_TRUE(this->Same(this->Times(a, one), a));
    EXPECT_TRUE(this->Same(this->Times(one, a), a));
    EXPECT_TRUE(this->Same(this->Times(a, zero), zero));
    EXPECT_TRUE(this->Same(this->Times(zero, a), zero));
    EXPECT_TRUE(this->Same(this->Times(this->Times(a, b), c), this->Times(a, this->Times(b, c))));
  });
}

TYPED_TEST(Laws, TimesDistributesOverPlus) {
  this->ForRandomValues([&](const auto& a, const auto& b, const auto& c) {
    EXPECT_TRUE(this->Same(this->Times(a, this->Plus(b, c)), this->Plus(this->Times(a, b), this->Times(a, c))));
    EXPECT_TRUE(this->Same(this->Times(this->Plus(b, c), a), this->Plus(this->Times(b, a), this->Times(c, a))));
  });
}

TYPED_TEST(Laws, HasJustThePropertiesThatItDeclares) {
  bool idempotent = true;
  bool commutative = true;
  this->ForRandomValues([&](const auto& a, const auto& b, const auto& /*c*/) {
    idempotent = idempotent && this->Same(this->Plus(a, a), a);
    commutative = commutative && this->Same(this->Times(a, b), this->Times(b, a));
    if constexpr (Selective<TypeParam>) {
      EXPECT_TRUE(this->Same(this->Plus(a, b), this->algebra.IsBetter(b, a) ? b : a));
    }
  });
  const SemiringProperties properties = TypeParam::Properties();
  EXPECT_EQ(idempotent, properties.idempotent);
  EXPECT_EQ(commutative, properties.commutative);
  EXPECT_TRUE(commutative || !SolvesCycles<TypeParam>);
  EXPECT_EQ(GivesProbabilities<TypeParam>, properties.values == ValueKind::kProbability);
  if constexpr (HasNegation<TypeParam>) {
    EXPECT_TRUE(this->Same(this->algebra.Complement(this->algebra.Zero()), this->algebra.One()));
    EXPECT_TRUE(this->Same(this->algebra.Complement(this->algebra.One()), this->algebra.Zero()));
  }
}

TEST(Registry, MakesEachSemiringByItsName) {
  Machine machine;
  for (const RegisteredSemiring& entry : RegisteredSemirings()) {
    EXPECT_EQ(MakeSemiring(entry.properties.name, machine)->Name(), entry.properties.name);
  }
  EXPECT_EQ(MakeSemiring("no such semiring", machine), nullptr);
}

TEST(Count, AgreesWithGmpAcrossTheSizeOfAWord) {
  Terms terms;
  Count::Value count = Count::One();
  mpz_class expected = 1;
  for (uint64_t i = 1; i < 40; ++i) {
    Count::Times(count, i);
    Count::Plus(count, ~uint64_t{0} >> (60 - i));
    expected = expected * i + (~uint64_t{0} >> (60 - i));
    EXPECT_EQ(Quoted(terms, Count::ToTerm(terms, count)), expected.get_str());
  }
}

TEST(Density, MatchesClosedForms) {
  using enum Distribution::Family;
  constexpr double kTwoPi = 2 * std::numbers::pi;
  const auto density = [](const Distribution& distribution, const std::vector<double>& point) {
    return std::exp(LogDensity(distribution, point));
  };
  EXPECT_NEAR(density({kNormal, 1, {1, 4}}, {3}), std::exp(-0.5) / (2 * std::sqrt(kTwoPi)), 1e-15);
  EXPECT_NEAR(density({kGamma, 1, {3, 2}}, {5}), 25 * std::exp(-2.5) / 16, 1e-15);
  EXPECT_EQ(density({kGamma, 1, {3, 2}}, {-1}), 0);
  EXPECT_NEAR(density({kMultivariate, 2, {0, 1, 2, 1, 1, 2}}, {1, 0}), std::exp(-1) / (kTwoPi * std::sqrt(3)), 1e-15);
  EXPECT_THROW(density({kMultivariate, 2, {0, 0, 1, 2, 2, 1}}, {0, 0}), ModelError);
  EXPECT_THROW(density({kGamma, 1, {0.5, 1}}, {0}), ModelError);
}

// A ring with random chords, in which every row sums to `row_sum`.
SparseMatrix RandomMatrix(uint32_t size, double row_sum, std::mt19937_64& random) {
  SparseMatrix matrix;
  for (uint32_t row = 0; row < size; ++row) {
    const double share = 0.2 + 0.6 * Uniform(random);
    matrix.Append((row + 1) % size, Probability(row_sum * share / 2));
    matrix.Append(static_cast<uint32_t>(random() % size), Probability(row_sum * share / 2));
    matrix.Append(static_cast<uint32_t>(random() % size), Probability(row_sum * (1 - share)));
    matrix.EndRow();
  }
  return matrix;
}

// D⁻¹·A·D for a random diagonal D: the eigenvalues stay, but neither rows nor columns sum to under 1.
SparseMatrix Unbalanced(const SparseMatrix& matrix, std::mt19937_64& random) {
  Probabilities scales;
  for (uint32_t row = 0; row < matrix.Size(); ++row) scales.emplace_back(std::exp(3 * Uniform(random)));
  SparseMatrix scaled;
  for (uint32_t row = 0; row < matrix.Size(); ++row) {
    for (const auto& [column, value] : matrix.Row(row)) scaled.Append(column, value * scales[column] / scales[row]);
    scaled.EndRow();
  }
  return scaled;
}

// A walk on 0..size-1, which is lost if it leaves at either end.
SparseMatrix Walk(uint32_t size, double up, double down) {
  SparseMatrix matrix;
  for (uint32_t row = 0; row < size; ++row) {
    if (row > 0) matrix.Append(row - 1, Probability(down));
    if (row + 1 < size) matrix.Append(row + 1, Probability(up));
    matrix.EndRow();
  }
  return matrix;
}

void ExpectDenseSolution(const SparseMatrix& matrix, const Probabilities& constants, const Probabilities& found) {
  Eigen::MatrixXd dense = Eigen::MatrixXd::Identity(matrix.Size(), matrix.Size());
  Eigen::VectorXd right(matrix.Size());
  for (uint32_t row = 0; row < matrix.Size(); ++row) {
    for (const auto& [column, value] : matrix.Row(row)) dense(row, column) -= value.Value();
    right(row) = constants[row].Value();
  }
  const Eigen::VectorXd expected = dense.partialPivLu().solve(right);
  for (uint32_t row = 0; row < matrix.Size(); ++row) ASSERT_NEAR(found[row].Value() / expected(row), 1, 1e-10);
}

TEST(LinearSystem, BothMethodsAgreeWithADenseSolve) {
  Machine machine;
  std::mt19937_64 random(2);
  for (const uint32_t size : {1, 2, 7, 40, 120}) {
    for (const double row_sum : {0.5, 0.999}) {
      const SparseMatrix chain = RandomMatrix(size, row_sum, random);
      Probabilities constants(size);
      constants[random() % size] = Probability(Uniform(random));
      for (const SparseMatrix& matrix : {chain, chain.Transposed(), Unbalanced(chain, random)}) {
        Elimination elimination(machine, matrix);
        Progress progress = Progress::kUnfinished;
        while (progress == Progress::kUnfinished) progress = elimination.Run(10);
        ASSERT_EQ(progress, Progress::kSolved);
        ExpectDenseSolution(matrix, constants, elimination.Solve(constants));

        Iteration iteration(machine, matrix, constants);
        ASSERT_EQ(iteration.Run(1000), Progress::kSolved);
        ExpectDenseSolution(matrix, constants, iteration.Solution());
      }
    }
  }
}

TEST(LinearSystem, DivergesFromARadiusOfOne) {
  Machine machine;
  std::mt19937_64 random(3);
  for (const uint32_t size : {1, 5, 300}) {
    for (const double row_sum : {1.0, 1.001, 3.0}) {
      const Probabilities constants(size, Probability(0.5));
      EXPECT_FALSE(SolveLinear(machine, RandomMatrix(size, row_sum, random), constants)) << size << " " << row_sum;
    }
  }
}

TEST(LinearSystem, ALoopThatNoConstantReachesIsZero) {
  Machine machine;
  const std::vector<SparseMatrix::Triplet> entries = {{0, {0, Probability(2)}}, {1, {0, Probability(1)}}};
  const auto solution = SolveLinear(machine, SparseMatrix(2, entries), {Probability(), Probability(0.25)});
  EXPECT_EQ(solution, Probabilities({Probability(), Probability(0.25)}));
}

TEST(LinearSystem, KeepsItsDigitsFarBelowTheRangeOfADouble) {
  Machine machine;
  constexpr uint32_t kSize = 5000;
  Probabilities constants(kSize);
  constants.back() = Probability(0.25);
  // The gambler's ruin: (3 − 1) / (3^(kSize+1) − 1).
  const Probabilities wins = SolveLinear(machine, Walk(kSize, 0.25, 0.75), constants).value();
  EXPECT_NEAR(wins.front().Log(), std::log(2) - (kSize + 1) * std::log(3), 1e-9);
}

TEST(LinearSystem, FindsACertainEventHoweverLongItTakes) {
  Machine machine;
  constexpr uint32_t kSize = 200;
  // A queue that drifts down, waits at 0, and so overflows after some 10^73 steps.
  const SparseMatrix walk = Walk(kSize, 0.3, 0.7);
  std::vector<SparseMatrix::Triplet> entries = {{0, {0, Probability(0.7)}}};
  for (uint32_t row = 0; row < kSize; ++row) {
    for (const auto& entry : walk.Row(row)) entries.push_back({row, entry});
  }
  const SparseMatrix queue(kSize, entries);
  Probabilities at_the_top(kSize);
  at_the_top.back() = Probability(0.3);
  EXPECT_NEAR(SolveLinear(machine, queue, at_the_top).value().front().Value(), 1, 1e-12);

  Probabilities at_the_bottom(kSize);
  at_the_bottom.front() = Probability(0.3);
  EXPECT_NEAR(SolveLinear(machine, queue.Transposed(), at_the_bottom).value().back().Value(), 1, 1e-12);
}

TEST(LinearSystem, SolvesAGraphThatEliminationWouldFillIn) {
  Machine machine;
  std::mt19937_64 random(4);
  constexpr uint32_t kSize = 10'000;
  const Probabilities constants(kSize, Probability(1e-4));
  const Probabilities solution = SolveLinear(machine, RandomMatrix(kSize, 1 - 1e-4, random), constants).value();
  for (const Probability value : solution) ASSERT_NEAR(value.Value(), 1, 1e-9);
}

}  // namespace
}  // namespace pvm::algebra_test
