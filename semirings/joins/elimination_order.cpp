#include "semirings/joins/elimination_order.h"

#include <algorithm>
#include <cmath>
#include <queue>
#include <tuple>
#include <utility>

namespace pvm::joins {
namespace {

constexpr double kSearchStepWork = 10;
constexpr double kHopelessCost = 1e18;
// No luck with ties takes a network from here to a size that fits.
constexpr double kMostCostWorthRetrying = 1e13;
constexpr uint32_t kMostTries = 500;

// By how much a variable that two tables share thins out the pairs of their rows.
double AgreeingBitsOf(const Variable& variable) {
  if (variable.kind == VariableKind::kPlain) return std::log2(variable.size);
  return variable.kind == VariableKind::kReached ? 0 : 1;
}

// One greedy order. A variable that adds no edge always goes first, and `ranks` break ties.
class GreedyOrder {
 public:
  GreedyOrder(EliminationGraph graph, Heuristic heuristic, std::span<const uint32_t> ranks)
      : graph_(std::move(graph)),
        heuristic_(heuristic),
        ranks_(ranks),
        noise_(graph_.Size(), 1),
        arrivals_(graph_.Size(), kNone),
        scores_(graph_.Size()) {}

  void AddNoise(std::mt19937& random, double amount) {
    for (double& factor : noise_) factor = 1 + amount * static_cast<double>(random()) * 0x1p-32;
  }

  // Stops, incomplete, once it costs more than `bound`.
  EliminationOrder Run(double bound, const std::function<void()>& poll) {
    for (VariableId id = 0; id < graph_.Size(); ++id) queue_.push(scores_[id] = ScoreOf(id));
    EliminationOrder order;
    double most_bits = -1;
    while (!queue_.empty()) {
      const Score score = queue_.top();
      queue_.pop();
      const VariableId id = score.variable;
      if (graph_[id].has_left || score != scores_[id]) continue;
      if (order.variables.size() % 256 == 0) poll();
      const std::span<const VariableId> separator = graph_.NeighboursOf(id);
      for (const VariableId other : separator) {
        order.separators.Add(other);
        if (graph_[id].fill != 0 && arrivals_[other] == kNone) arrivals_[other] = clock_++;
      }
      order.separators.EndList();
      if (graph_[id].table_bits > most_bits) {
        most_bits = graph_[id].table_bits;
        order.widest = order.variables.size();
      }
      order.variables.push_back(id);
      order.cost += std::exp2(std::min(graph_[id].table_bits, 900.0));
      order.rows_so_far.push_back(order.cost);
      order.is_complete = order.cost <= bound;
      if (!order.is_complete) break;
      graph_.Eliminate(id);
      for (const VariableId changed : graph_.TakeChanged()) {
        const Score fresh = ScoreOf(changed);
        if (!graph_[changed].has_left && std::exchange(scores_[changed], fresh) != fresh) queue_.push(fresh);
      }
    }
    return order;
  }

  uint64_t TakeSteps() { return graph_.TakeSteps() + 10 * graph_.Size(); }

 private:
  struct Score {
    bool operator==(const Score&) const = default;
    bool operator>(const Score& other) const {
      return std::tie(first, second, tie, variable) > std::tie(other.first, other.second, other.tie, other.variable);
    }

    float first;
    float second;
    uint32_t tie;
    VariableId variable;
  };

  Score ScoreOf(VariableId id) const {
    const EliminationGraph::Vertex& vertex = graph_[id];
    const auto bits = static_cast<float>(vertex.table_bits + noise_[id] - 1);
    if (vertex.fill == 0) return {0, bits, ranks_[id], id};
    switch (heuristic_) {
      case Heuristic::kFill:
        return {static_cast<float>(static_cast<double>(vertex.fill) * noise_[id]), bits, ranks_[id], id};
      case Heuristic::kSize:
        return {1, bits, ranks_[id], id};
      case Heuristic::kFrontier:
        return arrivals_[id] == kNone ? Score{2, 0, ranks_[id], id} : Score{1, bits, arrivals_[id], id};
      default:
        return {1, 0, ranks_[id], id};
    }
  }

