// Decides what runs next: it starts generators, suspends and resumes consumers, and completes components.
#pragma once

#include <memory>
#include <vector>

#include "vm/slg/answers.h"
#include "vm/slg/delivery.h"

namespace pvm {

class Scheduler {
 public:
  Scheduler(Runtime& runtime, Tables& tables, CompletionStack& stack, Answers& answers, Delivery& delivery)
      : runtime_(runtime),
        state_(runtime.GetState()),
        terms_(state_.terms),
        tables_(tables),
        stack_(stack),
        answers_(answers),
        delivery_(delivery) {}

  const Cell* StartGenerator(TableSet& set, TableId table, Use use, std::span<const Cell> variables);
  const Cell* FinishTable();
  // Deletes the tables of the generator whose choice point an exception is about to pop.
  void Abandon(ChoicePoint& generator);

  // Whether the clause that has just succeeded is its table's only derivation, and may become part of its caller's.
  bool MayHandOver() const;
  // Returns to that caller with the bindings and factors as they are, and keeps no answer.
  const Cell* HandOver();

  [[gnu::noinline]] const Cell* Suspend(TableId table, Use use, std::span<const Cell> variables);
  const Cell* NextPendingAnswer();
  // Adds the code addresses that consumers will resume at.
  void ListSuspendedCode(std::vector<const Cell*>& addresses) const;

 private:
  // The data of its choice point: itself, its caller, and where its part of each list begins.
  struct Generator {
    uint32_t evaluation;
    uint32_t caller;
    uint32_t agenda_base;
    uint32_t agenda_next;
    uint32_t negations_base;
    uint32_t pending_base;
    uint32_t edges_base;
    Use use;
  };

  // scheduler.cpp
  bool StandsAlone(const Generator& generator) const;
  std::span<const Cell> LeaveLoneGenerator(uint32_t state_of_table);
  std::span<const Cell> LeaveGenerator();
  [[gnu::noinline]] const Cell* FinishComponent();
  void CompleteComponent(const Generator& generator);
  void PopEvaluations(const Generator& generator);

  // suspension.cpp
  std::unique_ptr<Consumer> Capture(TableId table, Use use, std::span<const Cell> variables);
  [[noreturn]] void RefuseSuspension(TableId table, Use use) const;
  std::span<const Cell> Reinstate(const Consumer& consumer);
  const Cell* ResumeNext(Generator& generator);

  Runtime& runtime_;
  State& state_;
  Terms& terms_;
  Tables& tables_;
  CompletionStack& stack_;
  Answers& answers_;
  Delivery& delivery_;
  std::vector<Consumer*> negations_;  // calls of tnot/1, which go on only when the agenda is empty
};

}  // namespace pvm
