// The inside pass is the semiring's own Join, and records each combination of terms as a step. Terms merge only where
// their rows are equal, so a step's share of its term is a plain number. The outside pass therefore carries no
// outside functions: it hands down posterior weights and moments, through the conditionals that the step has left.
#include "semirings/gauss/inside_outside.h"

#include <algorithm>
#include <vector>

#include "semirings/gauss/components.h"
#include "semirings/gauss/joiner.h"
#include "semirings/gauss/joint_moments.h"
#include "semirings/graph/ground_program.h"
#include "vm/machine.h"
#include "vm/slg/tables.h"

namespace pvm {

using gauss::Function;
using gauss::Term;

class InsideOutside::Passes {
 public:
  explicit Passes(Machine& machine)
      : tables_(machine.GetTables()),
        limit_(machine.component_limit),
        joiner_(machine.GetChoices(), limit_, &conditional_store_) {}

  Probability Inside(const GroundProgram& graph) {
    graph_ = &graph;
    joiner_.Clear();
    conditional_store_.Clear();
    ClearAndReserve(states_, graph.Nodes().size());
    ClearAndReserve(slots_, graph.Nodes().size());
    ClearAndReserve(steps_, graph.EdgeCount());
    ClearAndReserve(used_terms_, 2 * graph.EdgeCount());
    for (const Node& node : graph.Nodes()) Evaluate(node);
    return states_.back().value.AsScalar(joiner_.Store()).scale;
  }

  void Outside(double weight, Expectations& expectations, Detail detail) {
    expectations_ = &expectations;
    wants_densities_ = expectations.WantsDensities();
    detail_ = detail;
    slots_.back().weight = weight;
    size_t end_step = steps_.size();
    size_t end_slot = slots_.size();
    for (size_t index = states_.size(); index-- > 0;) {
      const Node& node = graph_->Nodes()[index];
      const State& state = states_[index];
      const auto slots = std::span(slots_).first(end_slot).subspan(state.first_slot);
      for (Slot& slot : slots) Report(node, slot);
      for (const Step& step : std::span(steps_).first(end_step).subspan(state.first_step)) {
        Descend(node, step, slots[step.term_index]);
      }
      for (Slot& slot : slots) Release(slot);
      end_step = state.first_step;
      end_slot = state.first_slot;
    }
  }

  // It is the JoinSource of its own joiner.
  static constexpr bool kHasForeignAnswers = true;
  const gauss::TermStore& Store() { return joiner_.Store(); }
  Function Answer(Factor factor) const { return states_[graph_->NodeOf(factor)].value; }
  [[noreturn]] static Probability Constant(Factor factor) {
    if (factor.Kind() != FactorKind::kInequality) throw ModelError("a derivation is undefined");
    throw ModelError("under gauss, learn and --hindsight cannot pass through an inequality on a real variable");
  }
  bool HasOrder() const { return node_->has_order; }
  void Joined(const gauss::Contribution& contribution) {
    Step& step =
        steps_.emplace_back(Step{contribution.scalar.scale, contribution.scalar.order, edge_, contribution.term_index,
                                 contribution.named_count, 0, false, used_terms_.size(), contribution.conditionals});
    if (contribution.product == nullptr) return;
    const gauss::Product& product = *contribution.product;
    step.variable_count = contribution.variable_count & INT32_MAX;
    step.is_square = product.RowCount() == product.variable_count;
    for (const gauss::Application& application : product.applications) used_terms_.push_back(application.term);
  }

 private:
  using Node = GroundProgram::Node;
  static constexpr uint32_t kNoPosterior = UINT32_MAX;

  struct State {
    Function value;
    size_t first_slot;
    size_t first_step;
  };

  // One term of a node's value, and its posterior.
  struct Slot {
    Probability scale;
    int32_t order = 0;
    uint32_t posterior = kNoPosterior;  // of its real, hidden and plain variables, while it is needed
    uint32_t hidden_count = 0;
    double weight = 0;
  };

  struct Step {
    Probability scale;
    int32_t order;
    uint32_t edge;
    uint32_t term_index;
    uint32_t named_count;
    uint32_t variable_count : 31;
    bool is_square : 1;      // it has as many rows as variables, so no row is evidence about another
    size_t first_used_term;  // there is one for each factor of the edge that the joiner applies
    const Term* conditionals;
  };

