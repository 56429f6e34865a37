#include "semirings/compile/ordering.h"

#include <algorithm>
#include <iterator>
#include <utility>

#include "semirings/compile/layouts.h"

namespace pvm::bdd {
namespace {

constexpr double kReversalMargin = 2;

std::vector<uint32_t> PositionsOn(const Line& line) {
  std::vector<uint32_t> positions(line.size());
  for (uint32_t i = 0; i < line.size(); ++i) positions[line[i]] = i;
  return positions;
}

// The width at a point is the number of vertices, on one side of it, that have a wire across it.
Probability EstimatedSize(const Wiring& wiring, const Line& line) {
  const std::vector<uint32_t> positions = PositionsOn(line);
  std::vector<std::pair<int64_t, int64_t>> changes(line.size());  // of that number above and below
  for (uint32_t here = 0; here < line.size(); ++here) {
    uint32_t first = here;
    uint32_t last = here;
    for (const Vertex neighbour : wiring.Neighbours(line[here])) {
      first = std::min(first, positions[neighbour]);
      last = std::max(last, positions[neighbour]);
    }
    ++changes[here].first;
    --changes[last].first;
    ++changes[first].second;
    --changes[here].second;
  }
  Probability size;  // for its range
  int64_t above = 0;
  int64_t below = 0;
  for (uint32_t here = 0; here < line.size(); ++here) {
    above += changes[here].first;
    below += changes[here].second;
    if (wiring.IsChoice(line[here])) size += Probability(1, static_cast<double>(std::min(above, below)));
  }
  return size;
}

// About how often the diagram is built anew. A gate rebuilds the levels between the tops of its inputs, so a chain that
// grows at its bottom takes quadratic time.
double EstimatedRebuilds(const Wiring& wiring, const Line& line) {
  std::vector<uint32_t> tops(wiring.Size(), kConstant);
  uint32_t levels = 0;
  for (const Vertex vertex : line) {
    if (wiring.IsChoice(vertex)) tops[vertex] = levels++;
  }
  double rebuilt = levels;
  for (Vertex gate = levels; gate < wiring.Size(); ++gate) {
    uint32_t lowest = 0;
    for (const Vertex input : wiring.Inputs(gate)) {
      if (tops[input] == kConstant || wiring.AreInOneCycle(gate, input)) continue;
      tops[gate] = std::min(tops[gate], tops[input]);
      lowest = std::max(lowest, tops[input]);
    }
    if (tops[gate] != kConstant) rebuilt += lowest - tops[gate];
  }
  return rebuilt / levels;
}

struct RatedLine {
  RatedLine(const Wiring& wiring, Line vertices) : line(std::move(vertices)), cost(EstimatedSize(wiring, line)) {}

  void ChooseDirection(const Wiring& wiring) {
    Line reversed(line.rbegin(), line.rend());
    const double forward = EstimatedRebuilds(wiring, line);
    const double backward = kReversalMargin * EstimatedRebuilds(wiring, reversed);
    if (backward < forward) line = std::move(reversed);
    cost *= std::min(forward, backward);
  }

  Line line;
  Probability cost;
};

// The narrower first.
std::vector<RatedLine> TopDownLines(const Wiring& wiring, const Components& components, const Line& starts) {
  std::vector<RatedLine> lines;
  for (const Turn turn : {Turn::kOldest, Turn::kNewest}) {
    lines.emplace_back(wiring, TopDownLayout(wiring, components.Count(), starts, turn));
  }
  if (lines.back().cost < lines.front().cost) std::swap(lines.front(), lines.back());
  return lines;
}

Order OrderOf(const Formula& formula, const Wiring& wiring, const Line& line) {
  Order order;
  std::ranges::copy_if(line, std::back_inserter(order.choices), [&](Vertex vertex) { return wiring.IsChoice(vertex); });
  const std::vector<uint32_t> positions = PositionsOn(line);
  for (GateId gate = 0; gate < formula.GateCount(); ++gate) {
    const Vertex vertex = wiring.VertexOf(gate);
    order.positions.push_back(vertex == kConstant ? wiring.Size() : positions[vertex]);
  }
  return order;
}

}  // namespace

std::vector<Order> CandidateOrders(const Formula& formula, const Components& components,
                                   std::span<const GateId> outputs, const std::function<void()>& poll) {
  const Wiring wiring(formula, components);
  const Line starts = wiring.DeepestFirst(outputs);
  if (formula.OutcomeCount() <= kFewOutcomes) return {OrderOf(formula, wiring, starts)};

  std::vector<RatedLine> lines = TopDownLines(wiring, components, starts);
  const Line causes_first(lines.front().line.rbegin(), lines.front().line.rend());
  for (const Turn turn : {Turn::kOldest, Turn::kNewest}) {
    poll();
    lines.emplace_back(wiring, FrontierLayout(wiring, starts, turn));
  }
  for (RatedLine& line : lines) line.ChooseDirection(wiring);
  std::ranges::stable_sort(lines, [](const RatedLine& left, const RatedLine& right) { return left.cost < right.cost; });

  std::vector<Order> orders;
  const auto add = [&](const Line& line) {
    Order order = OrderOf(formula, wiring, line);
    if (std::ranges::find(orders, order.choices, &Order::choices) == orders.end()) orders.push_back(std::move(order));
  };
  if (!wiring.JoinsSharedSignals(formula)) add(lines.front().line);
  add(causes_first);
  for (const RatedLine& line : lines) add(line.line);
  return orders;
}

std::vector<std::vector<uint32_t>> CausalOrders(const Formula& formula, const Components& components) {
  const Wiring wiring(formula, components);
  std::vector<std::vector<uint32_t>> orders;
  for (const RatedLine& rated : TopDownLines(wiring, components, wiring.DeepestFirst())) {
    orders.push_back(OrderOf(formula, wiring, {rated.line.rbegin(), rated.line.rend()}).choices);
  }
  if (orders.front() == orders.back()) orders.pop_back();
  return orders;
}

}  // namespace pvm::bdd
