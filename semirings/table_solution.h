// The Solution of the semirings that join derivations as the tables fill: it reads the answers' values.
#pragma once

#include <memory>
#include <span>

#include "semirings/interface/solution.h"
#include "vm/machine.h"

namespace pvm {

// They take no evidence.
std::unique_ptr<Solution> ReadTables(Machine& machine, Context& context, std::span<const TableId> goals,
                                     std::span<const Condition> evidence);

// The bindings of a complete table's answers, in standard order. `answers` receives the answer of each row.
Instances AnswersInOrder(Machine& machine, TableId table, std::vector<AnswerId>& answers);

}  // namespace pvm
