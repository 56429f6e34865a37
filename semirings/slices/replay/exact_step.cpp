#include "semirings/slices/replay/exact_step.h"

#include "semirings/slices/replay/graph.h"

namespace pvm::slices {

[[gnu::always_inline]] inline Probability ExactStep::ProductIn(Algebra algebra, const StepAt& at,
                                                               const Product& product, uint32_t turn) const {
  Probability value = Probability::One();
  for (const Product::Part part : product.parts) {
    const Probability* const child = at.children[ChildIndex(at.step, starts_, part, turn)];
    if (child == nullptr || child[part.lane].IsZero()) return {};
    Times(algebra, value, child[part.lane]);
  }
  return value;
}

void ExactStep::Prepare(const Weights& weights, const StepAt& at) {
  const Algebra algebra = weights.GetAlgebra();
  FindSlotStarts(at.step, at.observed, starts_);
  features_.clear();
  for (const Feature& feature : at.step.features) features_.push_back(weights.OfFeature(feature, at.observed));
  products_.clear();
  for (const Product& product : at.step.products) {
    Probability sum = ProductIn(algebra, at, product, 0);
    for (uint32_t turn = TurnsOf(product.turns, at.observed); --turn > 0;) {
      if (const Probability term = ProductIn(algebra, at, product, turn); !term.IsZero()) Plus(algebra, sum, term);
    }
    products_.push_back(sum);
  }
}

[[gnu::always_inline]] inline Probability ExactStep::ValueOf(Algebra algebra, const StepAt& at, size_t index,
                                                             const Probability* values) const {
  const Edge& edge = at.step.edges[index];
  Probability value = at.edge_weights[index];
  if (edge.product != kNone) {
    if (products_[edge.product].IsZero()) return {};
    Times(algebra, value, products_[edge.product]);
  }
  for (const Item& item : at.step.ItemsOf(edge)) {
    if (item.kind == Item::Kind::kFeature) Times(algebra, value, features_[item.id]);
    if (item.kind == Item::Kind::kChild && item.id == kSameSlice) Times(algebra, value, values[item.lane]);
  }
  return value;
}

void ExactStep::Inside(const Weights& weights, const StepAt& at, Probability* values) {
  const Algebra algebra = weights.GetAlgebra();
  Prepare(weights, at);
  std::fill_n(values, at.step.lane_count, Probability());
  for (size_t index = 0; index < at.step.edges.size();) {
    const uint32_t lane = at.step.edges[index].head;
    Probability sum = ValueOf(algebra, at, index++, values);
    for (const size_t end = at.step.edge_ranges[lane].end; index < end; ++index) {
      if (const Probability term = ValueOf(algebra, at, index, values); !term.IsZero()) Plus(algebra, sum, term);
    }
    values[lane] = sum;
  }
}

void ExactStep::Outside(const Weights& weights, const StepAt& at, const Probability* values, Probability* uses,
                        std::span<Probability* const> child_uses, std::span<double> edge_uses, Uses& sink) {
  constexpr Algebra kSums = Algebra::kSumProduct;
  const Step& step = at.step;
  Prepare(weights, at);
  feature_uses_.assign(features_.size(), {});
  product_uses_.assign(products_.size(), {});
  for (size_t index = step.edges.size(); index > 0;) {
    const uint32_t lane = step.edges[index - 1].head;
    const size_t begin = step.edge_ranges[lane].begin;
    const Probability outside = uses[lane].IsZero() ? Probability() : uses[lane] / values[lane];
    for (; index > begin && !outside.IsZero(); --index) {
      const Edge& edge = step.edges[index - 1];
      const Probability share = outside * ValueOf(kSums, at, index - 1, values);
      if (share.IsZero()) continue;
      if (!edge_uses.empty()) edge_uses[index - 1] += share.Value();
      if (edge.product != kNone) product_uses_[edge.product] += share;
      for (const Item& item : step.ItemsOf(edge)) {
        if (item.kind == Item::Kind::kFeature) feature_uses_[item.id] += share;
        if (item.kind == Item::Kind::kChild && item.id == kSameSlice) uses[item.lane] += share;
      }
    }
    index = begin;
  }
  for (size_t index = 0; index < products_.size(); ++index) {
    if (product_uses_[index].IsZero()) continue;
    const Product& product = step.products[index];
    for (uint32_t turn = 0; turn < TurnsOf(product.turns, at.observed); ++turn) {
      Probability share = product_uses_[index];
      if (product.turns != kNone) share *= ProductIn(kSums, at, product, turn) / products_[index];
      if (share.IsZero()) continue;
      for (const Product::Part part : product.parts)
        child_uses[ChildIndex(step, starts_, part, turn)][part.lane] += share;
    }
  }
  for (size_t index = 0; index < features_.size(); ++index) {
    if (!feature_uses_[index].IsZero()) sink.AddFeature(step.features[index], at.observed, feature_uses_[index]);
  }
}

ExactStep::Choice ExactStep::Best(const Weights& weights, const StepAt& at, const Probability* values, uint32_t lane) {
  FindSlotStarts(at.step, at.observed, starts_);
  Choice best{};
  Probability to_beat;
  for (const Edge& edge : at.step.EdgesOf(lane)) {
    Probability own = at.edge_weights[&edge - at.step.edges.data()];
    for (const Item& item : at.step.ItemsOf(edge)) {
      if (item.kind == Item::Kind::kChild && item.id == kSameSlice) own *= values[item.lane];
      if (item.kind == Item::Kind::kFeature && !item.is_shared)
        own *= weights.OfFeature(at.step.features[item.id], at.observed);
    }
    const Product* const product = edge.product == kNone ? nullptr : &at.step.products[edge.product];
    for (uint32_t turn = 0; turn < (product == nullptr ? 1 : TurnsOf(product->turns, at.observed)); ++turn) {
      const Probability value = product == nullptr ? own : own * ProductIn(Algebra::kMaxProduct, at, *product, turn);
      if (!(to_beat < value)) continue;
      best = {&edge, turn};
      to_beat = value * Probability(kTieMargin);
    }
  }
  return best;
}

}  // namespace pvm::slices
