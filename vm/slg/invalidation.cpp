// Discarding tables. One that is discarded leaves its family at once, but its memory stays until nothing reads it.
#include <algorithm>

#include "vm/slg/tabler.h"

namespace pvm {
namespace {

constexpr size_t kLeastGarbageTables = 4096;

}  // namespace

void Tabler::NoteChange(Readers& readers, const std::function<std::string()>& what) {
  if (readers.families.empty()) return;
  const std::vector<Family*> stale = Families::Dependents(readers);
  const auto was_read = [&](const Family* family) { return families_.WasReadInThisEvaluation(family->callers); };
  if (IsEvaluating() && (families_.WasReadInThisEvaluation(readers) || std::ranges::any_of(stale, was_read))) {
    throw ModelError(what() + " cannot change now: an incomplete table has read it, and its answers would be stale");
  }
  for (Family* family : stale) family->DiscardCompleteTables();
  readers = {};
  FreeDiscardedTables(kLeastGarbageTables);
}

void Tabler::AbolishTables() {
  for (const auto& family : tables_.Families()) family->DiscardCompleteTables();
  FreeDiscardedTables(1);
}

void Tabler::SetWorld(std::optional<uint64_t> seed) {
  terms_.Assign(&world_evaluation_, Cell::Int(seed ? int64_t{current_} : -1));
  if (!seed) return;
  terms_.Assign(&world_seed_, Cell::Int(static_cast<int64_t>(*seed)));
  // The tables of earlier worlds are of no more use; a world that is entered again draws the same choices anew.
  if (tables_.statistics.tables < tables_at_last_world_sweep_ + kLeastGarbageTables) return;
  tables_at_last_world_sweep_ = tables_.statistics.tables;
  for (const auto& family : tables_.Families()) {
    if (family->IsSampled()) family->DiscardCompleteTables();
  }
  FreeDiscardedTables(kLeastGarbageTables);
}

// Tables share one arena, so the valid ones go too: that is worth it once they are the smaller part.
void Tabler::FreeDiscardedTables(size_t least_garbage) {
  const size_t made = tables_.statistics.tables - tables_at_last_clear_;
  if (IsEvaluating() || made < least_garbage) return;
  size_t valid = 0;
  for (const auto& family : tables_.Families()) valid += family->TableCount();
  if (valid * 2 > made) return;
  for (const ChoicePoint* choice = state_.choice; choice != nullptr; choice = choice->previous) {
    if (choice->alternative == Stub(Op::kNextAnswer)) return;
  }
  std::vector<Semiring*> cleared;
  for (const auto& family : tables_.Families()) {
    if (!family->IsWeighted() || std::ranges::count(cleared, family->semiring) != 0) continue;
    cleared.emplace_back(family->semiring)->Clear();
  }
  tables_.Clear();
  tables_at_last_clear_ = tables_.statistics.tables;
}

}  // namespace pvm
