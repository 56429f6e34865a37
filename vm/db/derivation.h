// A derivation is the sequence of factors that one successful branch of a tabled clause has used.
//
// It is a flat run of cells with no pointer into the heap: for each factor a header, then its payload. Real variables
// are numbered within the derivation. Those of the answer that it derives come first, from left to right; the others
// are local, and the semiring integrates them out. Bindings of real variables have been substituted already.
#pragma once

#include <bit>
#include <cstdint>
#include <limits>
#include <span>

#include "vm/terms/cell.h"

namespace pvm {

enum class OutcomeId : uint32_t {};
enum class ChoiceId : uint32_t {};
enum class TableId : uint32_t { kNone = 0 };
enum class AnswerId : uint32_t { kNone = 0 };

// What an annotated clause leaves open. Only a task that settles it may reach the clause.
enum class Openness : uint8_t {
  kNone,
  kDecision,  // ?::head
  kUnfitted,  // t(_)::head, until it is learned
};

enum class FactorKind : uint8_t {
  // Outcome(). Payload: its Name() if it has one, which is the trial of msw/3 or the grounding of an annotated clause.
  kOutcome,
  // Answer(), of a table under the same semiring. Payload: an Operand for each real variable of that answer.
  kAnswer,
  // Answer(), of a complete table under another semiring.
  kForeignAnswer,
  // Table() has no answer. It is complete, and under the same semiring.
  kNegation,
  // The density of the real switch Choice(). Payload: its Name() (the trial, or []), then an Operand per dimension.
  kDensity,
  // δ(constant + Σ coefficient·variable). Payload: the Operands constant, magnitude (the largest constant term, for
  // tolerances), and then a variable and its coefficient in turn. No variable stands twice, and there is at least one.
  kEquality,
  // A form (semirings/forms/form.h) with a leading value of Choice() lies in an interval. Payload: the form as its
  // Name(), then the Operands low and high, of which one is infinite, and 1 if the other is left out or else 0.
  kInterval,
  // Only on the machine's stack: the plain variables of the answer before it. See Aliases.
  kAliases,
  // The delays of the well-founded semantics, which no semiring sees: Answer() is true, or Table() has no answer.
  kDelayedAnswer = 8,
  kDelayedNegation,
  // constant + Σ coefficient·variable is above 0 or, unless IsStrict(), is 0. The payload is that of an equality.
  kInequality,
};

// A number, or a real variable of the derivation in the bits of a NaN.
class Operand {
 public:
  explicit constexpr Operand(Cell word) : bits_(word.bits) {}
  static constexpr Operand OfNumber(double value) { return Operand({std::bit_cast<uint64_t>(value)}); }
  static constexpr Operand OfVariable(uint32_t index) { return Operand({kVariablePrefix << 32 | index}); }

  constexpr bool IsVariable() const { return bits_ >> 32 == kVariablePrefix; }
  constexpr uint32_t Variable() const { return static_cast<uint32_t>(bits_); }
  constexpr double Number() const { return std::bit_cast<double>(bits_); }
  constexpr Cell Word() const { return {bits_}; }

 private:
  static constexpr uint64_t kVariablePrefix = 0xFFFFFFFF;
  uint64_t bits_;
};

// A view of one factor. Its header is a small-integer cell: id (32 bits), payload size (24), kind (4), pending (1).
class Factor {
 public:
  // Set, on the machine's factor stack only, for an answer whose table is not complete.
  static constexpr uint64_t kPendingBit = 8;
  // Set in the header of a delay, and of no other factor but an inequality.
  static constexpr uint64_t kDelayBit = static_cast<uint64_t>(FactorKind::kDelayedAnswer) << 4;

  template <class Id>
  static constexpr Cell Header(FactorKind kind, Id id, size_t payload_size = 0) {
    return {uint64_t{static_cast<uint32_t>(id)} << 32 | payload_size << 8 | static_cast<uint64_t>(kind) << 4 | 7U};
  }

  explicit Factor(const Cell* header) : header_(header) {}

  FactorKind Kind() const { return static_cast<FactorKind>(static_cast<uint8_t>(header_->bits) >> 4); }
  OutcomeId Outcome() const { return OutcomeId{header_->High()}; }
  ChoiceId Choice() const { return ChoiceId{header_->High()}; }
  AnswerId Answer() const { return AnswerId{header_->High()}; }
  bool IsStrict() const { return header_->High() != 0; }
  TableId Table() const { return TableId{header_->High()}; }
  uint32_t Offset() const { return header_->High(); }

  std::span<const Cell> Payload() const { return {header_ + 1, header_->Low()}; }
  // A frozen term, or none.
  Cell Name() const { return header_->Low() == 0 ? Cell{} : header_[1]; }
  Operand OperandAt(size_t payload_index) const { return Operand(header_[1 + payload_index]); }

 private:
  const Cell* header_;
};

// A view: whoever keeps a derivation past the call that shows it must copy the words.
class Derivation {
 public:
  class Iterator {
   public:
    explicit Iterator(const Cell* at) : at_(at) {}
    Factor operator*() const { return Factor(at_); }
    Iterator& operator++() {
      at_ += 1 + at_->Low();
      return *this;
    }
    bool operator==(const Iterator&) const = default;

   private:
    const Cell* at_;
  };

  Derivation() = default;
  explicit Derivation(std::span<const Cell> words) : words_(words) {}

  Iterator begin() const { return Iterator(words_.data()); }
  Iterator end() const { return Iterator(words_.data() + words_.size()); }
  std::span<const Cell> Words() const { return words_; }

 private:
  std::span<const Cell> words_;
};

// What became of the plain variables in the answers that a derivation uses, since they may be drawn later. It has the
// form of a derivation, with a kAliases factor for each such answer, whose id is that factor's offset in words. Its
// payload has an Operand for each variable: a real variable, a float, or one of these.
struct Aliases {
  static constexpr double kOther = std::numeric_limits<double>::max();
  static constexpr uint32_t kFirstOfHead = 1U << 30;  // as a variable: the head's plain variable of this number

  Derivation factors;
};

// A derivation and the answer that it derives.
struct Edge {
  AnswerId head;
  Derivation derivation;
};

}  // namespace pvm
