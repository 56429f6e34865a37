// Unifying, copying, freezing and comparing terms, at sizes that would overflow the stack of a recursive walk.
#include "vm/terms/terms.h"

#include <gtest/gtest.h>

#include <array>
#include <cstdint>
#include <random>
#include <vector>

#include "vm/arithmetic/order.h"
#include "vm/terms/errors.h"
#include "vm/terms/freezer.h"
#include "vm/terms/record.h"
#include "vm/terms/walk.h"

namespace pvm::terms_test {
namespace {

enum class Shape : uint8_t { kDeepOnTheLeft, kDeepOnTheRight, kList };

class HugeTerms : public testing::TestWithParam<Shape> {
 protected:
  Cell Around(Cell leaf) {
    const Cell name = terms_.Atom("f");
    for (int level = 0; level < 1'000'000; ++level) {
      const Cell item = Cell::Int(level);
      if (GetParam() == Shape::kList) {
        leaf = terms_.Cons(item, leaf);
      } else {
        leaf =
            GetParam() == Shape::kDeepOnTheLeft ? terms_.Struct(name, {leaf, item}) : terms_.Struct(name, {item, leaf});
      }
    }
    return leaf;
  }

  Terms terms_;
};

TEST_P(HugeTerms, EveryWalkReachesTheInnermostLeaf) {
  const Cell leaf = terms_.NewVariable();
  const Cell open = Around(leaf);
  const Cell one = Around(Cell::Int(1));
  const Cell copy = CopyTerm(terms_, open);
  EXPECT_EQ(VariablesOf(terms_, open), std::vector{leaf});
  EXPECT_EQ(Freeze(terms_, copy), Freeze(terms_, open));
  const Cell thawed = Thaw(terms_, Freeze(terms_, open));

  ASSERT_TRUE(terms_.Unify(open, one));
  EXPECT_EQ(Deref(leaf), Cell::Int(1));
  EXPECT_EQ(CompareTerms(terms_, open, one), 0);
  ASSERT_TRUE(terms_.Unify(VariablesOf(terms_, copy).at(0), Cell::Int(2)));
  EXPECT_LT(CompareTerms(terms_, one, copy), 0);
  EXPECT_FALSE(terms_.Unifiable(one, copy));
  EXPECT_FALSE(IsGround(terms_, thawed));
}

INSTANTIATE_TEST_SUITE_P(Shapes, HugeTerms,
                         testing::Values(Shape::kDeepOnTheLeft, Shape::kDeepOnTheRight, Shape::kList));

TEST(Terms, SharedSubtermsCostTheirCellsAndNotTheirLeaves) {
  Terms terms;
  const auto doubled = [&](Cell leaf, Cell last) {
    for (int level = 0; level < 200; ++level) leaf = terms.Struct("f", {leaf, leaf});
    return terms.Struct("g", {leaf, last});
  };
  const Cell leaf = terms.NewVariable();
  const Cell last = terms.NewVariable();
  const Cell open = doubled(leaf, last);
  EXPECT_TRUE(IsAcyclic(terms, open));
  EXPECT_EQ(VariablesOf(terms, open), (std::vector{leaf, last}));
  Cell copy = open;
  for (int round = 0; round < 10; ++round) copy = Thaw(terms, Freeze(terms, CopyTerm(terms, copy)));
  EXPECT_EQ(Freeze(terms, copy), Freeze(terms, open));
  EXPECT_EQ(VariablesOf(terms, copy).size(), 2);

  const Cell ground = doubled(Cell::Int(1), Cell::Int(2));
  EXPECT_TRUE(IsGround(terms, ground));
  EXPECT_LT(CompareTerms(terms, ground, doubled(Cell::Int(1), Cell::Int(3))), 0);
  EXPECT_FALSE(terms.Unifiable(doubled(leaf, leaf), ground));
  ASSERT_TRUE(terms.Unify(copy, ground));
  EXPECT_EQ(CompareTerms(terms, copy, ground), 0);
  EXPECT_EQ(Deref(leaf), leaf);
}

TEST(Terms, ACyclicTermIsAnErrorThatLeavesItsVariablesUnbound) {
  Terms terms;
  const Cell inner = terms.NewVariable();
  const auto cyclic = [&] {
    const Cell self = terms.NewVariable();
    terms.Bind(self, terms.Struct("f", {inner, self}));
    return Deref(self);
  };
  const Cell left = cyclic();
  EXPECT_FALSE(IsAcyclic(terms, left));
  EXPECT_THROW(terms.Unify(left, cyclic()), ModelError);
  EXPECT_THROW(CompareTerms(terms, left, cyclic()), ModelError);
  EXPECT_THROW(CopyTerm(terms, left), ModelError);
  EXPECT_THROW(Freeze(terms, left), ModelError);
  EXPECT_EQ(Deref(inner), inner);
}

TEST(Terms, BacktrackingUndoesWhatFreezingRemembered) {
  Terms terms;
  const Cell variable = terms.NewVariable();
  const Cell term = terms.Struct("f", {terms.Struct("g", {variable})});
  {
    const Trial trial(terms);
    terms.Bind(variable, Cell::Int(1));
    EXPECT_FALSE(terms.Interned().HasVariables(Freeze(terms, term)));
  }
  EXPECT_EQ(VariablesOf(terms, term), std::vector{variable});
}

TEST(Terms, ARealVariableUnifiesOnlyWithNumbersAndVariables) {
  Terms terms;
  const Cell real = terms.NewRealVariable();
  for (const Cell other : {Cell::Int(1), terms.Float(0.5), terms.NewVariable(), terms.NewRealVariable()}) {
    EXPECT_TRUE(terms.Unifiable(real, other));
    EXPECT_TRUE(terms.Unifiable(other, real));
  }
  for (const Cell other : {terms.Atom("a"), terms.Struct("f", {Cell::Int(1)})}) {
    EXPECT_FALSE(terms.Unifiable(real, other));
    EXPECT_FALSE(terms.Unifiable(other, real));
  }
  EXPECT_THROW(CopyTerm(terms, real), ModelError);
}

// The raw words of the floats and big integers take every tag, so a walk that reads them as cells goes wrong.
Cell RandomGroundTerm(Terms& terms, std::mt19937& random, int depth) {
  const auto part = [&] { return RandomGroundTerm(terms, random, depth - 1); };
  const uint64_t word = (uint64_t{1} << 63) + random() % 8;
  switch (random() % (depth == 0 ? 3 : 6)) {
    case 0:
      return Cell::Int(static_cast<int64_t>(random() % 2));
    case 1:
      return terms.Float(std::bit_cast<double>(word));
    case 2:
      return terms.BigInteger(false, std::array{word});
    case 3:
      return terms.Struct("f", {part()});
    case 4:
      return terms.Struct("f", {part(), part()});
    default:
      return terms.Struct(atoms::kDot, {part(), part()});
  }
}

TEST(Terms, UnifyingComparingAndFreezingAgreeOnWhatIsEqual) {
  Terms terms;
  const auto make = [&](unsigned seed) {
    std::mt19937 random(seed);
    return RandomGroundTerm(terms, random, 2);
  };
  for (unsigned first = 0; first < 60; ++first) {
    for (unsigned second = 0; second < 60; ++second) {
      const Cell left = CopyTerm(terms, make(first));
      const Cell right = make(second);
      const bool is_equal = CompareTerms(terms, left, right) == 0;
      EXPECT_TRUE(is_equal || first != second);
      EXPECT_EQ(terms.Unifiable(left, right), is_equal);
      EXPECT_EQ(terms.Unifiable(Freeze(terms, left), right), is_equal);
      EXPECT_EQ(Freeze(terms, left) == Freeze(terms, right), is_equal);
    }
  }
}

}  // namespace
}  // namespace pvm::terms_test
