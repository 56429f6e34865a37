#include "vm/db/term_index.h"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>
#include <utility>

#include "vm/terms/terms.h"

namespace pvm {
namespace {

// Each shape costs time and memory for every term, and a query that holds a list has a shape for each length.
constexpr size_t kMaxPlaces = 24;
constexpr size_t kMaxShapes = 32;

// An argument of the term at an earlier place.
struct TermPlace {
  static constexpr uint32_t kTop = UINT32_MAX;

  uint32_t parent;
  uint32_t argument;

  bool operator==(const TermPlace&) const = default;
};

using TermPlaces = absl::InlinedVector<TermPlace, kMaxPlaces>;
using PlacedTerms = std::array<Cell, kMaxPlaces>;

bool IsAnyVariable(Cell term) { return term.IsUnbound() || term.GetTag() == Tag::kMeta; }

// Those nearest to the top come first.
TermPlaces BoundPlaces(std::span<const Cell> query, PlacedTerms& found) {
  TermPlaces places;
  const auto add = [&](uint32_t parent, std::span<const Cell> arguments) {
    for (uint32_t i = 0; i < arguments.size() && places.size() < kMaxPlaces; ++i) {
      if (!IsAnyVariable(found[places.size()] = Deref(arguments[i]))) places.push_back({parent, i});
    }
  };
  add(TermPlace::kTop, query);
  for (uint32_t parent = 0; parent < places.size(); ++parent) add(parent, ArgumentsOf(found[parent]));
  return places;
}

uint64_t HashOfPlaces(const PlacedTerms& found, uint32_t bound) {
  uint64_t hash = MixHash(0, bound);
  for (; bound != 0; bound &= bound - 1) {
    const Cell term = found[std::countr_zero(bound)];
    hash = MixHash(hash, (term.IsBox() ? term.Address()[1] : term.IsCompound() ? FunctorOf(term) : term).bits);
  }
  return hash;
}

}  // namespace

void ClauseChain::Add(std::vector<uint32_t>& next, uint32_t position, ClauseEnd end) {
  if (first == 0) {
    first = last = position;
  } else if (end == ClauseEnd::kFront) {
    next[position] = std::exchange(first, position);
  } else {
    next[std::exchange(last, position)] = position;
  }
}

class TermIndex::Shape {
 public:
  explicit Shape(TermPlaces bound) : places(std::move(bound)) { links_.next.push_back(0); }

  Found Find(Terms& terms, const PlacedTerms& query, size_t count, const Reader& read) {
    while (links_.next.size() <= count) {
      const Trial trial(terms);
      File(read(static_cast<uint32_t>(links_.next.size())));
    }
    Found found{&links_, {}};
    for (const uint32_t bound : masks_) {
      const auto chain = chains_.find({bound, HashOfPlaces(query, bound)});
      if (chain != chains_.end()) found.chains.push_back(&chain->second);
    }
    return found;
  }

  const TermPlaces places;

 private:
  void File(const Entry& entry) {
    const auto position = static_cast<uint32_t>(links_.next.size());
    links_.next.push_back(0);
    PlacedTerms found;
    uint32_t bound = 0;
    for (size_t i = 0; i < places.size(); ++i) {
      const auto [parent, argument] = places[i];
      if (parent != TermPlace::kTop && (bound >> parent & 1U) == 0) continue;
      const std::span<const Cell> arguments = parent == TermPlace::kTop ? entry.arguments : ArgumentsOf(found[parent]);
      if (argument >= arguments.size()) return;  // no query of this shape matches it
      found[i] = Deref(arguments[argument]);
      if (!IsAnyVariable(found[i])) bound |= 1U << i;
    }
    if (std::ranges::count(masks_, bound) == 0) masks_.push_back(bound);
    chains_[{bound, HashOfPlaces(found, bound)}].Add(links_.next, position, entry.end);
  }

  ClauseLinks links_;
  std::vector<uint32_t> masks_;  // each set of places at which some term is bound
  absl::flat_hash_map<std::pair<uint32_t, uint64_t>, ClauseChain> chains_;
};

TermIndex::TermIndex() = default;
TermIndex::~TermIndex() = default;
TermIndex::TermIndex(TermIndex&&) noexcept = default;
TermIndex& TermIndex::operator=(TermIndex&&) noexcept = default;

void TermIndex::Clear() { shapes_.clear(); }

TermIndex::Found TermIndex::Find(Terms& terms, std::span<const Cell> query, size_t count, const Reader& read) {
  PlacedTerms found;
  TermPlaces places = BoundPlaces(query, found);
  for (const auto& shape : shapes_) {
    if (shape->places == places) return shape->Find(terms, found, count, read);
  }
  if (shapes_.size() == kMaxShapes) return {};
  return shapes_.emplace_back(std::make_unique<Shape>(std::move(places)))->Find(terms, found, count, read);
}

std::vector<uint32_t> TermIndex::Candidates(Terms& terms, std::span<const Cell> query, size_t count,
                                            const Reader& read) {
  const Found found = Find(terms, query, count, read);
  std::vector<uint32_t> positions(found.links == nullptr ? count : 0);
  std::iota(positions.begin(), positions.end(), 1);
  if (found.links == nullptr) return positions;
  for (const ClauseChain* chain : found.chains) {
    for (uint32_t at = chain->first; at != 0; at = found.links->next[at]) positions.push_back(at);
  }
  std::ranges::sort(positions);
  return positions;
}

}  // namespace pvm
