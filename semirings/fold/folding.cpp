#include "semirings/fold/folding.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "vm/db/choices.h"
#include "vm/slg/tables.h"

namespace pvm::em {
namespace {

// Longer runs of outcomes keep their node, or a long chain would make a new weight at every step.
constexpr uint32_t kMaxInlinedFactors = 2;
// With fewer edges, a node for the outcomes that they share costs more than it saves.
constexpr size_t kLeastEdgesToShare = 4;

}  // namespace

Folding::Folding(Machine& machine, OutcomeWeights& weights, Watch* watch)
    : tables_(machine.GetTables()),
      choices_(machine.GetChoices()),
      switch_(machine.GetOptimisations().folding),
      weights_(weights),
      watch_(watch) {}

bool Folding::Fold(TableId table) {
  if (!switch_.is_on) return false;
  open_mark_ = done_mark_ + 1;
  done_mark_ = open_mark_ + 1;
  has_orders_ = tables_.ContextOf(table)->traits.has_real_variables;
  circuit_.Clear();
  observations_.inputs.clear();
  observations_.values.clear();

  const std::vector<AnswerId> roots = tables_.AnswersOf(table);
  visits_.clear();
  for (const AnswerId root : roots) visits_.push_back({root, false});
  if (!FoldAnswers()) return false;

  edges_.clear();
  for (const AnswerId root : roots) {
    const Product& product = EntryOf(root).product;
    if (!AddEdge({{product.weight, product.node}, product.order})) return false;
  }
  const Circuit::Edge& first = edges_.front();
  const bool is_last_node = first.left != Shape::kUnit && first.left == circuit_.LastNode();
  if (edges_.size() != 1 || first.weight != Circuit::kOne || !is_last_node) circuit_.AddSum(edges_);
  ++switch_.uses;
  return true;
}

inline Folding::Entry& Folding::EntryOf(AnswerId answer) {
  // An id is an offset in cells, and no two answers overlap.
  const size_t index = IndexOf(answer) / (sizeof(Answer) / sizeof(Cell));
  if (index >= entries_.size()) entries_.resize(index + index / 2 + 1);
  return entries_[index];
}

bool Folding::FoldAnswers() {
  while (!visits_.empty()) {
    const Visit visit = visits_.back();
    const uint32_t mark = EntryOf(visit.answer).mark;
    if (mark == done_mark_) {
      visits_.pop_back();
      continue;
    }
    tables_.DerivationsOf(visit.answer, derivations_);
    if (!visit.is_open) {
      if (mark == open_mark_ || (tables_[visit.answer].real_count != 0 && !choices_.has_missing_outcomes)) return false;
      visits_.back().is_open = true;
      EntryOf(visit.answer).mark = open_mark_;
      if (PushChildren()) continue;
    }
    Product product;
    if (!FoldDerivations(product)) return false;
    if (watch_ != nullptr && watch_->pattern.Wants(visit.answer)) {
      product.node = circuit_.AddProduct({std::exchange(product.weight, Circuit::kOne), product.node});
      watch_->answers.emplace_back(visit.answer, product.node);
    }
    EntryOf(visit.answer) = {done_mark_, product};
    visits_.pop_back();
  }
  return true;
}

// Of `derivations_`, those that are not folded yet. False if there are none.
bool Folding::PushChildren() {
  const size_t height = visits_.size();
  for (const Derivation derivation : derivations_) {
    for (const Factor factor : derivation) {
      if (factor.Kind() != FactorKind::kAnswer || EntryOf(factor.Answer()).mark == done_mark_) continue;
      visits_.push_back({factor.Answer(), false});
    }
  }
  return visits_.size() != height;
}

// A bit for each of the first words of the derivations at which all have the same outcome.
uint64_t Folding::SharedOutcomes() const {
  if (derivations_.size() < kLeastEdgesToShare || watch_ != nullptr) return 0;
  const std::span<const Cell> first = derivations_.front().Words();
  uint64_t shared = 0;
  for (size_t at = 0; at < std::min<size_t>(first.size(), 63) && Factor(&first[at]).Payload().empty(); ++at) {
    if (Factor(&first[at]).Kind() == FactorKind::kOutcome) shared |= uint64_t{1} << at;
  }
  for (const Derivation derivation : derivations_) {
    uint64_t same = 0;
    const std::span<const Cell> words = derivation.Words().first(std::min(derivation.Words().size(), first.size()));
    for (size_t at = 0; at < words.size() && shared >> at != 0 && Factor(&words[at]).Payload().empty(); ++at) {
      same |= uint64_t{words[at] == first[at]} << at;
    }
    if ((shared &= same) == 0) break;
  }
  return shared;
}

// What all edges share, such as the symbol that a state emits, gets a node of its own. The rest is then often the same
// in every example.
bool Folding::FoldDerivations(Product& result) {
  const uint64_t shared = SharedOutcomes();
  Edge common;
  edges_.clear();
  for (const Derivation derivation : derivations_) {
    Edge edge;
    uint64_t rest = shared;
    for (const Factor factor : derivation) {
      const bool is_shared = (std::exchange(rest, rest >> 1) & 1U) != 0;
      if ((!is_shared || edges_.empty()) && !FoldFactor(factor, is_shared ? common : edge)) return false;
    }
    if (!AddEdge(edge)) return false;
  }
  if (edges_.empty()) return false;
  const Circuit::Edge& first = edges_.front();
  const bool needs_node =
      edges_.size() != 1 || first.right != Shape::kUnit || weights_.FactorCount(first.weight) > kMaxInlinedFactors;
  result =
      needs_node ? Product{Circuit::kOne, circuit_.AddSum(edges_), order_} : Product{first.weight, first.left, order_};
  if (shared != 0) result.node = circuit_.AddProduct({common.weight, result.node});
  return true;
}

inline bool Folding::FoldFactor(Factor factor, Edge& edge) {
  if (factor.Kind() == FactorKind::kOutcome) {
    const WeightId weight = weights_.OfOutcome(factor.Outcome());
    if (watch_ != nullptr && watch_->pattern.Wants(factor.Outcome())) {
      Multiply(edge, {.node = watch_->outcomes.emplace_back(factor, circuit_.AddProduct({weight})).second});
    } else {
      edge.weight = weights_.Product(edge.weight, weight);
    }
  } else if (factor.Kind() == FactorKind::kAnswer) {
    Multiply(edge, EntryOf(factor.Answer()).product);
  } else {
    Product density;
    if (factor.Kind() != FactorKind::kDensity || !FoldDensity(factor, density)) return false;
    Multiply(edge, density);
  }
  return true;
}

bool Folding::FoldDensity(Factor factor, Product& result) {
  if (watch_ != nullptr && watch_->pattern.WantsSwitches()) return false;
  const size_t dimension = factor.Payload().size() - 1;
  const Distribution& distribution = *choices_[factor.Choice()].distribution;
  const auto is_variable = [](Cell word) { return Operand(word).IsVariable(); };
  const bool may_be_missing = !has_orders_ || distribution.IsObservedOnly();
  if (may_be_missing && std::ranges::all_of(factor.Payload().subspan(1), is_variable)) return true;
  std::vector<double>& values = observations_.values;
  const size_t first_value = values.size();
  for (size_t axis = 1; axis <= dimension; ++axis) {
    // A real variable is a NaN.
    if (!std::isfinite(factor.OperandAt(axis).Number())) return false;
    values.push_back(factor.OperandAt(axis).Number());
  }
  result.order = distribution.Order();
  if (distribution.family == Distribution::Family::kGamma) {
    if (values.back() <= 0) return false;
    values.push_back(std::log(values.back()));
  }

  // Derivations that observe the same draw come close together, so the latest leaf of each switch finds most repeats.
  if (IndexOf(factor.Choice()) >= recent_leaves_.size()) recent_leaves_.resize(choices_.ChoiceCount());
  RecentLeaf& recent = recent_leaves_[IndexOf(factor.Choice())];
  const std::span<const double> observed = std::span(values).subspan(first_value);
  if (recent.mark == done_mark_ && std::equal(observed.begin(), observed.end(), &values[recent.first_value])) {
    values.resize(first_value);
  } else {
    observations_.inputs.push_back({factor.Choice(), static_cast<uint32_t>(observed.size())});
    if (watch_ != nullptr) watch_->densities.push_back(factor);
    recent = {done_mark_, circuit_.AddInput(), first_value};
  }
  result.node = recent.node;
  return true;
}

inline void Folding::Multiply(Edge& edge, Product factor) {
  edge.weight = weights_.Product(edge.weight, factor.weight);
  edge.order += factor.order;
  if (factor.node == Shape::kUnit) return;
  if (edge.right != Shape::kUnit) edge.left = circuit_.AddProduct({Circuit::kOne, edge.left, edge.right});
  (edge.left == Shape::kUnit ? edge.left : edge.right) = factor.node;
}

// False if its order differs from that of the edges before it.
inline bool Folding::AddEdge(const Edge& edge) {
  if (edges_.empty()) order_ = edge.order;
  edges_.push_back(edge);
  return !has_orders_ || edge.order == order_;
}

}  // namespace pvm::em