  template <class Item>
  static void ClearAndReserve(std::vector<Item>& items, size_t count) {
    items.clear();
    items.reserve(count);
  }

  void Evaluate(const Node& node) {
    node_ = &node;
    State state{{}, slots_.size(), steps_.size()};
    if (node.is_constant) state.value = Function::Of({graph_->ConstantOf(node)}, joiner_.Store());
    for (edge_ = node.first_edge; edge_ < node.first_edge + node.edge_count; ++edge_) {
      joiner_.Join(state.value, node.real_count, graph_->EdgeAt(edge_), *this);
    }
    states_.push_back(state);
    const Term* term = state.value.Newest(Store());
    if (term == nullptr) return slots_.push_back({state.value.Inline().scale, state.value.Inline().order});
    slots_.resize(slots_.size() + term->Index() + 1);
    for (; term != nullptr; term = Store().Older(*term)) {
      slots_[state.first_slot + term->Index()] = {term->scale, term->order, kNoPosterior,
                                                  term->HiddenCount(node.real_count)};
    }
  }

  void Report(const Node& node, Slot& slot) {
    if (slot.weight == 0 || node.answer == AnswerId::kNone) return;
    if (slot.posterior == kNoPosterior) return expectations_->OnAnswer(node.answer, slot.weight, {});
    FlatMixture& posterior = posteriors_[slot.posterior];
    posterior.SortAndMerge();
    for (size_t index = 0; index < posterior.Size(); ++index) {
      const ComponentView component = WithoutHidden(posterior[index], node.real_count, slot.hidden_count);
      expectations_->OnAnswer(node.answer, component.weight, {component.mean, component.covariance, component.gamma});
    }
  }

  // Valid until the next call.
  ComponentView WithoutHidden(ComponentView component, size_t first_hidden, size_t hidden_count) {
    if (hidden_count == 0) return component;
    const auto add = [&](std::span<const double> row) {
      for (size_t j = 0; j < row.size(); ++j) {
        if (j - first_hidden >= hidden_count) shown_.push_back(row[j]);
      }
    };
    const size_t size = component.mean.size();
    shown_.clear();
    add(component.mean);
    for (size_t i = 0; i < size; ++i) {
      if (i - first_hidden >= hidden_count) add(component.covariance.subspan(i * size, size));
    }
    return {component.weight, std::span(shown_).first(size - hidden_count),
            std::span(shown_).subspan(size - hidden_count)};
  }

  void Descend(const Node& node, const Step& step, const Slot& slot) {
    if (slot.weight == 0 || step.order != slot.order) return;
    const double share = (step.scale / slot.scale).Value();
    if (slot.posterior == kNoPosterior) return Distribute(node, step, {slot.weight * share, {}, {}}, 0);
    for (size_t index = 0; index < posteriors_[slot.posterior].Size(); ++index) {
      ComponentView kept = posteriors_[slot.posterior][index];
      kept.weight *= share;
      Distribute(node, step, kept, static_cast<uint32_t>(kept.mean.size()) - node.real_count - slot.hidden_count);
    }
  }

