// Unification and arithmetic on terms with holes. Each runs on the values that the holes have at one step, and records
// as guards all that its outcome depended on. So whatever the tracer then does, cuts and conditions included, is right
// for every step that passes the same guards.
#pragma once

#include <absl/container/flat_hash_map.h>

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "semirings/slices/holes/hole_machine.h"
#include "vm/arithmetic/arithmetic.h"

namespace pvm::slices {

// A loop's variable was used for more than the position of a call, so the loop must be traced turn by turn.
struct LoopIsUsed {};

class Recorder {
 public:
  // If numbers may match by value, as 4 and 4.0 do where a real switch draws them, it declines to compare two kinds.
  Recorder(Machine& machine, HoleMachine& holes, bool numbers_match_by_value);

  // The inputs are the first registers.
  void Start(std::span<const Word> inputs, std::span<const WordType> types);
  std::span<const Operation> Operations() const { return operations_; }
  std::span<const Word> Values() const { return values_; }
  // Told of an input that is used as a state is: in the name of a switch, say. It may throw.
  std::function<void(Register)> on_state_input;

  // Like Deref. A hole whose value is settled gives that value.
  Cell Resolve(Cell term);
  // The same, but a hole stays one.
  Cell Typed(Cell term);
  // Settles the value of a hole, at the cost of one trace for each value that it takes.
  Cell Split(Cell hole);
  Cell SplitAll(Cell term);
  Cell HoleAt(Register index) const { return HoleOf(index, facts_[index].type); }
  // Of a hole, or of a ground term without holes.
  Cell HoleFor(Cell term);
  // The hole that a list cell was taken from, if it has been put together again.
  std::optional<Cell> Reassembled(Cell list, size_t depth = 0);
  // See Form. The term is resolved, and not a variable.
  Word FormOf(Cell term);

  // A failure may leave bindings behind.
  bool Unify(Cell left, Cell right) { return Match(left, right, true, 0); }
  bool AreIdentical(Cell left, Cell right) { return Match(left, right, false, 0); }
  // A number or a hole.
  Cell Evaluate(Cell expression, size_t depth = 0);
  bool Compare(unsigned orders, Cell left, Cell right);
  // The same as Evaluate, but always a float. Empty for a hole or a term that is not a number.
  std::optional<Cell> AsFloat(Cell term);

  // The variable of a loop over the integers from `low` to `high`. Its register holds the first.
  Cell Loop(Cell low, Cell high);
  // By how much a register changes with each turn of its loop.
  int SlopeOf(Register index) const { return facts_[index].slope; }

  Cell Emit(Operation operation, WordType type);
  Word Guard(Operation operation) { return values_[RegisterOf(Emit(operation, WordType::kTerm))]; }
  // The value in a row of a column, or a new variable for a gap.
  Cell Read(const FactColumn& column, Cell row);

 private:
  struct Facts {
    WordType type;
    int8_t slope = 0;
    uint8_t atom_tests = 0;
    bool may_be_integer = false;  // though it is held as a float, as in a column of both
    Cell settled{};
  };

  bool Match(Cell left, Cell right, bool binds, size_t depth);
  bool MatchHole(Cell hole, Cell other, bool binds, size_t depth);
  bool AreEqual(Cell hole, Cell other);
  void CheckKindsOfNumbers(Cell left, Cell right);
  Cell NumberOf(Cell hole, size_t depth);
  Cell Apply(Cell functor, FunctionId function, Cell left, Cell right);
  Cell AddConstant(Cell hole, int64_t offset);
  Cell ToFloat(Cell number);
  std::pair<Register, int64_t> BaseOf(Register index) const;
  int8_t SlopeOf(const Operation& operation) const;
  Register In(Cell term) { return RegisterOf(HoleFor(term)); }

  Terms& terms_;
  Arithmetic& arithmetic_;
  HoleMachine& holes_;
  bool numbers_match_by_value_;
  std::vector<Operation> operations_;
  std::vector<Word> values_;
  std::vector<Facts> facts_;
  absl::flat_hash_map<std::pair<Operation, WordType>, Register> known_;
};

// Whether a function gives another value each time.
bool IsUnrepeatableFunction(const Terms& terms, Cell term);

}  // namespace pvm::slices
