// Finding and adding the answers of an incomplete table, whatever they weigh.
#include <utility>

#include "vm/exec/executor.h"
#include "vm/slg/tabler.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

constexpr uint32_t kMaxScannedAnswers = 6;

}  // namespace

// Leaves the answer's variables numbered in `freezer_`.
std::span<const Cell> Tabler::FreezeAnswer() {
  const std::span<const Cell> slots(state_.frame->Slots(), state_.frame->size);
  if (bindings_.size() < slots.size()) bindings_.resize(slots.size());
  Cell* binding = bindings_.data();
  for (const Cell slot : slots) *binding++ = freezer_.Freeze(slot);
  return {bindings_.data(), slots.size()};
}

// The one that starts with these bindings, and has not been superseded.
AnswerId Tabler::FindAnswer(Evaluation& evaluation, std::span<const Cell> bindings) {
  if (evaluation.answer_count > kMaxScannedAnswers) {
    return ExtrasOf(evaluation).answers.Find(tables_, evaluation.table, evaluation.last_answer, bindings);
  }
  AnswerId id = tables_[evaluation.table].first_answer;
  while (id != AnswerId::kNone && (tables_[id].is_removed || !SameCells(bindings, tables_[id].Bindings()))) {
    id = tables_[id].next;
  }
  return id;
}

bool Tabler::HasAnswer(Evaluation& evaluation, std::span<const Cell> bindings) {
  if (evaluation.answer_count <= kMaxScannedAnswers) return FindAnswer(evaluation, bindings) != AnswerId::kNone;
  return ExtrasOf(evaluation).answers.Holds(tables_, evaluation.table, evaluation.last_answer, bindings);
}

[[gnu::flatten]] AnswerId Tabler::AppendAnswer(Evaluation& evaluation, std::span<const Cell> bindings,
                                               uint32_t real_count) {
  bool has_variables = false;
  for (const Cell binding : bindings) has_variables = has_variables || terms_.Interned().HasVariables(binding);
  const Answer header{
      AnswerId::kNone, evaluation.table, 0, real_count & Cell::kMaxArity, has_variables, false, false, false};
  const AnswerId id = tables_.NewAnswer(header, bindings, evaluation.family->IsWeighted());
  const AnswerId last = std::exchange(evaluation.last_answer, id);
  (last == AnswerId::kNone ? tables_[evaluation.table].first_answer : tables_[last].next) = id;
  ++evaluation.answer_count;
  if (evaluation.extras != nullptr && !evaluation.extras->idle_consumers.empty()) WakeConsumers(*evaluation.extras);
  return id;
}

void Tabler::WakeConsumers(EvaluationExtras& extras) {
  agenda_.insert(agenda_.end(), extras.idle_consumers.begin(), extras.idle_consumers.end());
  extras.idle_consumers.clear();
}

void Tabler::ThrowAbout(TableId table, const ModelError& error, const Cell* site) const {
  SourceLocation location = error.location;
  if (!location.Known()) location = executor_.OriginAt(site).location;
  const Predicate& predicate = tables_.PredicateOf(table);
  if (!location.Known()) location = (predicate.wrapped != nullptr ? *predicate.wrapped : predicate).location;
  throw ModelError("in " + Show(terms_, tables_.GoalOf(table)) + ": " + error.what(), location);
}

}  // namespace pvm
