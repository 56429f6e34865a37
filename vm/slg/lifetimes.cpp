#include "vm/slg/lifetimes.h"

#include <algorithm>

#include "vm/slg/call_patterns.h"
#include "vm/slg/delivery.h"

namespace pvm {
namespace {

// Less than either is not worth the valid tables that would go too.
constexpr size_t kLeastDiscardedTables = 4096;
constexpr double kLeastDiscardedBytes = 1 << 20;

}  // namespace

void Lifetimes::NoteChange(Readers& readers, const std::function<std::string()>& what) {
  if (readers.sets.empty()) return;
  const std::vector<TableSet*> stale = CallGraph::Dependents(readers);
  const auto was_read = [&](const TableSet* set) { return graph_.WasReadInThisEvaluation(set->callers); };
  if (stack_.top != 0 && (graph_.WasReadInThisEvaluation(readers) || std::ranges::any_of(stale, was_read))) {
    throw ModelError(what() + " cannot change now: an incomplete table has read it, and its answers would be stale");
  }
  for (TableSet* set : stale) set->DiscardCompleteTables();
  readers = {};
  FreeIfMostlyDiscarded(kLeastDiscardedTables);
}

// Noting calls takes time, so it begins only once a predicate has grown after it was read.
void Lifetimes::NoteAddition(Readers& readers, Cell head, Optimisation& keeping,
                             const std::function<std::string()>& what) {
  if (readers.sets.empty()) return;
  if (keeping.is_on && stack_.top == 0 && readers.calls && !readers.calls->MayMatch(ArgumentsOf(head))) {
    ++keeping.uses;
    return;
  }
  NoteChange(readers, what);
  if (keeping.is_on) readers.calls = std::make_shared<CallPatterns>();
}

void Lifetimes::DiscardAll() {
  for (const auto& set : tables_.Sets()) set->DiscardCompleteTables();
  FreeIfMostlyDiscarded(1);
}

void Lifetimes::NoteNewWorld() {
  if (tables_.statistics.tables < made_at_last_world_sweep_ + kLeastDiscardedTables) return;
  made_at_last_world_sweep_ = tables_.statistics.tables;
  for (const auto& set : tables_.Sets()) {
    if (set->IsSampled()) set->DiscardCompleteTables();
  }
  FreeIfMostlyDiscarded(kLeastDiscardedTables);
}

void Lifetimes::FreeStaleKeys() {
  Interner& interner = state_.terms.Interned();
  const size_t stale = std::min(stale_key_bytes_, interner.UnkeptBytes());
  if (static_cast<double>(stale) < kLeastDiscardedBytes || 4 * stale < tables_.UsedBytes()) return;
  FreeAll();
  interner.FreeUnkept();
  stale_key_bytes_ = 0;
}

// Tables differ in size, and no one counts the bytes of each. But what stays valid is mostly made before the first
// change, so the bytes that came after it are shared out evenly among the tables that did.
void Lifetimes::FreeIfMostlyDiscarded(size_t least_tables) {
  const uint64_t made = tables_.statistics.tables - made_when_freed_;
  if (stack_.top != 0 || made == 0) return;
  Usage now{tables_.statistics.tables, 0, tables_.UsedBytes()};
  for (const auto& set : tables_.Sets()) now.valid += set->TableCount();
  if (made >= least_tables && 2 * now.valid <= made) return FreeAll();
  if (!at_first_change_) at_first_change_ = now;
  const Usage& first = *at_first_change_;
  const auto gain = [](uint64_t from, uint64_t to) { return static_cast<double>(to - std::min(from, to)); };
  const double discarded_share = 1 - gain(first.valid, now.valid) / std::max(1.0, gain(first.made, now.made));
  const double discarded_bytes = discarded_share * gain(first.bytes, now.bytes);
  if (discarded_bytes > std::max(kLeastDiscardedBytes, gain(0, now.bytes) / 2)) FreeAll();
}

// A call that is taking answers must still get the rest, so those are copied out and back.
void Lifetimes::FreeAll() {
  std::vector<std::pair<ChoicePoint*, Answer>> awaited;
  std::vector<Cell> bindings;
  for (ChoicePoint* choice = state_.choice; choice != nullptr; choice = choice->previous) {
    if (choice->alternative != Stub(Op::kNextAnswer)) continue;
    AnswerId& next = choice->DataAs<RemainingAnswers>().next;
    for (; next != AnswerId::kNone; next = tables_[next].next) {
      awaited.emplace_back(choice, tables_[next]);
      bindings.insert(bindings.end(), tables_[next].Bindings(), tables_[next].Bindings() + choice->cell_count);
    }
  }
  tables_.Clear();
  for (; !awaited.empty(); awaited.pop_back()) {
    auto& [choice, header] = awaited.back();
    AnswerId& next = choice->DataAs<RemainingAnswers>().next;
    header.next = next;
    next = tables_.NewAnswer(header, std::span(bindings).last(choice->cell_count), false);
    --tables_.statistics.answers;
    bindings.resize(bindings.size() - choice->cell_count);
  }
  made_when_freed_ = tables_.statistics.tables;
  at_first_change_.reset();
  stale_key_bytes_ = state_.terms.Interned().UnkeptBytes();
}

}  // namespace pvm
