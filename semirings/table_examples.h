// Examples that the tables have solved. Each is folded into a circuit or, if it does not fold, keeps its ground
// program.
#pragma once

#include <absl/container/flat_hash_set.h>

#include <cstddef>
#include <memory>
#include <vector>

#include "semirings/interface/example_set.h"
#include "vm/machine.h"

namespace pvm::em {

class FoldedExamples;
class WholeExamples;

class TableExamples {
 public:
  // If it `counts_best_only`, the statistics of a folded example are those of its best derivation.
  TableExamples(Machine& machine, bool counts_best_only);
  ~TableExamples();

  // Takes the example whose complete table this is, unless it does not fold.
  bool AddFolded(TableId table, size_t example, double count);
  // Throws ModelError if it cannot be learned from.
  void AddWhole(TableId table, size_t example, double count);
  // The examples outlive them.
  void FreeTables();

  // The choices behind the answers of other semirings, whose values the examples hold as constants.
  const absl::flat_hash_set<ChoiceId>& ChoicesInConstants() const { return choices_in_constants_; }
  void MoveTo(std::vector<std::unique_ptr<ExampleSet>>& sets);

 private:
  Machine& machine_;
  std::unique_ptr<FoldedExamples> folded_;
  std::unique_ptr<WholeExamples> whole_;
  absl::flat_hash_set<ChoiceId> choices_in_constants_;
  absl::flat_hash_set<AnswerId> seen_constants_;
};

}  // namespace pvm::em