  EliminationGraph graph_;
  Heuristic heuristic_;
  std::span<const uint32_t> ranks_;
  std::vector<double> noise_;
  std::vector<uint32_t> arrivals_;  // when each came to the frontier
  uint32_t clock_ = 0;
  std::vector<Score> scores_;
  std::priority_queue<Score, std::vector<Score>, std::greater<>> queue_;
};

std::vector<uint32_t> CausalRanks(const Network& network) {
  std::vector<uint32_t> last_uses(network.variables.size());
  for (uint32_t index = 0; index < network.factors.size(); ++index) {
    const Factor& factor = network.factors[index];
    if (factor.head == kNone && factor.marked != kNone) continue;
    network.ForEachVariable(factor, [&](VariableId variable) { last_uses[variable] = index; });
    for (const VariableId variable : factor.ties.Of(network.lists)) last_uses[variable] = index;
  }
  return last_uses;
}

// Ranks by distance from one end of the network. Variables that nearly all factors hold would hide the distances.
// The end is the farthest from `start`.
std::vector<uint32_t> DistanceRanks(const Network& network, VariableId start) {
  const size_t count = network.variables.size();
  std::vector<std::pair<uint32_t, uint32_t>> pairs;
  for (uint32_t factor = 0; factor < network.factors.size(); ++factor) {
    network.ForEachVariable(network.factors[factor], [&](VariableId id) { pairs.emplace_back(id, factor); });
  }
  const Lists factors = Lists::Group(count, pairs);
  const size_t most_factors = 16 + 4 * static_cast<size_t>(std::sqrt(network.factors.size()));
  const auto is_hub = [&](VariableId id) { return factors[id].size() > most_factors; };
  // Breadth first. Returns the last variable that it meets.
  const auto search = [&](VariableId first, std::vector<uint32_t>& ranks, uint32_t& rank) {
    std::vector<VariableId> met{first};
    ranks[first] = rank++;
    for (size_t next = 0; next < met.size(); ++next) {
      for (const uint32_t factor : factors[met[next]]) {
        network.ForEachVariable(network.factors[factor], [&](VariableId id) {
          if (ranks[id] != kNone || is_hub(id)) return;
          ranks[id] = rank++;
          met.push_back(id);
        });
      }
    }
    return met.back();
  };
  std::vector<uint32_t> ranks(count, kNone);
  std::vector<uint32_t> scouted = ranks;
  uint32_t rank = 0;
  uint32_t scouted_rank = 0;
  for (size_t step = 0; step < count; ++step) {
    const auto id = static_cast<VariableId>((start + count - step) % count);
    if (scouted[id] == kNone && !is_hub(id)) search(search(id, scouted, scouted_rank), ranks, rank);
  }
  return ranks;
}

// Where two tables both hold an open variable, its states meet in pairs. So for cycles a path is far cheaper than a
// tree of the same width.
double CostOfPairs(const Network& network, const EliminationGraph& graph, const EliminationOrder& order) {
  const auto is_plain = [](const Variable& variable) { return variable.kind == VariableKind::kPlain; };
  if (std::ranges::all_of(network.variables, is_plain)) return 0;
  std::vector<uint32_t> places(graph.Size());
  for (uint32_t place = 0; place < places.size(); ++place) places[order.variables[place]] = place;
  struct Message {
    uint32_t place = kNone;
    double bits = 0;
  };
  std::vector<Message> largest(graph.Size());  // of those that each table has received
  double cost = 0;
  for (uint32_t place = 0; place < places.size(); ++place) {
    Message message{place};
    uint32_t parent = kNone;
    for (const VariableId id : order.separators[place]) {
      message.bits += graph[id].bits;
      parent = std::min(parent, places[id]);
    }
    if (parent == kNone) continue;
    if (const Message other = largest[parent]; other.place != kNone) {
      double bits = message.bits + other.bits;
      for (const VariableId id : order.separators[place]) {
        if (std::ranges::count(order.separators[other.place], id) != 0) bits -= AgreeingBitsOf(network.variables[id]);
      }
      cost += std::exp2(bits);
    }
    if (message.bits > largest[parent].bits) largest[parent] = message;
  }
  return cost;
}

}  // namespace

OrderSearch::OrderSearch(const Network& network, const std::function<void()>& poll)
    : network_(network), poll_(poll), graph_(network), causal_ranks_(CausalRanks(network)) {
  graph_.TakeSteps();
  Try(Heuristic::kFill, causal_ranks_, 0);
}

bool OrderSearch::TryAnother() {
  constexpr uint32_t kPlainTries = 5;
  if (try_count_ == kMostTries || (try_count_ >= kPlainTries && best_.cost > kMostCostWorthRetrying)) return false;
  const bool is_plain = try_count_ < kPlainTries;
  switch (try_count_ % 8) {
    case 1: {
      const auto start = static_cast<VariableId>(is_plain ? graph_.Size() - 1 : random_() % graph_.Size());
      distance_ranks_ = DistanceRanks(network_, start);
      Try(Heuristic::kFrontier, distance_ranks_, is_plain ? 0 : 0.3);
      break;
    }
    case 2:
      Try(Heuristic::kRank, is_plain ? causal_ranks_ : distance_ranks_, 0);
      break;
    case 3:
      Try(Heuristic::kSize, causal_ranks_, is_plain ? 0 : 1);
      break;
    case 4:
      is_plain ? Try(Heuristic::kRank, distance_ranks_, 0) : Try(Heuristic::kFill, causal_ranks_, 3);
      break;
    default:
      Try(Heuristic::kFill, causal_ranks_, try_count_ % 2 == 0 ? 1 : 0.3);
  }
  return true;
}

void OrderSearch::Try(Heuristic heuristic, std::span<const uint32_t> ranks, double noise) {
  GreedyOrder greedy(graph_, heuristic, ranks);
  if (noise != 0) greedy.AddNoise(random_, noise);
  const bool is_first = try_count_++ == 0;
  EliminationOrder order =
      greedy.Run(!is_first && best_.is_complete ? std::min(best_.cost, kHopelessCost) : kHopelessCost, poll_);
  work_ += kSearchStepWork * static_cast<double>(greedy.TakeSteps());
  if (order.is_complete) order.cost += CostOfPairs(network_, graph_, order);
  if (is_first || (order.is_complete && (!best_.is_complete || order.cost < best_.cost))) best_ = std::move(order);
}

}  // namespace pvm::joins
