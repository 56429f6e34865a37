#include "vm/clauses.h"

#include <algorithm>
#include <bit>
#include <utility>

#include "vm/freezer.h"
#include "vm/local_hash.h"
#include "vm/walk.h"

namespace pvm {
namespace {

constexpr size_t kMaxScanned = 8;
// A set of columns has two bits for each: whether it is hashed, and whether by the whole term or its functor.
constexpr uint32_t kMaxIndexedColumns = 32;
constexpr uint64_t kHashedBit = 1;
constexpr uint64_t kWholeTermBit = 2;
constexpr uint64_t kAllHashedBits = 0x5555555555555555;

void Chain(ClauseChain& chain, std::vector<uint32_t>& next, uint32_t position, ClauseEnd end) {
  if (chain.first == 0) {
    chain = {position, position};
  } else if (end == ClauseEnd::kFront) {
    next[position] = std::exchange(chain.first, position);
  } else {
    next[std::exchange(chain.last, position)] = position;
  }
}

ClauseEnd EndOf(const Clause& clause) { return clause.order < 0 ? ClauseEnd::kFront : ClauseEnd::kBack; }

// For a bound argument that is not the key itself.
[[gnu::noinline]] bool MayMatch(Cell key, Cell argument) {
  if (argument.IsBox()) return key.IsBox() && std::ranges::equal(BoxWords(key), BoxWords(argument));
  return (key.IsCompound() ? FunctorOf(key) : key) == FunctorOf(argument);
}

bool KeysMatch(const Clause& clause, const Cell* args, uint32_t arity) {
  const Cell* const keys = clause.Keys();
  for (uint32_t i = 0; i < arity; ++i) {
    if (keys[i] == args[i] || args[i].IsUnbound() || keys[i] == kAnyKey) continue;
    if (args[i].IsImmediate() || !MayMatch(keys[i], args[i])) return false;
  }
  return true;
}

}  // namespace

// Chains of clauses by the hash of some columns. A chain also holds the clauses whose hash merely collides.
class ClauseIndex {
 public:
  ClauseIndex(const ClauseList& list, uint64_t columns) : columns_(columns) { Rebuild(list); }

  uint64_t Columns() const { return columns_; }
  const std::vector<uint32_t>& Next() const { return next_; }

  ClauseCursor Start(const ClauseList& list, const Cell* args, uint64_t generation) {
    ClauseChain& chain = buckets_[Hash(args) & (buckets_.size() - 1)];
    return {this, list.FirstAlive(chain, next_), list.FirstAlive(unkeyed_, next_), generation};
  }

  // KeysMatch looks at functors only, so it passes a clause whose whole term merely collides. A cursor must not rest
  // there, since a rebuild may move that clause to another chain.
  bool OnlyCollides(const Clause& clause, const Cell* args) const {
    for (uint64_t rest = columns_ & ~kAllHashedBits; rest != 0; rest &= rest - 1) {
      const int column = std::countr_zero(rest) / 2;
      if (clause.Keys()[column] != args[column]) return true;
    }
    return false;
  }

  void AddNewest(const ClauseList& list) {
    if (list.clauses_.size() > 2 * buckets_.size()) return Rebuild(list);
    next_.push_back(0);
    Add(list, static_cast<uint32_t>(list.clauses_.size()));
  }

 private:
  // Cursors stay valid, as the chain from a matching clause still leads to every later match.
  void Rebuild(const ClauseList& list) {
    buckets_.assign(std::bit_ceil(list.clauses_.size()), {});
    next_.assign(list.clauses_.size() + 1, 0);
    unkeyed_ = {};
    for (uint32_t position = 1; position <= list.clauses_.size(); ++position) Add(list, position);
  }

  void Add(const ClauseList& list, uint32_t position) {
    const Clause& clause = list.At(position);
    bool is_keyed = true;
    for (uint64_t rest = columns_ & kAllHashedBits; rest != 0; rest &= rest - 1) {
      is_keyed = is_keyed && clause.Keys()[std::countr_zero(rest) / 2] != kAnyKey;
    }
    Chain(is_keyed ? buckets_[Hash(clause.Keys()) & (buckets_.size() - 1)] : unkeyed_, next_, position, EndOf(clause));
  }

