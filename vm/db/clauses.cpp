#include "vm/db/clauses.h"

#include <algorithm>
#include <bit>
#include <utility>

#include "vm/terms/freezer.h"
#include "vm/terms/local_hash.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

constexpr size_t kMaxScanned = 8;
// A set of columns has two bits for each: whether it is hashed, and whether by the whole term or its functor.
constexpr uint32_t kMaxIndexedColumns = 32;
constexpr uint64_t kHashedBit = 1;
constexpr uint64_t kWholeTermBit = 2;
constexpr uint64_t kAllHashedBits = 0x5555555555555555;

ClauseEnd EndOf(const Clause& clause) { return clause.order < 0 ? ClauseEnd::kFront : ClauseEnd::kBack; }

[[gnu::noinline]] bool FreezeIfGround(Terms& terms, Cell& argument) {
  if (!IsGround(terms, argument)) return false;
  argument = Freezer(terms).Freeze(argument);
  return true;
}

}  // namespace

// Chains of clauses by the hash of some columns. A chain also holds the clauses whose hash merely collides.
class ClauseIndex {
 public:
  ClauseIndex(const ClauseList& list, uint64_t columns) : columns_(columns) {
    for (uint32_t column = 0; column < kMaxIndexedColumns; ++column) {
      if ((columns >> 2 * column & kWholeTermBit) != 0) links_.whole_terms |= 1U << column;
    }
    Rebuild(list);
  }

  uint64_t Columns() const { return columns_; }

  ClauseCursor Start(const ClauseList& list, const Cell* args, uint64_t generation) {
    return {&links_, list.FirstAlive(BucketOf(args), links_.next), list.FirstAlive(unkeyed_, links_.next), generation};
  }

  void AddNewest(const ClauseList& list) {
    if (list.clauses_.size() > 2 * buckets_.size()) return Rebuild(list);
    links_.next.push_back(0);
    Add(list, static_cast<uint32_t>(list.clauses_.size()));
  }

 private:
  // Cursors stay valid, as the chain from a matching clause still leads to every later match.
  [[gnu::flatten]] void Rebuild(const ClauseList& list) {
    buckets_.assign(std::bit_ceil(list.clauses_.size()), {});
    links_.next.assign(list.clauses_.size() + 1, 0);
    unkeyed_ = {};
    for (uint32_t position = 1; position <= list.clauses_.size(); ++position) Add(list, position);
  }

  void Add(const ClauseList& list, uint32_t position) {
    const Clause& clause = list.At(position);
    bool is_keyed = true;
    for (uint64_t rest = columns_ & kAllHashedBits; rest != 0; rest &= rest - 1) {
      is_keyed = is_keyed && clause.Keys()[std::countr_zero(rest) / 2] != kAnyKey;
    }
    (is_keyed ? BucketOf(clause.Keys()) : unkeyed_).Add(links_.next, position, EndOf(clause));
  }

  // Of a clause's keys or a call's arguments.
  ClauseChain& BucketOf(const Cell* cells) {
    uint64_t others = 0;
    uint64_t position = 0;
    for (uint64_t rest = columns_ & kAllHashedBits; rest != 0; rest &= rest - 1) {
      const int bit = std::countr_zero(rest);
      Cell cell = cells[bit / 2];
      if (cell.IsBox()) {
        cell = {MixHash(0, cell.Address()[1].bits)};
      } else if (cell.IsCompound() && (columns_ >> bit & kWholeTermBit) == 0) {
        cell = FunctorOf(cell);
      }
      others = MixHash(others, position);
      position = PositionOf(cell);
    }
    return buckets_[LocalHash(others, position) & (buckets_.size() - 1)];
  }

  uint64_t columns_;
  std::vector<ClauseChain> buckets_;
  ClauseLinks links_;
  ClauseChain unkeyed_;
};

ClauseList::ClauseList(uint32_t arity) : arity_(arity) {}
ClauseList::ClauseList(ClauseList&&) noexcept = default;

ClauseList& ClauseList::operator=(ClauseList&&) noexcept = default;

ClauseList::~ClauseList() {
  if (rule_count_ == 0) return;
  for (const Clause* clause : clauses_) {
    if (clause->IsRule()) delete &clause->GetRule();
  }
}

std::vector<Clause*> ClauseList::Live() const {
  if (still_packed_ != 0) const_cast<ClauseList*>(this)->Unpack();
  std::vector<Clause*> live;
  for (uint32_t position = all_.first; position != 0; position = links_.next[position]) {
    if (At(position).IsAlive()) live.push_back(&At(position));
  }
  return live;
}

void ClauseList::Pack(std::shared_ptr<const PackedRows> rows, std::function<void()> unpack) {
  still_packed_ = rows->Size();
  packed_ = std::move(rows);
  unpack_ = std::move(unpack);
}

void ClauseList::Unpack() {
  Reserve(still_packed_);
  still_packed_ = 0;
  std::shared_ptr<const PackedRows> rows = std::move(packed_);  // as inserting these rows changes nothing
  unpack_();
  packed_ = std::move(rows);
}

std::shared_ptr<const PackedRows> ClauseList::TakeIfStillPacked() {
  return std::exchange(still_packed_, 0) == 0 ? nullptr : std::move(packed_);
}

void ClauseList::RetirePacked() {
  if (!packed_) return;
  if (still_packed_ != 0) Unpack();
  retired_.push_back(std::move(packed_));
}

