#include "vm/slg/answers.h"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <utility>

#include "vm/base/components.h"
#include "vm/slg/well_founded.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

constexpr uint32_t kMaxScannedAnswers = 6;

}  // namespace

// Leaves the answer's variables numbered in `freezer_`.
std::span<const Cell> Answers::FreezeAnswer() {
  const std::span<const Cell> slots(state_.frame->Slots(), state_.frame->size);
  if (bindings_.size() < slots.size()) bindings_.resize(slots.size());
  Cell* binding = bindings_.data();
  for (const Cell slot : slots) *binding++ = freezer_.Freeze(slot);
  return {bindings_.data(), slots.size()};
}

// The one that starts with these bindings, and has not been superseded.
AnswerId Answers::FindAnswer(Evaluation& evaluation, std::span<const Cell> bindings) {
  if (evaluation.answer_count > kMaxScannedAnswers) {
    return stack_.ExtrasOf(evaluation).answers.Find(tables_, evaluation.table, evaluation.last_answer, bindings);
  }
  AnswerId id = tables_[evaluation.table].first_answer;
  while (id != AnswerId::kNone && (tables_[id].is_removed || !SameCells(bindings, tables_[id].Bindings()))) {
    id = tables_[id].next;
  }
  return id;
}

bool Answers::HasAnswer(Evaluation& evaluation, std::span<const Cell> bindings) {
  if (evaluation.answer_count <= kMaxScannedAnswers) return FindAnswer(evaluation, bindings) != AnswerId::kNone;
  return stack_.ExtrasOf(evaluation).answers.Holds(tables_, evaluation.table, evaluation.last_answer, bindings);
}

[[gnu::flatten]] AnswerId Answers::AppendAnswer(Evaluation& evaluation, std::span<const Cell> bindings,
                                                uint32_t real_count) {
  bool has_variables = false;
  for (const Cell binding : bindings) has_variables = has_variables || terms_.Interned().HasVariables(binding);
  const Answer header{
      AnswerId::kNone, evaluation.table, 0, real_count & Cell::kMaxArity, has_variables, false, false, false};
  const AnswerId id = tables_.NewAnswer(header, bindings, evaluation.set->IsWeighted());
  const AnswerId last = std::exchange(evaluation.last_answer, id);
  (last == AnswerId::kNone ? tables_[evaluation.table].first_answer : tables_[last].next) = id;
  ++evaluation.answer_count;
  if (evaluation.extras != nullptr && !evaluation.extras->idle_consumers.empty()) WakeConsumers(*evaluation.extras);
  return id;
}

void Answers::WakeConsumers(EvaluationExtras& extras) {
  stack_.agenda.insert(stack_.agenda.end(), extras.idle_consumers.begin(), extras.idle_consumers.end());
  extras.idle_consumers.clear();
}

void Answers::ThrowAbout(TableId table, const ModelError& error, const Cell* site) const {
  SourceLocation location = error.location;
  if (!location.Known()) location = runtime_.OriginAt(site).location;
  const Predicate& predicate = tables_.PredicateOf(table);
  if (!location.Known()) location = (predicate.wrapped != nullptr ? *predicate.wrapped : predicate).location;
  throw ModelError("in " + Show(terms_, tables_.GoalOf(table)) + ": " + error.what(), location);
}

void Answers::SolvePending(uint32_t first) {
  // A model's own semiring runs goals, which may add to the list.
  const std::vector<Edge> edges(pending_.begin() + first, pending_.end());
  DropPending(first);
  if (!stack_.set->IsWeighted()) return DecideConditionalAnswers(tables_, edges);
  SolveEdges(*stack_.set->semiring, edges);
}

// Cyclic calls often have acyclic answers, as in a left-recursive grammar: only a true cycle goes to the solver.
void Answers::SolveEdges(Semiring& semiring, std::span<const Edge> edges) {
  absl::flat_hash_map<AnswerId, uint32_t> node_of;
  std::vector<AnswerId> answers;
  std::vector<std::pair<uint32_t, uint32_t>> pairs;
  for (uint32_t edge = 0; edge < edges.size(); ++edge) {
    const auto [found, is_new] = node_of.try_emplace(edges[edge].head, answers.size());
    if (is_new) answers.push_back(edges[edge].head);
    pairs.emplace_back(found->second, edge);
  }
  const Lists edges_of = Lists::Group(answers.size(), pairs);
  Lists children_of_edge;
  for (const Edge& edge : edges) {
    for (const Factor factor : edge.derivation) {
      const auto child = factor.Kind() == FactorKind::kAnswer ? node_of.find(factor.Answer()) : node_of.end();
      if (child != node_of.end()) children_of_edge.Add(child->second);
    }
    children_of_edge.EndList();
  }
  Lists children;
  for (size_t node = 0; node < answers.size(); ++node) {
    for (const uint32_t edge : edges_of[node]) {
      for (const uint32_t child : children_of_edge[edge]) children.Add(child);
    }
    children.EndList();
  }

  const Lists components = StrongComponents(children);
  std::vector<bool> is_final(answers.size());
  std::vector<AnswerId> members;
  std::vector<Edge> cyclic;
  for (size_t component = 0; component < components.Count(); ++component) {
    members.clear();
    cyclic.clear();
    try {
      for (const uint32_t node : components[component]) {
        members.push_back(answers[node]);
        for (const uint32_t edge : edges_of[node]) {
          if (std::ranges::all_of(children_of_edge[edge], [&](uint32_t child) { return is_final[child]; })) {
            semiring.Join(answers[node], edges[edge].derivation);
          } else {
            cyclic.push_back(edges[edge]);
          }
        }
      }
      if (!cyclic.empty()) semiring.SolveCycle(members, cyclic);
    } catch (const ModelError& error) {
      ThrowAbout(tables_[members.back()].table, error, nullptr);
    }
    for (const uint32_t node : components[component]) is_final[node] = true;
  }
}

}  // namespace pvm
