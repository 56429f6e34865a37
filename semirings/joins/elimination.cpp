#include "semirings/joins/elimination.h"

#include <algorithm>
#include <limits>
#include <utility>

namespace pvm::joins {
namespace {

// Beside that of the products and pairs.
constexpr double kMatchRowWork = 15;
constexpr double kDenseInputWork = 25;
constexpr double kDenseOutputWork = 80;
constexpr double kBlockWork = 1000;

constexpr double kDenseEntryBytes = 9;
constexpr double kPassingDenseEntryBytes = 8;
constexpr double kSparsePairBytes = 16;
constexpr double kSparseRowBytes = 48;
constexpr double kPassingPairBytes = 64;
constexpr double kMostTableEntries = 0x1p31;

// Only so many tables of a bucket are compared, so that one of thousands takes linear time.
constexpr size_t kComparedTables = 12;

}  // namespace

Elimination::Elimination(const Network& network, Layout layout, Circuit& circuit, JoinOptions options,
                         const std::function<void()>& poll)
    : network_(network),
      layout_(std::move(layout)),
      circuit_(circuit),
      options_(options),
      poll_(poll),
      sparse_(layout_, circuit, poll),
      dense_(layout_, circuit),
      buckets_(network.variables.size() + 1) {
  std::vector<std::pair<uint32_t, uint32_t>> by_rank;
  for (uint32_t index = 0; index < network.factors.size(); ++index) {
    auto first = static_cast<uint32_t>(network.variables.size());
    const auto visit = [&](VariableId variable) { first = std::min(first, layout_.RankOf(variable)); };
    network.ForEachVariable(network.factors[index], visit);
    std::ranges::for_each(network.factors[index].ties.Of(network.lists), visit);
    by_rank.emplace_back(first, index);
  }
  factors_ = Lists::Group(buckets_.size(), by_rank);
}

Outcome Elimination::Run(double budget) try {
  while (!is_impossible_) {
    if (loaded_count_ != 0) {
      std::vector<Table>& bucket = buckets_[loaded_count_ - 1];
      if (bucket.size() > 1) {
        if (const Outcome outcome = JoinTwo(bucket, budget); outcome != Outcome::kFinished) return outcome;
        continue;
      }
      bucket = std::vector<Table>();
    }
    if (loaded_count_ == buckets_.size()) return Outcome::kFinished;
    for (const uint32_t factor : factors_[loaded_count_++]) Deliver(sparse_.Load(network_, network_.factors[factor]));
  }
  root_ = circuit_.AddSum({});
  return Outcome::kFinished;
} catch (const TooManySourceSets&) {
  return Outcome::kTooLarge;
}

void Elimination::Deliver(Table table) {
  if (table.row_count == 0) {
    is_impossible_ = true;
  } else if (table.columns.empty()) {
    dense_.MakeSparse(table);
    root_ = circuit_.AddProduct({Circuit::kOne, root_, table.nodes.front()});
  } else {
    buckets_[table.columns.front().rank].push_back(std::move(table));
  }
}

// As if the rows were spread evenly over the guesses that the two share.
double Elimination::ExpectedPairs(const Table& left, const Table& right) const {
  double pairs = static_cast<double>(left.row_count) * static_cast<double>(right.row_count);
  auto other = right.columns.begin();
  for (const Column& column : left.columns) {
    while (other != right.columns.end() && other->rank < column.rank) ++other;
    if (other == right.columns.end()) break;
    if (other->rank == column.rank && other->has_guess && column.has_guess) pairs /= layout_[column.rank].size;
  }
  return pairs;
}

// The smallest table goes last, and before it the one that it is cheapest to join to.
void Elimination::MovePairToEnd(std::vector<Table>& bucket) const {
  const std::span<Table> tables = std::span(bucket).last(std::min(bucket.size(), kComparedTables));
  const auto move = [](Table& from, Table& to) {
    if (&from != &to) std::swap(from, to);
  };
  move(*std::ranges::min_element(tables, {}, &Table::row_count), tables.back());
  const std::span<Table> others = tables.first(tables.size() - 1);
  const auto cost = [&](const Table& other) {
    return std::max(ExpectedPairs(other, tables.back()), static_cast<double>(other.row_count));
  };
  move(*std::ranges::min_element(others, {}, cost), others.back());
}

Outcome Elimination::Afford(double work, double bytes, double passing_bytes, double budget) {
  if (bytes_ + bytes + passing_bytes > options_.memory_bytes) return Outcome::kTooLarge;
  wanted_work_ = work_ + work;
  if (wanted_work_ > budget) return Outcome::kOutOfBudget;
  work_ += work;
  bytes_ += bytes;
  return Outcome::kFinished;
}

Outcome Elimination::JoinTwo(std::vector<Table>& bucket, double budget) {
  poll_();
  MovePairToEnd(bucket);
  Table& large = bucket[bucket.size() - 2];
  Table& small = bucket.back();
  layout_.Join(large.columns, small.columns, columns_);
  const DenseSize size = dense_.SizeOf(columns_);
  double dense_work = kDenseProductWork * size.products + (large.IsDense() || small.IsDense() ? 0 : kBlockWork);
  double listing_work = 0;
  double listed_rows = 0;
  for (const Table* table : {&large, &small}) {
    const auto rows = static_cast<double>(table->row_count);
    dense_work += table->IsDense() ? 0 : kDenseInputWork * rows;
    listing_work += kMatchRowWork * rows + (table->IsDense() ? kDenseOutputWork * rows + kBlockWork : 0);
    listed_rows += table->IsDense() ? rows : 0;
  }
  Table result;
  if (dense_work < options_.dense_preference * (listing_work + kSparsePairWork * ExpectedPairs(large, small))) {
    if (size.entries > kMostTableEntries) return Outcome::kTooLarge;
    const Outcome outcome =
        Afford(dense_work, kDenseEntryBytes * size.entries, kPassingDenseEntryBytes * size.entries, budget);
    if (outcome != Outcome::kFinished) return outcome;
    dense_.MakeDense(large);
    dense_.MakeDense(small);
    dense_products_ += size.products;
    result = dense_.Join(large, small, columns_);
  } else {
    Outcome outcome = Afford(listing_work, kSparseRowBytes * listed_rows, kPassingPairBytes * listed_rows, budget);
    if (outcome != Outcome::kFinished) return outcome;
    dense_.MakeSparse(large);
    dense_.MakeSparse(small);
    const auto pairs = static_cast<double>(sparse_.Match(large, small, columns_));
    if (pairs > kMostTableEntries) return Outcome::kTooLarge;
    outcome = Afford(kSparsePairWork * pairs, kSparsePairBytes * pairs, kPassingPairBytes * pairs, budget);
    if (outcome != Outcome::kFinished) return outcome;
    result = sparse_.Join(large, small, columns_);
    bytes_ += kSparseRowBytes * static_cast<double>(result.row_count);
  }
  bucket.resize(bucket.size() - 2);
  Deliver(std::move(result));
  return Outcome::kFinished;
}

}  // namespace pvm::joins
