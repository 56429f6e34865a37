// The end of a generator: completing its component, or giving it up after an exception.
#include <algorithm>

#include "vm/base/components.h"
#include "vm/slg/tabler.h"
#include "vm/slg/well_founded.h"

namespace pvm {

[[gnu::flatten]] const Cell* Tabler::FinishTable() {
  const auto& generator = state_.choice->DataAs<GeneratorData>();
  if (!StandsAlone(generator)) return FinishComponent();
  const TableId table = At(top_).table;
  const Use use = generator.use;
  tables_[table].frame = 0;
  PopLoneEvaluation();
  return UseCompleteTable(table, use, LeaveGenerator());
}

// Whether its table is a component of its own, and nothing remains to be resumed, solved or tidied.
bool Tabler::StandsAlone(const GeneratorData& generator) const {
  return generator.evaluation == top_ && leader_ == top_ && At(top_).extras == nullptr &&
         pending_edges_.Size() == generator.edges_base &&
         (At(top_).family->IsWeighted() || At(top_).family->skipped_columns == 0);
}

void Tabler::PopLoneEvaluation() { leader_ = At(top_--).previous_leader; }

// Returns to the caller, and gives the variables of its call.
std::span<const Cell> Tabler::LeaveGenerator() {
  State& state = state_;
  SetCurrent(state.choice->DataAs<GeneratorData>().caller);
  const std::span<const Cell> variables(state.frame->Slots(), state.frame->size);
  state.PopChoice();
  state.PopFrame();
  state.site = nullptr;  // it lies in the callee, so an error is better placed by the continuation
  return variables;
}

const Cell* Tabler::FinishComponent() {
  auto& generator = state_.choice->DataAs<GeneratorData>();
  const TableId table = At(generator.evaluation).table;
  const Use use = generator.use;
  if (leader_ != generator.evaluation) return Suspend(table, use, LeaveGenerator());
  if (const Cell* const resumed = ResumeNext(generator)) return resumed;
  SetCurrent(generator.evaluation);
  CompleteComponent(generator);
  return UseCompleteTable(table, use, LeaveGenerator());
}

void Tabler::CompleteComponent(const GeneratorData& generator) {
  const bool has_edges = pending_edges_.Size() != generator.edges_base;
  if (has_edges) {
    const EdgeList edges = pending_edges_.SplitOff(generator.edges_base);
    if (family_->IsWeighted()) {
      SolveEdges(*family_->semiring, edges.Edges());
    } else {
      DecideConditionalAnswers(tables_, edges.Edges());
    }
  }
  for (uint32_t index = generator.evaluation; index <= top_; ++index) {
    const Evaluation& evaluation = At(index);
    tables_[evaluation.table].frame = 0;
    if (!evaluation.family->IsWeighted() && (has_edges || evaluation.family->skipped_columns != 0)) {
      UnlinkRemovedAnswers(evaluation.table);
    }
  }
  PopEvaluations(generator);
}

// Cyclic calls often have acyclic answers, as in a left-recursive grammar: only a true cycle goes to the solver.
void Tabler::SolveEdges(Semiring& semiring, std::span<const Edge> edges) {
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

void Tabler::UnlinkRemovedAnswers(TableId table) {
  AnswerId* link = &tables_[table].first_answer;
  while (*link != AnswerId::kNone) {
    Answer& answer = tables_[*link];
    if (answer.is_removed) {
      *link = answer.next;
    } else {
      link = &answer.next;
    }
  }
}

void Tabler::PopEvaluations(const GeneratorData& generator) {
  while (leader_ >= generator.evaluation) leader_ = At(leader_).previous_leader;
  for (; top_ >= generator.evaluation; --top_) {
    if (EvaluationExtras* const extras = At(top_).extras) {
      extras->Clear();
      free_extras_.push_back(extras);
    }
  }
  agenda_.resize(generator.agenda_base);
}

void Tabler::Abandon(ChoicePoint& generator_choice) {
  const auto& generator = generator_choice.DataAs<GeneratorData>();
  for (uint32_t index = generator.evaluation; index <= top_; ++index) At(index).family->Remove(At(index).table);
  // The tables that stay may have consumers that belong to the deleted ones.
  const auto is_orphan = [&](const auto& consumer) { return consumer->owner >= generator.evaluation; };
  for (uint32_t index = leader_; index < generator.evaluation; ++index) {
    if (EvaluationExtras* const extras = At(index).extras) {
      std::erase_if(extras->idle_consumers, is_orphan);
      std::erase_if(extras->consumers, is_orphan);
    }
  }
  negations_.resize(generator.negations_base);
  pending_edges_.Truncate(generator.edges_base);
  PopEvaluations(generator);
  SetCurrent(generator.caller);
}

EvaluationExtras& Tabler::NewExtras(Evaluation& evaluation) {
  if (free_extras_.empty()) free_extras_.push_back(&all_extras_.emplace_back());
  evaluation.extras = free_extras_.back();
  free_extras_.pop_back();
  return *evaluation.extras;
}

}  // namespace pvm
