#include "vm/terms/revisits.h"

#include <absl/container/flat_hash_map.h>

#include "vm/terms/cycles.h"

namespace pvm {

struct Revisits::Results : absl::flat_hash_map<std::pair<uint64_t, uint64_t>, Cell> {};

void Revisits::DeleteResults::operator()(Results* results) const { delete results; }

Cell Revisits::Lookup(Cell term, Cell other) {
  if (!results_) results_.reset(new Results);
  if (!remembers_all_ && !results_->try_emplace({term.bits, other.bits}).second) {
    RefuseCycles(terms_, roots_);
    remembers_all_ = true;
  }
  countdown_ = remembers_all_ ? 1 : kStepsPerSample;
  const auto found = results_->find({term.bits, other.bits});
  return found == results_->end() ? Cell{} : found->second;
}

void Revisits::Remember(Cell term, Cell other, Cell result) { (*results_)[{term.bits, other.bits}] = result; }

}  // namespace pvm