  // Of a clause's keys or a call's arguments.
  uint32_t Hash(const Cell* cells) const {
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
    return LocalHash(others, position);
  }

  uint64_t columns_;
  std::vector<ClauseChain> buckets_;
  std::vector<uint32_t> next_;
  ClauseChain unkeyed_;
};

ClauseList::ClauseList(uint32_t arity) : arity_(arity) {}

ClauseList::~ClauseList() {
  if (rule_count_ == 0) return;
  for (const Clause* clause : clauses_) {
    if (clause->IsRule()) delete &clause->GetRule();
  }
}

std::vector<Clause*> ClauseList::Live() const {
  std::vector<Clause*> live;
  for (uint32_t position = all_.first; position != 0; position = next_[position]) {
    if (At(position).IsAlive()) live.push_back(&At(position));
  }
  return live;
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
    if (args[i].IsCompound() && columns_[i].functors == 0 && IsGround(terms, args[i])) {
      args[i] = Freeze(terms, args[i]);
      columns |= kWholeTermBit << 2 * i;
    }
  }
  return columns;
}

ClauseIndex& ClauseList::IndexFor(uint64_t columns) {
  for (const auto& index : indexes_) {
    if (index->Columns() == columns) return *index;
  }
  return *indexes_.emplace_back(std::make_unique<ClauseIndex>(*this, columns));
}

ClauseCursor ClauseList::Start(Terms& terms, Cell* args, uint64_t generation) {
  const uint64_t columns = LiveCount() > kMaxScanned ? UsefulColumns(terms, args) : 0;
  if (columns != 0) return IndexFor(columns).Start(*this, args, generation);
  return {nullptr, FirstAlive(all_, next_), 0, generation};
}

uint32_t ClauseList::SeekIn(const std::vector<uint32_t>& next, uint32_t position, const Cell* args,
                            uint64_t generation) const {
  while (position != 0 && !(KeysMatch(At(position), args, arity_) && At(position).IsVisible(generation))) {
    position = next[position];
  }
  return position;
}

[[gnu::flatten]] Clause* ClauseList::Seek(ClauseCursor& cursor, const Cell* args) const {
  const std::vector<uint32_t>& next = cursor.index == nullptr ? next_ : cursor.index->Next();
  uint32_t keyed = SeekIn(next, cursor.keyed, args, cursor.generation);
  while (cursor.index != nullptr && keyed != 0 && cursor.index->OnlyCollides(At(keyed), args)) {
    keyed = SeekIn(next, next[keyed], args, cursor.generation);
  }
  cursor.keyed = keyed;
  if (cursor.unkeyed == 0) return keyed == 0 ? nullptr : &At(keyed);
  cursor.unkeyed = SeekIn(next, cursor.unkeyed, args, cursor.generation);
  return keyed == 0 && cursor.unkeyed == 0 ? nullptr : &Current(cursor);
}

void ClauseList::Advance(ClauseCursor& cursor) const {
  uint32_t& position = KeyedIsNext(cursor) ? cursor.keyed : cursor.unkeyed;
  position = (cursor.index == nullptr ? next_ : cursor.index->Next())[position];
}

void ClauseList::Insert(Clause& clause, ClauseEnd end) {
  if (next_.empty()) {
    next_.push_back(0);
    columns_.assign(std::min(arity_, kMaxIndexedColumns), {});
  }
  clauses_.push_back(&clause);
  next_.push_back(0);
  Chain(all_, next_, static_cast<uint32_t>(clauses_.size()), end);
  rule_count_ += clause.IsRule() ? 1 : 0;
  for (size_t i = 0; i < columns_.size(); ++i) {
    columns_[i].variables += clause.Keys()[i] == kAnyKey ? 1 : 0;
    columns_[i].functors += clause.Keys()[i].Is(Meta::kFunctor) ? 1 : 0;
  }
  for (const auto& index : indexes_) index->AddNewest(*this);
}

void ClauseList::NoteErased() {
  ++erased_count_;
  ++erased_ever_;
}

std::vector<Clause*> ClauseList::Compact() {
  const std::vector<Clause*> before = std::exchange(clauses_, {});
  next_.clear();
  indexes_.clear();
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
  return erased;
}

}  // namespace pvm
