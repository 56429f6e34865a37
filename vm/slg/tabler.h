// SLG resolution with local scheduling.
//
// The first call of a variant is its generator: it pushes a choice point and a frame with the call's variables, and
// runs the clauses, each of which ends in NewAnswer and fails. A call of an incomplete table is saved as a consumer.
// When a generator has run out of clauses and leads its component, it resumes consumers until none has anything new,
// completes the component, and only then returns answers. All of this runs on the machine's stacks.
//
// The tabler itself leads a call to its table. Its parts do the rest, and each uses only those listed before it. In all
// of them, the functions that return code are instructions: they give the address to go on at.
#pragma once

#include <optional>
#include <vector>

#include "vm/slg/call_graph.h"
#include "vm/slg/call_patterns.h"
#include "vm/slg/lifetimes.h"
#include "vm/slg/scheduler.h"
#include "vm/terms/open_terms.h"

namespace pvm {

class Tabler {
 public:
  Tabler(Runtime& runtime, Tables& store);

  const Cell* Call(Predicate& predicate);
  const Cell* CallModed(Predicate& predicate);
  const Cell* BindModes();
  const Cell* Negate(Predicate& wrapper);
  const Cell* TabledNot();
  const Cell* Complete();
  const Cell* BindTable();
  // Offers a loop that calls `callee` to its accelerators. Null if they decline.
  const Cell* OfferLoop(const Predicate& callee, const Cell* instruction) {
    const TableSet* const set = WeightedSetOf(callee);
    if (set == nullptr) return nullptr;
    for (const auto& accelerator : set->accelerators) {
      if (const Cell* const code = accelerator->OfferLoop(instruction)) return code;
    }
    return nullptr;
  }
  // Null also if the caller has not called it lately, since finding a route may raise an error.
  TableSet* WeightedSetOf(const Predicate& callee) const {
    const Route* const route = CallGraph::RecentRoute(Caller(), callee);
    return route != nullptr && route->use == Use::kWeighted ? route->set : nullptr;
  }
  // Calls the table of `set` whose arguments are in the registers.
  [[gnu::noinline]] const Cell* Evaluate(TableSet& set, Use use);
  // The key of that call, or null if it has variables. It is valid until the next call.
  Cell* GroundKey(const TableSet& set);

  // The set whose clause is running, or one of the two that stand for callers outside any table.
  TableSet& Caller() const { return world_evaluation_ == Cell::Int(stack.current) ? graph.InWorld() : *stack.set; }
  uint64_t WorldSeed() const { return world_seed_.bits >> 3; }
  void SetWorld(std::optional<uint64_t> seed);
  void NoteRead(Readers& readers) {
    if (stack.current != 0) graph.NoteRead(readers, *stack.set);
  }
  // Of a dynamic predicate, whose arguments are in the registers.
  void NoteCall(Predicate& predicate) {
    NoteRead(predicate.readers);
    if (predicate.readers.calls && stack.current != 0) predicate.readers.calls->Add({state_.x, predicate.Arity()});
  }

  Tables& tables;
  CallGraph graph;
  CompletionStack stack;
  Lifetimes lifetimes;
  Answers answers;
  Delivery delivery;
  Scheduler scheduler;
  OpenTerms open_terms;  // among the arguments of calls

 private:
  template <uint32_t kArity>
  [[gnu::noinline]] const Cell* CallIfGround(TableSet& set, Use use);
  [[gnu::noinline]] const Cell* CallRarely(const Route& route, Predicate& predicate);
  [[gnu::noinline]] const Cell* UseTable(TableSet& set, TableId table, const Cell* key, Use use,
                                         std::span<const Cell> variables);
  std::span<const Cell> FreezeCall(const TableSet& set);
  [[gnu::noinline]] void FreezeWithSkippedColumns(const TableSet& set);
  [[gnu::noinline]] void RequireGroundIfNamed(const TableSet& callee) const;

  Runtime& runtime_;
  State& state_;
  Terms& terms_;
  Freezer freezer_;
  // Both are trailed. The world holds in the evaluation that entered it, and in the sampled tables called from there.
  Cell world_evaluation_ = Cell::Int(-1);
  Cell world_seed_ = Cell::Int(0);
  std::vector<Cell> key_;
  std::vector<Cell> variables_;
};

}  // namespace pvm
