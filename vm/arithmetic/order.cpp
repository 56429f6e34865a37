#include "vm/arithmetic/order.h"

#include <cmath>
#include <vector>

#include "vm/arithmetic/arithmetic.h"
#include "vm/terms/errors.h"
#include "vm/terms/revisits.h"
#include "vm/terms/terms.h"

namespace pvm {
namespace {

enum class Rank : uint8_t { kVariable, kNumber, kAtom, kCompound };

// The marks of a frozen term rank as variables.
Rank RankOf(Cell term) {
  if (term.IsNumber()) return Rank::kNumber;
  if (term.IsAtom()) return Rank::kAtom;
  return term.IsCompound() ? Rank::kCompound : Rank::kVariable;
}

template <class Value>
int Order(Value left, Value right) {
  return left < right ? -1 : (left == right ? 0 : 1);
}

bool IsNan(Cell number) { return number.IsFloat() && std::isnan(number.FloatValue()); }

// By value, with NaN first; of equal values, a float comes before an integer and -0.0 before 0.0.
int OrderNumbers(Cell left, Cell right) {
  const std::optional<int> by_value = CompareNumbers(left, right);
  if (!by_value) return Order(IsNan(right), IsNan(left));
  if (*by_value != 0) return *by_value;
  if (!left.IsFloat() || !right.IsFloat()) return Order(right.IsFloat(), left.IsFloat());
  return Order(std::signbit(right.FloatValue()), std::signbit(left.FloatValue()));
}

// The order of UTF-8 bytes is that of the characters.
int OrderAtoms(const Terms& terms, Cell left, Cell right) { return terms.Text(left).compare(terms.Text(right)); }

bool DependsOnValue(Cell continuous, Cell other) {
  return continuous.Has(functors::kContinuous) && (other.IsNumber() || other.Has(functors::kContinuous));
}

// Looks at everything but the arguments.
int OrderTops(const Terms& terms, Cell left, Cell right, RealOrder reals) {
  if (reals == RealOrder::kRefuse && (left.IsRealVariable() || right.IsRealVariable())) {
    throw ModelError("a real variable cannot be compared or ordered as a term: it stands for any number");
  }
  if (left == right) return 0;
  if (reals == RealOrder::kRefuse && (DependsOnValue(left, right) || DependsOnValue(right, left))) {
    throw ModelError("the value of a continuous fact cannot be ordered as a term: compare it with a number by < or >");
  }
  const Rank rank = RankOf(left);
  if (rank != RankOf(right)) return Order(rank, RankOf(right));
  if (rank == Rank::kVariable) return Order(left.bits, right.bits);
  if (rank == Rank::kNumber) return OrderNumbers(left, right);
  if (rank == Rank::kAtom) return OrderAtoms(terms, left, right);
  const Cell first = FunctorOf(left);
  const Cell second = FunctorOf(right);
  if (first == second) return 0;
  if (first.FunctorArity() != second.FunctorArity()) return Order(first.FunctorArity(), second.FunctorArity());
  return OrderAtoms(terms, first.FunctorName(), second.FunctorName());
}

struct ArgumentRun {
  const Cell* left;
  const Cell* right;
  size_t count;
};

ArgumentRun RunOf(Cell left, Cell right) {
  return {ArgumentsOf(left).data(), ArgumentsOf(right).data(), ArgumentsOf(left).size()};
}

// A stack that allocates only for deeply nested terms, as a sort compares many shallow ones.
class WaitingRuns {
 public:
  bool Empty() const { return size_ == 0; }
  void Push(ArgumentRun run) {
    if (size_ < kNear) {
      near_[size_] = run;
    } else {
      far_.push_back(run);
    }
    ++size_;
  }
  ArgumentRun Pop() {
    if (--size_ < kNear) return near_[size_];
    const ArgumentRun run = far_.back();
    far_.pop_back();
    return run;
  }

 private:
  static constexpr size_t kNear = 16;

  ArgumentRun near_[kNear];
  std::vector<ArgumentRun> far_;
  size_t size_ = 0;
};

// Of two compound terms with one functor.
int OrderArguments(const Terms& terms, Cell left, Cell right, RealOrder reals) {
  const Cell roots[] = {left, right};
  Revisits revisits(terms, roots);
  WaitingRuns waiting;
  ArgumentRun run = RunOf(left, right);
  while (run.count != 0 || !waiting.Empty()) {
    if (run.count == 0) run = waiting.Pop();
    left = Deref(*run.left++);
    right = Deref(*run.right++);
    --run.count;
    if (const int order = OrderTops(terms, left, right, reals); order != 0) return order;
    if (left == right || !left.IsCompound() || revisits.WasEntered(left, right)) continue;
    if (run.count != 0) waiting.Push(run);
    run = RunOf(left, right);
  }
  return 0;
}

}  // namespace

int CompareTerms(const Terms& terms, Cell left, Cell right, RealOrder reals) {
  left = Deref(left);
  right = Deref(right);
  if (left.IsSmallInt() && right.IsSmallInt()) return Order(left.IntValue(), right.IntValue());
  const int order = OrderTops(terms, left, right, reals);
  return order != 0 || left == right || !left.IsCompound() ? order : OrderArguments(terms, left, right, reals);
}

}  // namespace pvm
