// Runs hole programs, one step at a time or a column of steps at once, and owns all that their operands point to.
#pragma once

#include <absl/container/flat_hash_map.h>

#include <array>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include "semirings/slices/holes/alphabet.h"
#include "semirings/slices/holes/fact_table.h"
#include "semirings/slices/holes/letters.h"
#include "semirings/slices/holes/operation.h"
#include "vm/machine.h"

namespace pvm::slices {

struct RowLookup {
  const RowIndex* index;
  std::vector<Cell> key;  // with the holes 0 and 1 where the registers a and b go
  uint32_t hole_count;
  uint32_t counting_hole = kNone;
  // Its last run, which serves while the keys but the count stay the same: along one series.
  std::optional<std::array<Word, 2>> last_keys = {};
  std::optional<RowIndex::Run> last_run = {};
};

// A goal with holes that the machine itself must run.
struct PlainCall {
  Cell goal;  // frozen
  std::vector<Register> registers;
  // Its last run: a goal whose holes never change is run once.
  std::vector<Word> inputs;
  Cell solutions{};
};

class HoleMachine {
 public:
  // The most steps of one column.
  static constexpr size_t kColumnLength = 256;

  explicit HoleMachine(Machine& machine);

  // `registers` holds the results of the operations before it. Throws Declined where Prolog would raise an error, or
  // go on to big integers.
  Word Run(const Operation& operation, const Word* registers);
  // Runs operations that follow each other, the first of which writes `registers[first]`.
  void Run(std::span<const Operation> operations, Word* registers, size_t first);
  // Takes up to `most` steps from these holes, the first of which keeps to the path, and returns how many do. Unless
  // `purposes` has kToDecide, all are known to.
  size_t Repeat(const Repetition& repetition, std::span<const Word> holes, size_t most, unsigned purposes);
  // The values that a register had in those steps. That of a hole has one more.
  const Word* ColumnOf(Register index) const { return columns_.data() + index * kColumnStride; }

  const FactTable& TableOf(const Predicate& predicate);
  size_t MostRows() const { return most_rows_; }
  const RowLookup& LookupOf(const FactTable& table, const std::vector<uint32_t>& columns, const std::vector<Cell>& key);
  const PlainCall& CallOf(Cell frozen_goal);
  // A frozen list that has, for each solution, the list of the values of the goal's variables.
  Cell SolutionsOf(Cell goal);

  Letters& GetLetters() { return letters_; }
  Alphabet& GetAlphabet() { return alphabet_; }
  const Alphabet& GetAlphabet() const { return alphabet_; }
  // A float is made on the heap.
  Cell TermOf(Word word, WordType type) const {
    return type == WordType::kFloat ? terms_.Float(FloatOf(word)) : letters_.Unpack(word);
  }

 private:
  static constexpr size_t kColumnStride = kColumnLength + 8;

  struct Sentence {
    int64_t start;
    int64_t end;
  };

  template <Opcode kCode>
  Word Compute(Word operand, Word a, Word b, bool& failed);
  template <Opcode kCode>
  size_t ComputeColumn(const Repetition::Line& line, size_t count);
  Word RunInline(const Operation& operation, const Word* registers);
  bool ReadLetters(const Repetition& repetition, const Repetition::Line& line, size_t count);
  size_t MoveAlong(Repetition::Move move, Word first, Word* column, size_t count) const;
  Word Apply(Word operand, Word a, Word b, bool gives_type, bool& failed);
  Word FindRow(RowLookup& lookup, Word a, Word b) const;
  void FindRun(RowLookup& lookup, Word a, Word b) const;
  // Of a ground term. Declines one that is no list, or is too long for a chart.
  Sentence SentenceOf(Word list);
  Word Call(PlainCall& call, const Word* registers);

  Machine& machine_;
  Terms& terms_;
  Letters letters_;
  // The lists that a grammar parses, laid end to end, so that a part of one is a pair of integers.
  std::vector<Word> words_;
  absl::flat_hash_map<Word, Sentence> sentences_;
  Alphabet alphabet_;
  std::vector<Word> columns_;
  size_t most_rows_ = 0;  // of any table
  // Operands point into these, so their entries never move.
  std::map<const Predicate*, FactTable> tables_;
  std::map<std::pair<const FactTable*, std::vector<uint32_t>>, RowIndex> indexes_;
  std::map<std::pair<const RowIndex*, std::vector<Word>>, RowLookup> lookups_;
  std::map<Word, PlainCall> calls_;
};

template <class Target>
Word OperandFor(const Target& target) {
  return reinterpret_cast<Word>(&target);
}

}  // namespace pvm::slices
