#include "semirings/compile/layouts.h"

#include <algorithm>
#include <deque>
#include <functional>
#include <queue>
#include <tuple>
#include <utility>

namespace pvm::bdd {
namespace {

constexpr size_t kLookAhead = 16;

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
    return std::ranges::max(rest.first(std::min(rest.size(), kLookAhead)), {}, [&](Vertex neighbour) {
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

}  // namespace

Line TopDownLayout(const Wiring& wiring, uint32_t component_count, std::span<const Vertex> starts, Turn turn) {
  return TopDownSearch(wiring, component_count, turn).Run(starts);
}

Line FrontierLayout(const Wiring& wiring, std::span<const Vertex> starts, Turn turn) {
  return FrontierSearch(wiring, turn).Run(starts);
}

}  // namespace pvm::bdd
