#include "vm/slg/best_first.h"

#include <algorithm>
#include <utility>

#include "vm/arithmetic/order.h"

namespace pvm {

bool BestFirst::IsWorse(Cell value, Cell other) const {
  const int order = CompareTerms(terms_, value, other, RealOrder::kByAge);
  return takes_least ? order > 0 : order < 0;
}

void BestFirst::Hold(Held answer) {
  if (!last_value_.IsNone() && IsWorse(last_value_, answer.bindings.back())) {
    return next_round_.push_back(std::move(answer));
  }
  this_round_.push_back(std::move(answer));
  std::ranges::push_heap(this_round_, HeapOrder());
}

std::optional<BestFirst::Held> BestFirst::TakeBest() {
  if (this_round_.empty()) {
    this_round_.swap(next_round_);
    std::ranges::make_heap(this_round_, HeapOrder());
  }
  if (this_round_.empty()) return std::nullopt;
  std::ranges::pop_heap(this_round_, HeapOrder());
  Held best = std::move(this_round_.back());
  this_round_.pop_back();
  last_value_ = best.bindings.back();
  return best;
}

void BestFirst::DropFrom(uint32_t evaluation) {
  const auto is_dropped = [&](const Held& answer) { return answer.evaluation >= evaluation; };
  std::erase_if(next_round_, is_dropped);
  if (std::erase_if(this_round_, is_dropped) != 0) std::ranges::make_heap(this_round_, HeapOrder());
}

}  // namespace pvm
