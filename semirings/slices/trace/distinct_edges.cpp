#include "semirings/slices/trace/distinct_edges.h"

#include <absl/container/flat_hash_set.h>

#include <algorithm>
#include <vector>

namespace pvm::slices {
namespace {

class EdgeComparer {
 public:
  EdgeComparer(const Step& step, const Choices& choices, Recorder& recorder)
      : step_(step), choices_(choices), recorder_(recorder) {
    for (const Item& item : step.items) {
      if (item.kind == Item::Kind::kUnobserved) open_choices_.insert(ChoiceId{item.id});
    }
    for (const Feature& feature : step.features) {
      if (feature.kind != Feature::Kind::kMark) open_choices_.insert(feature.choice);
    }
  }

  // The same for two edges that may be identical at some step.
  uint64_t SignatureOf(const Edge& edge) const {
    uint64_t hash = 0;
    for (const Item& item : step_.ItemsOf(edge)) {
      if (!IsMark(item)) hash = MixHash(hash, TokenOf(item));
      // What follows may be the remainder of a rule, which hides its factors.
      if (item.kind == Item::Kind::kChild && step_.shape->IsSpan()) break;
    }
    return hash;
  }

  bool Differ(const Edge& left, const Edge& right) {
    std::vector<Item> lefts = FactorsOf(left);
    std::vector<Item> rights = FactorsOf(right);
    if (DiffersBeforeRemainder(lefts, rights) || DiffersBeforeRemainder(rights, lefts)) return true;
    if (!std::ranges::equal(lefts, rights, [&](const Item& a, const Item& b) { return TokenOf(a) == TokenOf(b); })) {
      return true;
    }
    const auto may_be_one_outcome = [](const Item& a, const Item& b) {
      return a.kind != Item::Kind::kOutcome || b.kind != Item::Kind::kOutcome || a.id == b.id;
    };
    const auto may_be_one_child = [&](const Item& a, const Item& b) {
      return a.kind != Item::Kind::kChild || MayBeOneSlice(a.id, b.id);
    };
    return !std::ranges::equal(lefts, rights, may_be_one_outcome) ||
           !std::ranges::equal(lefts, rights, may_be_one_child);
  }

 private:
  bool IsMark(const Item& item) const {
    return item.kind == Item::Kind::kFeature && step_.features[item.id].kind == Feature::Kind::kMark;
  }

  std::vector<Item> FactorsOf(const Edge& edge) const {
    std::vector<Item> items(step_.ItemsOf(edge).begin(), step_.ItemsOf(edge).end());
    std::erase_if(items, [&](const Item& item) { return IsMark(item); });
    return items;
  }

  // If `own` ends in the remainder of a rule, which may hold any factors, it cuts both down to those before it.
  bool DiffersBeforeRemainder(std::vector<Item>& own, std::vector<Item>& other) const {
    if (own.empty() || !own.back().is_remainder) return false;
    own.pop_back();
    if (other.size() < own.size()) return false;
    other.resize(own.size());
    // The child before a remainder leaves it some words.
    const Item& last = other.back();
    return last.kind == Item::Kind::kChild && (last.id == kSameSlice || step_.slots[last.id].holes.back() == 1);
  }

  // A child stands for its call and its answer, and an outcome that may be observed elsewhere for its switch.
  uint64_t TokenOf(const Item& item) const {
    if (item.kind == Item::Kind::kChild) return (uint64_t{item.call} << 32 | item.answer) << 2;
    ChoiceId choice{item.id};
    if (item.kind == Item::Kind::kFeature) choice = step_.features[item.id].choice;
    if (item.kind == Item::Kind::kOutcome) choice = choices_[OutcomeId{item.id}].choice;
    if (item.kind == Item::Kind::kOutcome && !open_choices_.contains(choice)) return uint64_t{item.id} << 2 | 1;
    return static_cast<uint64_t>(choice) << 2 | 2;
  }

  bool MayBeOneSlice(uint32_t left, uint32_t right) {
    if (left == right) return true;
    const size_t count = step_.slots[left == kSameSlice ? right : left].holes.size();
    for (Register i = 0; i < count; ++i) {
      const Register a = left == kSameSlice ? i : step_.slots[left].holes[i];
      const Register b = right == kSameSlice ? i : step_.slots[right].holes[i];
      if (recorder_.SlopeOf(a) != 0 || recorder_.SlopeOf(b) != 0) continue;
      if (!recorder_.AreIdentical(recorder_.HoleAt(a), recorder_.HoleAt(b))) return false;
    }
    return true;
  }

  const Step& step_;
  const Choices& choices_;
  Recorder& recorder_;
  absl::flat_hash_set<ChoiceId> open_choices_;
};

}  // namespace

void RequireDistinctEdges(const Step& step, const Choices& choices, Recorder& recorder) {
  constexpr size_t kMostAlike = 128;
  EdgeComparer comparer(step, choices, recorder);
  std::vector<std::pair<uint64_t, const Edge*>> signed_edges;
  for (uint32_t lane = 0; lane < step.lane_count; ++lane) {
    signed_edges.clear();
    for (const Edge& edge : step.EdgesOf(lane)) {
      const bool is_alone =
          step.EdgesOf(lane).size() == 1 && (edge.product == kNone || step.products[edge.product].turns == kNone);
      if (!is_alone && std::ranges::any_of(step.ItemsOf(edge), &Item::is_untabled))
        throw Declined("a recursion that calls phrase has several ways to go on: call the grammar rule itself");
      signed_edges.emplace_back(comparer.SignatureOf(edge), &edge);
    }
    // Edges that are alike stay in the order of the program, and so do the guards that tell them apart.
    std::ranges::sort(signed_edges);
    for (size_t first = 0, i = 1; i < signed_edges.size(); ++i) {
      if (signed_edges[i].first != signed_edges[first].first) first = i;
      for (size_t other = first; other < i; ++other) {
        if (i - first > kMostAlike || !comparer.Differ(*signed_edges[other].second, *signed_edges[i].second)) {
          throw Declined("two derivations of one call may make the same choices: make its clauses exclusive");
        }
      }
    }
  }
}

}  // namespace pvm::slices
