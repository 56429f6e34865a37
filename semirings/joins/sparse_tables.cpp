#include "semirings/joins/sparse_tables.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <numeric>

#include "semirings/joins/row_merger.h"

namespace pvm::joins {

constexpr size_t kTermsBetweenPolls = 1 << 16;

// All that depends on the length of a key.
template <size_t kWords>
class SparseTables::Sized {
 public:
  Sized(SparseTables& owner, std::span<const JoinedColumn> columns)
      : owner_(owner), columns_(columns), merger_(owner.layout_, columns, owner.source_sets_) {}

  Table Load(const Network& network, const Factor& factor) {
    const std::span<const Entry> entries = factor.entries.Of(network.entries);
    const std::span<const VariableId> reads = factor.reads.Of(network.lists);
    Start(entries.size());
    Row read{};
    uint32_t read_setting = 0;
    for (const Entry& entry : entries) {
      if (std::exchange(read_setting, entry.setting) != entry.setting) {
        read = {};
        for (uint32_t i = factor.reads.count, rest = entry.setting; i-- > 0;) {
          const Place& place = owner_.layout_.PlaceOf(reads[i]);
          Put(read, place.offset, rest % place.size);
          rest /= place.size;
        }
      }
      Circuit::Edge term{entry.weight, entry.node};
      if (factor.marked != kNone) {
        const uint32_t value = factor.head != kNone ? entry.value : entry.setting;
        (term.left == Shape::kUnit ? term.left : term.right) =
            network.marks[network.variables[factor.marked].first_mark + value];
      }
      if (factor.head == kNone) {
        AddTerm(read, {}, term);
      } else {
        AddWithHead(network, factor, read, entry.value, term);
      }
    }
    return Finish();
  }

  uint64_t Match(const Table& large, const Table& small) {
    Start(small.row_count);
    owner_.pairs_.clear();
    for (uint32_t row = 0; row < small.row_count; ++row) {
      owner_.pairs_.emplace_back(NumberOf(SharedPart(RowOf(small.keys, row))), row);
    }
    owner_.partners_ = Lists::Group(row_count_ + 1, owner_.pairs_);
    owner_.partner_lists_.resize(large.row_count);
    uint64_t pair_count = 0;
    for (uint32_t row = 0; row < large.row_count; ++row) {
      const uint32_t list = std::min(SlotOf(SharedPart(RowOf(large.keys, row))), row_count_);
      owner_.partner_lists_[row] = list;
      pair_count += owner_.partners_[list].size();
    }
    return pair_count;
  }

  Table Join(const Table& large, const Table& small) {
    is_one_to_one_ = merger_.IsOneToOne();
    Start(is_one_to_one_ ? 0 : large.row_count);
    size_t pair_count = 0;
    for (uint32_t row = 0; row < large.row_count; ++row) {
      const Row key = RowOf(large.keys, row);
      const std::span<const uint32_t> partners = owner_.partners_[owner_.partner_lists_[row]];
      for (const uint32_t partner : partners) {
        AddTerm(key, RowOf(small.keys, partner), {Circuit::kOne, large.nodes[row], small.nodes[partner]});
      }
      pair_count += partners.size();
      if (pair_count < kTermsBetweenPolls) continue;
      pair_count = 0;
      owner_.poll_();
    }
    return Finish();
  }

 private:
  using Row = Key<kWords>;

  static Row RowOf(const std::vector<uint64_t>& keys, size_t row) {
    Row key;
    std::memcpy(key.data(), &keys[row * kWords], sizeof key);
    return key;
  }
  static void Put(Row& key, uint32_t offset, uint64_t value) {
    key[kWords == 1 ? 0 : offset / 64] |= value << offset % 64;
  }

  Row SharedPart(Row key) const {
    for (size_t word = 0; word < kWords; ++word) key[word] &= merger_.SharedBits()[word];
    return key;
  }

  void AddWithHead(const Network& network, const Factor& factor, Row key, uint32_t value, Circuit::Edge term) {
    const Layout& layout = owner_.layout_;
    const Place& head = layout.PlaceOf(factor.head);
    if (!head.IsOnCycle()) {
      Put(key, head.offset + (head.kind == VariableKind::kDisjunction), value);
      return AddTerm(key, {}, term);
    }
    const std::span<const VariableId> sources = factor.sources.Of(network.lists);
    uint16_t lanes = 0;
    for (const VariableId source : sources) lanes |= static_cast<uint16_t>(1U << layout.PlaceOf(source).Lane());
    Row support{};
    Put(support, head.Lane() * kLaneBits,
        head.has_joint_sources || lanes == 0 ? owner_.source_sets_.AllOf(lanes) : lanes);
    if (head.kind == VariableKind::kReached) return AddTerm(key, value != 0 ? support : Row{}, term);
    // The top bit is the head's guess.
    const uint32_t all_sources = (1U << sources.size()) - 1;
    for (uint32_t guesses = 0; guesses <= 2 * all_sources + 1; ++guesses) {
      const bool fires = value != 0 && (guesses & all_sources) == all_sources;
      bool is_allowed = !fires || guesses > all_sources;
      Row guessed = key;
      for (size_t i = 0; i <= sources.size(); ++i) {
        const Place& place = i < sources.size() ? layout.PlaceOf(sources[i]) : head;
        const uint32_t guess = guesses >> i & 1U;
        is_allowed = is_allowed && place.required != (guess != 0 ? Truth::kFalse : Truth::kTrue);
        Put(guessed, place.offset, guess);
      }
      if (is_allowed) AddTerm(guessed, fires ? support : Row{}, term);
    }
  }

