#include "semirings/bdd/ordering.h"

#include <algorithm>
#include <cmath>
#include <deque>
#include <numeric>
#include <queue>
#include <span>
#include <tuple>
#include <utility>

namespace pvm::bdd {
namespace {

// A choice (by its own number), or a gate with several inputs. Other gates only pass a signal on.
using Vertex = uint32_t;
using Line = std::vector<Vertex>;

constexpr Vertex kConstant = UINT32_MAX;
constexpr size_t kFewOutcomes = 20;  // then any order will do
constexpr size_t kManyInputs = 8;
constexpr double kReversalMargin = 2;

enum class Turn { kOldest, kNewest };

// The circuit as a graph.
class Wiring {
 public:
  Wiring(const Circuit& circuit, const Components& components)
      : choice_count_(circuit.ChoiceCount()), vertex_of_(circuit.GateCount(), kConstant) {
    FindVertices(circuit, components);
    Connect(circuit);
    for (Vertex vertex = choice_count_; vertex < Size(); ++vertex) SortInputs(vertex);
  }

  uint32_t Size() const { return static_cast<uint32_t>(depths_.size()); }
  bool IsChoice(Vertex vertex) const { return vertex < choice_count_; }
  Vertex VertexOf(GateId gate) const { return vertex_of_[gate]; }
  uint32_t ComponentOf(Vertex gate) const { return components_[gate - choice_count_]; }
  bool AreInOneCycle(Vertex gate, Vertex input) const {
    return !IsChoice(input) && ComponentOf(gate) == ComponentOf(input);
  }
  std::span<const Vertex> Inputs(Vertex vertex) const { return Slice(first_[vertex], first_user_[vertex]); }
  std::span<const Vertex> Neighbours(Vertex vertex) const { return Slice(first_[vertex], first_[vertex + 1]); }

  size_t UserCount(Vertex vertex) const { return first_[vertex + 1] - first_user_[vertex]; }

  // Every vertex, each before those that it depends on outside its cycle.
  Line DeepestFirst() const {
    Line line(Size());
    std::iota(line.rbegin(), line.rend(), 0);
    std::ranges::stable_sort(line, std::greater{}, [&](Vertex vertex) { return depths_[vertex]; });
    return line;
  }

 private:
  std::span<const Vertex> Slice(uint32_t begin, uint32_t end) const {
    return std::span(neighbours_).subspan(begin, end - begin);
  }

  void FindVertices(const Circuit& circuit, const Components& components) {
    depths_.assign(choice_count_, 0);
    for (uint32_t component = 0; component < components.Count(); ++component) {
      const size_t first = depths_.size();
      uint32_t depth = 0;
      for (const GateId gate : components[component]) {
        const std::span<const GateId> inputs = circuit.InputsOf(gate);
        for (const GateId input : inputs) {
          if (vertex_of_[input] < first) depth = std::max(depth, depths_[vertex_of_[input]]);
        }
        if (circuit[gate].kind == GateKind::kTest) {
          vertex_of_[gate] = circuit[gate].choice;
        } else if (inputs.size() == 1 && components.Of(inputs.front()) != component) {
          vertex_of_[gate] = vertex_of_[inputs.front()];
        } else if (!inputs.empty()) {
          vertex_of_[gate] = Size();
          gates_.push_back(gate);
          components_.push_back(component);
          depths_.push_back(0);
        }
      }
      std::fill(depths_.begin() + static_cast<ptrdiff_t>(first), depths_.end(), depth + 1);
    }
  }

  void Connect(const Circuit& circuit) {
    std::vector<std::pair<Vertex, Vertex>> wires;  // user and input
    std::vector<Vertex> last_user(Size(), kConstant);
    first_.assign(Size() + 1, 0);
    for (Vertex user = choice_count_; user < Size(); ++user) {
      for (const GateId gate : circuit.InputsOf(gates_[user - choice_count_])) {
        const Vertex input = vertex_of_[gate];
        if (input == kConstant || input == user || std::exchange(last_user[input], user) == user) continue;
        wires.emplace_back(user, input);
        ++first_[user + 1];
        ++first_[input + 1];
      }
    }
    std::partial_sum(first_.begin(), first_.end(), first_.begin());
    neighbours_.resize(2 * wires.size());
    first_user_ = first_;
    for (const auto& [user, input] : wires) neighbours_[first_user_[user]++] = input;
    std::vector<uint32_t> next = first_user_;
    for (const auto& [user, input] : wires) neighbours_[next[input]++] = user;
  }