  void Distribute(const Node& node, const Step& step, const ComponentView& kept, uint32_t plain_count) {
    if (kept.weight == 0) return;
    const uint32_t count = step.variable_count + plain_count;
    if (count != 0) moments_.Compute(kept, node.real_count, step.conditionals, count);
    const bool keeps_gammas =
        detail_ == Detail::kComponents && step.is_square && (node.real_count == 0 || kept.IsGamma());
    const auto posterior_of = [&](const Term* term, std::span<const Cell> operands) {
      ComponentView posterior = moments_.Select(kept.weight, operands);
      if (keeps_gammas && term != nullptr && operands.size() == 1 && Operand(operands[0]).IsVariable()) {
        posterior.gamma = gauss::GammaOf(*term);
      }
      return posterior;
    };
    uint32_t next_hidden = step.named_count;
    auto used_term = used_terms_.begin() + static_cast<ptrdiff_t>(step.first_used_term);
    const Derivation edge = graph_->EdgeAt(step.edge);
    const Derivation aliases = detail_ == Detail::kComponents ? tables_.AliasesOf(edge).factors : Derivation();
    auto alias = aliases.begin();
    for (const Factor factor : edge) {
      if (factor.Kind() == FactorKind::kOutcome) {
        expectations_->OnOutcome(factor, kept.weight);
      } else if (factor.Kind() == FactorKind::kDensity) {
        const Term* const term = gauss::IsObservedNumber(factor) ? nullptr : *used_term++;
        if (!wants_densities_) continue;
        const ComponentView outcome = posterior_of(term, factor.Payload().subspan(1));
        expectations_->OnDensity(factor, kept.weight, {outcome.mean, outcome.covariance, outcome.gamma});
      } else if (gauss::IsAnswerOf<Passes>(factor)) {
        const State& child = states_[graph_->NodeOf(factor)];
        const Term* const term = child.value.IsInline() ? nullptr : *used_term++;
        Slot& slot = slots_[child.first_slot + (term == nullptr ? 0 : term->Index())];
        slot.weight += kept.weight;
        operands_.assign(factor.Payload().begin(), factor.Payload().end());
        for (uint32_t left = slot.hidden_count; left > 0; --left) {
          operands_.push_back(Operand::OfVariable(next_hidden++).Word());
        }
        if (alias != aliases.end() && edge.Words().data() + (*alias).Offset() + 1 == factor.Payload().data()) {
          if (!HasGamma(child.value)) AddAliases(*alias, step, plain_count);
          ++alias;
        }
        if (!operands_.empty()) AddPosterior(slot, posterior_of(term, operands_));
      }
    }
  }

  bool HasGamma(Function function) {
    const Term* term = function.Newest(Store());
    while (term != nullptr && !term->has_gamma) term = Store().Older(*term);
    return term != nullptr;
  }

  // The plain variables of the head come after all those of the step.
  void AddAliases(Factor aliases, const Step& step, uint32_t plain_count) {
    for (Cell word : aliases.Payload()) {
      if (const Operand operand(word); operand.IsVariable() && operand.Variable() >= step.named_count) {
        const uint32_t plain = operand.Variable() - Aliases::kFirstOfHead;
        word = (plain < plain_count ? Operand::OfVariable(step.variable_count + plain)
                                    : Operand::OfNumber(Aliases::kOther))
                   .Word();
      }
      operands_.push_back(word);
    }
  }

  void AddPosterior(Slot& slot, const ComponentView& component) {
    if (slot.posterior == kNoPosterior) {
      if (free_posteriors_.empty()) {
        free_posteriors_.push_back(static_cast<uint32_t>(posteriors_.size()));
        posteriors_.emplace_back();
      }
      slot.posterior = free_posteriors_.back();
      free_posteriors_.pop_back();
    }
    FlatMixture& posterior = posteriors_[slot.posterior];
    if (detail_ == Detail::kMoments) return posterior.Blend(component);
    gauss::AddWithin(posterior, component, limit_.value);
  }

  void Release(Slot& slot) {
    slot.weight = 0;
    if (slot.posterior == kNoPosterior) return;
    posteriors_[slot.posterior].Clear();
    free_posteriors_.push_back(std::exchange(slot.posterior, kNoPosterior));
  }

  const Tables& tables_;
  const ComponentLimit& limit_;
  gauss::TermStore conditional_store_;
  gauss::Joiner joiner_;
  gauss::JointMoments moments_;

  const GroundProgram* graph_ = nullptr;
  const Node* node_ = nullptr;
  uint32_t edge_ = 0;
  std::vector<State> states_;  // by node
  std::vector<Slot> slots_;
  std::vector<Step> steps_;
  std::vector<const Term*> used_terms_;

  Expectations* expectations_ = nullptr;
  bool wants_densities_ = true;
  Detail detail_ = Detail::kMoments;
  std::vector<FlatMixture> posteriors_;
  std::vector<uint32_t> free_posteriors_;
  std::vector<Cell> operands_;
  std::vector<double> shown_;
};

InsideOutside::InsideOutside(Machine& machine) : passes_(std::make_unique<Passes>(machine)) {}
InsideOutside::~InsideOutside() = default;

Probability InsideOutside::Inside(const GroundProgram& graph) { return passes_->Inside(graph); }

void InsideOutside::Outside(double weight, Expectations& expectations, Detail detail) {
  passes_->Outside(weight, expectations, detail);
}

}  // namespace pvm
