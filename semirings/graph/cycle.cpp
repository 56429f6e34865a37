#include "semirings/graph/cycle.h"

#include <absl/container/flat_hash_map.h>

#include <numeric>

#include "vm/db/database.h"
#include "vm/machine.h"
#include "vm/slg/tables.h"
#include "vm/terms/writer.h"

namespace pvm {

struct Cycle::Numbering : absl::flat_hash_map<AnswerId, uint32_t> {};

Cycle::Cycle(Machine& machine, std::span<const AnswerId> answers, std::span<const Edge> edges)
    : machine_(machine), answers_(answers), edges_(edges), numbering_(std::make_unique<Numbering>()) {
  numbering_->reserve(answers.size());
  for (uint32_t i = 0; i < answers.size(); ++i) numbering_->emplace(answers[i], i);

  heads_.reserve(edges.size());
  unknowns_.reserve(edges.size());
  unknown_starts_.reserve(edges.size() + 1);
  unknown_starts_.push_back(0);
  for (const Edge& edge : edges) {
    heads_.push_back(numbering_->at(edge.head));
    for (const Factor factor : edge.derivation) {
      if (factor.Kind() != FactorKind::kAnswer) continue;
      const auto found = numbering_->find(factor.Answer());
      if (found != numbering_->end()) unknowns_.push_back(found->second);
    }
    unknown_starts_.push_back(static_cast<uint32_t>(unknowns_.size()));
  }
  ListUsers();
}

Cycle::~Cycle() = default;

// A counting sort, which fills each unknown's run from its end.
void Cycle::ListUsers() {
  user_starts_.assign(answers_.size() + 1, 0);
  for (const uint32_t unknown : unknowns_) ++user_starts_[unknown];
  std::partial_sum(user_starts_.begin(), user_starts_.end(), user_starts_.begin());
  users_.resize(unknowns_.size());
  for (auto edge = static_cast<uint32_t>(edges_.size()); edge-- > 0;) {
    for (const uint32_t unknown : UnknownsOf(edge)) users_[--user_starts_[unknown]] = edge;
  }
}

bool Cycle::IsUnknown(Factor factor) const {
  return factor.Kind() == FactorKind::kAnswer && numbering_->contains(factor.Answer());
}

void Cycle::Refuse(const std::string& fault) const {
  const Tables& tables = machine_.GetTables();
  const Terms& terms = machine_.GetTerms();
  const AnswerId answer = answers_.front();
  const Predicate& predicate = tables.PredicateOf(tables[answer].table);
  throw ModelError("the answer " + Show(terms, tables.GoalOf(answer)) + " of " +
                       ShowIndicator(terms, predicate.functor) + " depends on itself, and " + fault,
                   predicate.location);
}

}  // namespace pvm
