// The equations of a cycle under an idempotent semiring. An edge is evaluated again whenever an unknown that it uses
// has changed, until none does. `relax(edge)` adds the edge's product to its head, and says whether that changed it.
#pragma once

#include <algorithm>
#include <cstdint>
#include <queue>
#include <utility>
#include <vector>

#include "semirings/graph/cycle.h"
#include "vm/machine.h"

namespace pvm {

// Dijkstra's algorithm, in Knuth's form for grammars. It finds the fixed point at once unless a product can be better
// than its factors (a density above 1, a negative cost), so it returns the unknowns that improved after their turn.
// `seeds` are the unknowns that have a value.
template <class ValueOf, class IsBetter, class Relax>
std::vector<uint32_t> SettleBestFirst(const Cycle& cycle, const std::vector<uint32_t>& seeds, ValueOf value_of,
                                      IsBetter is_better, Relax relax) {
  using Entry = std::pair<decltype(value_of(0)), uint32_t>;
  const auto is_later = [&](const Entry& left, const Entry& right) { return is_better(right.first, left.first); };
  std::priority_queue<Entry, std::vector<Entry>, decltype(is_later)> agenda(is_later);
  for (const uint32_t seed : seeds) agenda.emplace(value_of(seed), seed);

  std::vector<uint8_t> settled(cycle.Nodes().size());
  std::vector<uint32_t> reopened;
  while (!agenda.empty()) {
    const uint32_t unknown = agenda.top().second;
    agenda.pop();
    if (std::exchange(settled[unknown], 1) != 0) continue;
    for (const uint32_t edge : cycle.UsersOf(unknown)) {
      if (!std::ranges::all_of(cycle.UnknownsOf(edge), [&](uint32_t used) { return settled[used] != 0; })) continue;
      if (!relax(edge)) continue;
      const uint32_t head = cycle.HeadOf(edge);
      if (settled[head] != 0) {
        reopened.push_back(head);
      } else {
        agenda.emplace(value_of(head), head);
      }
    }
  }
  return reopened;
}

// Bellman and Ford's algorithm, from the unknowns that have `changed`. False if values still change after `max_rounds`.
template <class Relax>
bool SettleInRounds(const Cycle& cycle, std::vector<uint32_t> changed, size_t max_rounds, Relax relax) {
  std::vector<uint8_t> waiting(cycle.Nodes().size());
  for (const uint32_t unknown : changed) waiting[unknown] = 1;
  for (size_t round = 0; round < max_rounds && !changed.empty(); ++round) {
    cycle.GetMachine().Poll();
    for (const uint32_t unknown : std::exchange(changed, {})) {
      if (std::exchange(waiting[unknown], 0) == 0) continue;
      for (const uint32_t edge : cycle.UsersOf(unknown)) {
        const uint32_t head = cycle.HeadOf(edge);
        if (relax(edge) && std::exchange(waiting[head], 1) == 0) changed.push_back(head);
      }
    }
  }
  return changed.empty();
}

}  // namespace pvm