  // A small input goes above a deep one, so that a chain grows at its top. But many inputs, such as the evidence on a
  // chain, often hang on each other, and then the deepest leads to the rest.
  void SortInputs(Vertex vertex) {
    const auto begin = neighbours_.begin() + first_[vertex];
    const auto end = neighbours_.begin() + first_user_[vertex];
    const int64_t sign = Inputs(vertex).size() < kManyInputs ? 1 : -1;
    std::ranges::sort(begin, end, {}, [&](Vertex input) { return std::pair(sign * depths_[input], input); });
  }

  uint32_t choice_count_;
  std::vector<Vertex> vertex_of_;
  std::vector<GateId> gates_;  // these two for the vertices that are gates
  std::vector<uint32_t> components_;
  std::vector<uint32_t> depths_;
  std::vector<Vertex> neighbours_;  // for each vertex its inputs, then its users
  std::vector<uint32_t> first_;
  std::vector<uint32_t> first_user_;
};

// Follows the wires from the outputs, and enters a component once all its users are placed. By depth, a choice is
// placed at its first use. By breadth it is placed at its last, after those that select among its users.
class TopDownSearch {
 public:
  TopDownSearch(const Wiring& wiring, uint32_t component_count, Turn turn)
      : wiring_(wiring),
        turn_(turn),
        waits_(wiring.Size() + component_count, 0),
        met_at_(wiring.Size(), kConstant),
        is_released_(wiring.Size(), false) {
    for (Vertex user = 0; user < wiring.Size(); ++user) {
      for (const Vertex input : wiring.Inputs(user)) {
        if (MustWait(user, input)) ++WaitsOf(input);
      }
    }
  }

  Line Run(std::span<const Vertex> starts) && {
    for (const Vertex start : starts) {
      Release(start);
      PlaceChoices(start);
      while (!gates_.empty()) {
        const Vertex gate = turn_ == Turn::kOldest ? gates_.front() : gates_.back();
        turn_ == Turn::kOldest ? gates_.pop_front() : gates_.pop_back();
        const auto old_count = static_cast<ptrdiff_t>(gates_.size());
        Place(gate);
        if (turn_ == Turn::kNewest) std::reverse(gates_.begin() + old_count, gates_.end());
      }
    }
    return std::move(line_);
  }

 private:
  bool MustWait(Vertex user, Vertex input) const {
    return wiring_.IsChoice(input) ? turn_ == Turn::kOldest : !wiring_.AreInOneCycle(user, input);
  }
  uint32_t& WaitsOf(Vertex vertex) {
    return waits_[wiring_.IsChoice(vertex) ? vertex : wiring_.Size() + wiring_.ComponentOf(vertex)];
  }

  void Release(Vertex vertex) {
    if (is_released_[vertex]) return;
    is_released_[vertex] = true;
    wiring_.IsChoice(vertex) ? choices_.push_back(vertex) : gates_.push_back(vertex);
  }

  void Follow(Vertex user, Vertex input, Vertex group) {
    if (met_at_[input] == kConstant) met_at_[input] = group;
    if (!MustWait(user, input) || --WaitsOf(input) == 0) Release(input);
  }

  // By breadth, a gate and the inputs that only it uses form a group: an answer and its derivations.
  void Place(Vertex gate) {
    line_.push_back(gate);
    for (const Vertex input : wiring_.Inputs(gate)) {
      if (turn_ == Turn::kNewest || wiring_.IsChoice(input) || wiring_.UserCount(input) > 1 || is_released_[input]) {
        Follow(gate, input, gate);
        continue;
      }
      is_released_[input] = true;
      line_.push_back(input);
      for (const Vertex next : wiring_.Inputs(input)) Follow(input, next, gate);
    }
    PlaceChoices(gate);
  }

  // The group's own choices come before those that it shares.
  void PlaceChoices(Vertex group) {
    for (const bool is_own : {true, false}) {
      std::ranges::copy_if(choices_, std::back_inserter(line_),
                           [&](Vertex choice) { return (met_at_[choice] == group) == is_own; });
    }
    choices_.clear();
  }

  const Wiring& wiring_;
  Turn turn_;
  std::vector<uint32_t> waits_;  // how many users are not placed: by choice, and then by component
  std::vector<Vertex> met_at_;   // the first group that used it
  std::vector<bool> is_released_;
  std::deque<Vertex> gates_;  // these two are released, but not placed
  std::vector<Vertex> choices_;
  Line line_;
};

// Ignores the direction of the wires, and always works on the placed vertex that has the fewest unplaced neighbours.
class FrontierSearch {
 public:
  FrontierSearch(const Wiring& wiring, Turn turn)
      : wiring_(wiring), turn_(turn), open_(wiring.Size()), next_(wiring.Size(), 0), times_(wiring.Size(), 0) {
    for (Vertex vertex = 0; vertex < wiring.Size(); ++vertex) {
      open_[vertex] = static_cast<uint32_t>(wiring.Neighbours(vertex).size());
    }
  }