// No new call sees an erased clause, so those at the front are dropped from the chain: a queue stays linear.
uint32_t ClauseList::FirstAlive(ClauseChain& chain, const std::vector<uint32_t>& next) const {
  while (erased_count_ != 0 && chain.first != 0 && !At(chain.first).IsAlive()) chain.first = next[chain.first];
  return chain.first;
}

uint64_t ClauseList::UsefulColumns(Terms& terms, Cell* args) const {
  uint64_t columns = 0;
  for (uint32_t i = 0; i < std::min(arity_, kMaxIndexedColumns); ++i) {
    if (args[i].IsUnbound() || size_t{columns_[i].variables} * 4 > clauses_.size()) continue;
    columns |= kHashedBit << 2 * i;
    if (args[i].IsCompound() && columns_[i].functors == 0 && FreezeIfGround(terms, args[i])) {
      columns |= kWholeTermBit << 2 * i;
    }
  }
  return columns;
}

ClauseIndex& ClauseList::IndexFor(uint64_t columns) {
  for (const auto& index : indexes_) {
    if (index->Columns() == columns) return *index;
  }
  return NewIndex(columns);
}

ClauseIndex& ClauseList::NewIndex(uint64_t columns) {
  return *indexes_.emplace_back(std::make_unique<ClauseIndex>(*this, columns));
}

[[gnu::flatten]] ClauseCursor ClauseList::Start(Terms& terms, Cell* args, uint64_t generation) {
  if (still_packed_ != 0) [[unlikely]]
    Unpack();
  const uint64_t columns = LiveCount() > kMaxScanned ? UsefulColumns(terms, args) : 0;
  ClauseCursor cursor = columns != 0 ? IndexFor(columns).Start(*this, args, generation)
                                     : ClauseCursor{&links_, FirstAlive(all_, links_.next), 0, generation};
  cursor.keyed = Seek(cursor, cursor.keyed, args, cursor.links->whole_terms);
  if (cursor.unkeyed != 0) cursor.unkeyed = Seek(cursor, cursor.unkeyed, args, 0);
  return cursor;
}

bool ClauseList::StartWithinTerms(Terms& terms, ClauseCursor& cursor, const Cell* args, size_t least) {
  bool has_inner_keys = false;
  for (uint32_t i = 0; i < arity_; ++i) {
    const bool was_hashed = i < kMaxIndexedColumns && (cursor.links->whole_terms >> i & 1U) != 0;
    has_inner_keys = has_inner_keys || (args[i].IsCompound() && !was_hashed);
  }
  if (!has_inner_keys) return false;
  size_t count = 0;
  for (uint32_t at : {cursor.keyed, cursor.unkeyed}) {
    for (; at != 0 && count < least; at = cursor.links->next[at]) ++count;
  }
  if (count < least) return false;

  const TermIndex::Found found = inner_keys_.Find(terms, {args, arity_}, clauses_.size(), [&](uint32_t position) {
    const Clause& clause = At(position);
    if (!clause.IsRule()) return TermIndex::Entry{{clause.Keys(), arity_}, EndOf(clause)};
    return TermIndex::Entry{ArgumentsOf(Deref(*clause.GetRule().source.Load(terms))), EndOf(clause)};
  });
  // A cursor merges only two chains.
  if (found.links == nullptr || found.chains.size() > 2) return false;
  cursor = {found.links, 0, 0, cursor.generation};
  for (ClauseChain* chain : found.chains) {
    cursor.unkeyed = std::exchange(cursor.keyed, Seek(cursor, FirstAlive(*chain, found.links->next), args, 0));
  }
  return true;
}

Clause& ClauseList::TakeUnkeyed(ClauseCursor& cursor, const Cell* args) const {
  Clause& clause = At(cursor.unkeyed);
  cursor.unkeyed = Seek(cursor, cursor.links->next[cursor.unkeyed], args, 0);
  return clause;
}

void ClauseList::Reserve(size_t count) {
  if (count < clauses_.size()) return;  // the usual doubling serves as well
  clauses_.reserve(clauses_.size() + count);
  links_.next.reserve(clauses_.size() + count + 1);
}

void ClauseList::Insert(Clause& clause, ClauseEnd end) {
  RetirePacked();
  if (links_.next.empty()) {
    links_.next.push_back(0);
    columns_.assign(std::min(arity_, kMaxIndexedColumns), {});
  }
  clauses_.push_back(&clause);
  links_.next.push_back(0);
  all_.Add(links_.next, static_cast<uint32_t>(clauses_.size()), end);
  rule_count_ += clause.IsRule() ? 1 : 0;
  for (size_t i = 0; i < columns_.size(); ++i) {
    columns_[i].variables += clause.Keys()[i] == kAnyKey ? 1 : 0;
    columns_[i].functors += clause.Keys()[i].Is(Meta::kFunctor) ? 1 : 0;
  }
  for (const auto& index : indexes_) index->AddNewest(*this);
}

void ClauseList::NoteErased() {
  RetirePacked();
  ++erased_count_;
  ++erased_ever_;
}

std::vector<Clause*> ClauseList::Compact() {
  const std::vector<Clause*> before = std::exchange(clauses_, {});
  std::shared_ptr<const PackedRows> rows = std::move(packed_);
  retired_.clear();
  links_.next.clear();
  indexes_.clear();
  inner_keys_.Clear();
  all_ = {};
  erased_count_ = rule_count_ = 0;
  std::vector<Clause*> erased;
  for (Clause* clause : before) {
    if (clause->IsAlive()) {
      Insert(*clause, EndOf(*clause));
    } else {
      erased.push_back(clause);
    }
  }
  packed_ = std::move(rows);
  return erased;
}

}  // namespace pvm
