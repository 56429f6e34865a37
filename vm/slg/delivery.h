// Gives a table's answers to a caller: it binds the call's variables, and pushes the factor that stands for the answer.
#pragma once

#include "vm/exec/state.h"
#include "vm/slg/tables.h"
#include "vm/terms/freezer.h"

namespace pvm {

// The data of a choice point among the answers of a complete table, which saves the call's variables.
struct RemainingAnswers {
  AnswerId next;
  Use use;
};

class Delivery {
 public:
  Delivery(State& state, Tables& tables) : state_(state), terms_(state.terms), tables_(tables), thawer_(terms_) {}

  const Cell* UseCompleteTable(TableId table, Use use, std::span<const Cell> variables);
  const Cell* NextAnswer();
  const Cell* Deliver(AnswerId id, Use use, std::span<const Cell> variables, uint64_t pending_bit);

 private:
  [[gnu::noinline]] const Cell* UseWholeTable(TableId table, Use use);
  [[gnu::noinline]] const Cell* DeliverOpen(AnswerId id, Use use, std::span<const Cell> variables,
                                            uint64_t pending_bit);
  void PushAnswer(AnswerId id, Use use, uint64_t pending_bit);

  State& state_;
  Terms& terms_;
  Tables& tables_;
  Thawer thawer_;
};

}  // namespace pvm
