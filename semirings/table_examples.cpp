#include "semirings/table_examples.h"

#include <utility>

#include "semirings/fold/folded_examples.h"
#include "semirings/gauss/whole_examples.h"
#include "semirings/interface/task_semiring.h"
#include "vm/slg/tables.h"

namespace pvm::em {

TableExamples::TableExamples(Machine& machine, bool counts_best_only)
    : machine_(machine),
      folded_(std::make_unique<FoldedExamples>(machine, counts_best_only ? Combine::kBest : Combine::kSum)),
      whole_(std::make_unique<WholeExamples>(machine)) {}

TableExamples::~TableExamples() = default;

bool TableExamples::AddFolded(TableId table, size_t example, double count) {
  return folded_->Add(table, example, count);
}

void TableExamples::AddWhole(TableId table, size_t example, double count) {
  const Tables& tables = machine_.GetTables();
  GroundProgram graph(machine_, tables.AnswersOf(table), [&](AnswerId each) { return SumsProducts(tables, each); });
  graph.RequirePlainSums();
  graph.Detach();
  for (const GroundProgram::Node& node : graph.Nodes()) {
    if (!node.is_constant || !seen_constants_.insert(node.answer).second) continue;
    GroundProgram(machine_, {&node.answer, 1}).AddChoicesTo(choices_in_constants_);
  }
  whole_->Add(std::move(graph), example, count);
}

void TableExamples::FreeTables() {
  machine_.AbolishTables();
  seen_constants_.clear();
}

void TableExamples::MoveTo(std::vector<std::unique_ptr<ExampleSet>>& sets) {
  sets.push_back(std::move(folded_));
  sets.push_back(std::move(whole_));
}

}  // namespace pvm::em
