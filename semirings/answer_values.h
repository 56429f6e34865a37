// Where an algebra's values are kept: in the answer if they fit there, else in an array that the answer points into.
// An answer's `semiring_flag` says that it has a value; until then it counts as zero.
#pragma once

#include <cstdint>
#include <type_traits>
#include <utility>
#include <vector>

#include "semirings/algebra.h"
#include "vm/slg/tables.h"

namespace pvm {

template <Algebra A>
class AnswerValues {
 public:
  using Value = typename A::Value;

  explicit AnswerValues(Tables& tables) : tables_(tables) {}

  bool Has(AnswerId answer) const { return tables_[answer].semiring_flag; }
  // The answer must have a value.
  const Value& Get(AnswerId answer) const {
    if constexpr (kFits) {
      return tables_.ValueOf<Value>(answer);
    } else {
      return large_[tables_.ValueOf<size_t>(answer)];
    }
  }

  void Set(AnswerId answer, Value value) {
    if constexpr (!kFits) {
      if (!Has(answer)) {
        tables_.ValueOf<size_t>(answer) = large_.size();
        large_.emplace_back();
      }
    }
    Slot(answer) = std::move(value);
    tables_[answer].semiring_flag = true;
  }

  // Adds the product of a derivation.
  void Add(A& algebra, AnswerId answer, Value product, Derivation /*derivation*/) {
    if (Has(answer)) {
      algebra.Plus(Slot(answer), product);
    } else {
      Set(answer, std::move(product));
    }
  }

  // The same, and tells whether the value has changed.
  bool Improve(A& algebra, AnswerId answer, Value product, Derivation derivation) {
    const Value before = Has(answer) ? Get(answer) : algebra.Zero();
    Add(algebra, answer, std::move(product), derivation);
    return !(Get(answer) == before);
  }

  size_t UsedBytes() const { return large_.size() * sizeof(Value); }
  void Clear() { large_ = std::vector<Value>(); }

 private:
  static constexpr bool kFits =
      sizeof(Value) <= Answer::kValueCells * sizeof(Cell) && std::is_trivially_copyable_v<Value>;

  Value& Slot(AnswerId answer) { return const_cast<Value&>(Get(answer)); }

  Tables& tables_;
  std::vector<Value> large_;
};

}  // namespace pvm