  void Start(size_t expected_rows) {
    owner_.keys_.clear();
    owner_.terms_.clear();
    owner_.term_rows_.clear();
    MakeSlots(std::bit_ceil(2 * expected_rows + 8));
  }

  [[gnu::always_inline]] void AddTerm(const Row& left, const Row& right, Circuit::Edge term) {
    Row key;
    if (!merger_.Merge(left, right, key)) return;
    owner_.term_rows_.push_back(is_one_to_one_ ? AddRow(key) : NumberOf(key));
    owner_.terms_.push_back(term);
  }

  Table Finish() {
    Table table{.columns = Layout::ResultOf(columns_), .row_count = row_count_, .keys = owner_.keys_};
    owner_.SumTerms(table);
    return table;
  }

  uint32_t AddRow(const Row& key) {
    for (const uint64_t word : key) owner_.keys_.push_back(word);
    return row_count_++;
  }

  [[gnu::always_inline]] uint32_t NumberOf(const Row& key) {
    uint32_t& slot = SlotOf(key);
    if (slot != kNone) return slot;
    slot = AddRow(key);
    if (2 * size_t{row_count_} > owner_.slots_.size()) MakeSlots(4 * owner_.slots_.size());
    return row_count_ - 1;
  }

  // The keys lie in their table, so a slot needs only the number of a row.
  [[gnu::always_inline]] uint32_t& SlotOf(const Row& key) {
    uint64_t hash = 0;
    for (const uint64_t word : key) {
      hash = (hash ^ word) * 0x9E3779B97F4A7C15;
      hash ^= hash >> 32;
    }
    const size_t mask = owner_.slots_.size() - 1;
    for (size_t index = hash * 0xD6E8FEB86659FD93 >> shift_;; index = (index + 1) & mask) {
      uint32_t& slot = owner_.slots_[index];
      if (slot == kNone) return slot;
      uint64_t difference = 0;
      for (size_t word = 0; word < kWords; ++word) difference |= owner_.keys_[slot * kWords + word] ^ key[word];
      if (difference == 0) return slot;
    }
  }

  [[gnu::noinline]] void MakeSlots(size_t count) {
    owner_.slots_.assign(count, kNone);
    shift_ = 64 - std::countr_zero(count);
    for (uint32_t row = 0; row < row_count_; ++row) SlotOf(RowOf(owner_.keys_, row)) = row;
  }

  SparseTables& owner_;
  std::span<const JoinedColumn> columns_;
  RowMerger<kWords> merger_;
  bool is_one_to_one_ = false;
  uint32_t row_count_ = 0;
  int shift_ = 0;
};

template <class Work>
auto SparseTables::WithSize(Work work) {
  switch (layout_.WordCount()) {
    case 1:
      return work(std::type_identity<Sized<1>>{});
    case 2:
      return work(std::type_identity<Sized<2>>{});
    case 3:
      return work(std::type_identity<Sized<3>>{});
    case 4:
      return work(std::type_identity<Sized<4>>{});
    default:
      return work(std::type_identity<Sized<kMostKeyWords>>{});
  }
}

Table SparseTables::Load(const Network& network, const Factor& factor) {
  layout_.Join(layout_.ColumnsOf(network, factor), {}, loaded_columns_);
  return WithSize([&]<class T>(std::type_identity<T>) { return T(*this, loaded_columns_).Load(network, factor); });
}

uint64_t SparseTables::Match(const Table& large, const Table& small, std::span<const JoinedColumn> columns) {
  return WithSize([&]<class T>(std::type_identity<T>) { return T(*this, columns).Match(large, small); });
}

Table SparseTables::Join(const Table& large, const Table& small, std::span<const JoinedColumn> columns) {
  return WithSize([&]<class T>(std::type_identity<T>) { return T(*this, columns).Join(large, small); });
}

void SparseTables::SumTerms(Table& table) {
  row_ends_.assign(table.row_count + 1, 0);
  for (const uint32_t row : term_rows_) ++row_ends_[row + 1];
  std::partial_sum(row_ends_.begin(), row_ends_.end(), row_ends_.begin());
  if (sorted_terms_.size() < terms_.size()) sorted_terms_.resize(terms_.size());
  for (size_t term = 0; term < terms_.size(); ++term) sorted_terms_[row_ends_[term_rows_[term]]++] = terms_[term];
  table.nodes.resize(table.row_count);
  for (size_t row = 0, first = 0; row < table.row_count; first = row_ends_[row++]) {
    const std::span<const Circuit::Edge> terms(&sorted_terms_[first], row_ends_[row] - first);
    const Circuit::Edge only = terms.front();
    const bool is_a_node =
        terms.size() == 1 && only.weight == Circuit::kOne && std::min(only.left, only.right) == Shape::kUnit;
    table.nodes[row] = is_a_node ? std::max(only.left, only.right) : circuit_.AddSum(terms);
  }
}

}  // namespace pvm::joins