  Line Run(std::span<const Vertex> starts) && {
    for (const Vertex start : starts) {
      if (!IsPlaced(start)) Place(start);
      while (!frontier_.empty()) {
        const auto [open, rank, vertex] = frontier_.top();
        frontier_.pop();
        if (open == open_[vertex]) Place(BestNeighbour(vertex));
      }
    }
    return std::move(line_);
  }

 private:
  bool IsPlaced(Vertex vertex) const { return times_[vertex] != 0; }

  void Place(Vertex vertex) {
    line_.push_back(vertex);
    times_[vertex] = static_cast<int32_t>(line_.size());
    for (const Vertex neighbour : wiring_.Neighbours(vertex)) {
      --open_[neighbour];
      if (IsPlaced(neighbour)) Offer(neighbour);
    }
    Offer(vertex);
  }

  void Offer(Vertex vertex) {
    if (open_[vertex] == 0) return;
    frontier_.emplace(open_[vertex], turn_ == Turn::kOldest ? times_[vertex] : -times_[vertex], vertex);
  }

  // Among the first few that are not placed, the one with the most placed neighbours.
  Vertex BestNeighbour(Vertex vertex) {
    const std::span<const Vertex> all = wiring_.Neighbours(vertex);
    while (IsPlaced(all[next_[vertex]])) ++next_[vertex];
    const std::span<const Vertex> rest = all.subspan(next_[vertex]);
    return std::ranges::max(rest.first(std::min(rest.size(), 2 * kManyInputs)), {}, [&](Vertex neighbour) {
      return IsPlaced(neighbour) ? 0 : wiring_.Neighbours(neighbour).size() - open_[neighbour];
    });
  }

  using Entry = std::tuple<uint32_t, int32_t, Vertex>;

  const Wiring& wiring_;
  Turn turn_;
  std::vector<uint32_t> open_;  // how many neighbours are not placed
  std::vector<uint32_t> next_;  // the neighbours before this one are all placed
  std::vector<int32_t> times_;  // when it was placed, from 1
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> frontier_;
  Line line_;
};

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
    if (wiring.IsChoice(line[here])) size += Probability(1, std::min(above, below));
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

Order OrderOf(const Circuit& circuit, const Wiring& wiring, const Line& line) {
  Order order;
  std::ranges::copy_if(line, std::back_inserter(order.choices), [&](Vertex vertex) { return wiring.IsChoice(vertex); });
  const std::vector<uint32_t> positions = PositionsOn(line);
  for (GateId gate = 0; gate < circuit.GateCount(); ++gate) {
    const Vertex vertex = wiring.VertexOf(gate);
    order.positions.push_back(vertex == kConstant ? wiring.Size() : positions[vertex]);
  }
  return order;
}

}  // namespace

std::vector<Order> CandidateOrders(const Circuit& circuit, const Components& components,
                                   const std::function<void()>& poll) {
  const Wiring wiring(circuit, components);
  const Line starts = wiring.DeepestFirst();
  if (circuit.OutcomeCount() <= kFewOutcomes) return {OrderOf(circuit, wiring, starts)};

  std::vector<std::pair<Probability, Line>> lines;
  const auto consider = [&](Line line) {
    poll();
    Line reversed(line.rbegin(), line.rend());
    const double forward = EstimatedRebuilds(wiring, line);
    const double backward = kReversalMargin * EstimatedRebuilds(wiring, reversed);
    const Probability size = EstimatedSize(wiring, line) * Probability(std::min(forward, backward));
    if (backward < forward) line = std::move(reversed);
    lines.emplace_back(size, std::move(line));
  };
  for (const Turn turn : {Turn::kOldest, Turn::kNewest})
    consider(TopDownSearch(wiring, components.Count(), turn).Run(starts));
  for (const Turn turn : {Turn::kOldest, Turn::kNewest}) consider(FrontierSearch(wiring, turn).Run(starts));
  std::ranges::stable_sort(lines, [](const auto& left, const auto& right) { return left.first < right.first; });

  std::vector<Order> orders;
  const auto add = [&](const Line& line) {
    Order order = OrderOf(circuit, wiring, line);
    if (std::ranges::find(orders, order.choices, &Order::choices) == orders.end()) orders.push_back(std::move(order));
  };
  for (const auto& [size, line] : lines) add(line);
  // Widths are blind to direction, but causes above their effects can be exponentially better.
  add({lines.front().second.rbegin(), lines.front().second.rend()});
  return orders;
}

}  // namespace pvm::bdd
