#include "semirings/ranked_derivations.h"

#include <algorithm>
#include <deque>

#include "semirings/graph/ground_program.h"
#include "semirings/viterbi.h"

namespace pvm {
namespace {

// A factor that uses another derivation of its answer than the best. A chain lists them from the last factor back.
struct Detour {
  const Cell* factor;
  uint32_t rank;
  const Detour* earlier;
};

struct Candidate {
  Probability value;
  Derivation derivation;
  const Detour* detours = nullptr;
  uint64_t age = 0;

  // Of two with one value, the older is the better.
  bool operator<(const Candidate& other) const { return value == other.value ? age > other.age : value < other.value; }
};

struct Node {
  std::vector<Candidate> found;  // by rank
  std::vector<Candidate> heap;   // has the successors of all those found but the last
  bool is_exhausted = false;
};

const Cell* AddressOf(Factor factor) { return factor.Payload().data() - 1; }

bool HasSameFactors(Derivation left, Derivation right) { return std::ranges::equal(left.Words(), right.Words()); }

bool IsOrderedBefore(Derivation left, Derivation right) {
  return std::ranges::lexicographical_compare(left.Words(), right.Words(), {}, &Cell::bits, &Cell::bits);
}

}  // namespace

class RankedDerivations::Search {
 public:
  Search(Machine& machine, Viterbi& viterbi) : machine_(machine), viterbi_(viterbi), program_(machine) {}

  std::optional<Probability> Find(RankedAnswer wanted) {
    if (wanted.rank == 0) {
      const Probability best = viterbi_.Mass({&wanted.answer, 1});
      return best.IsZero() ? std::nullopt : std::optional(best);
    }
    Node& node = NodeOf(wanted.answer);
    while (node.found.size() <= wanted.rank && !node.is_exhausted) FindNext(node);
    return wanted.rank < node.found.size() ? std::optional(node.found[wanted.rank].value) : std::nullopt;
  }

  // Appends them last to first.
  void PushSteps(RankedAnswer ranked, std::vector<Step>& steps) const {
    const Candidate* const found =
        ranked.rank == 0 ? nullptr : &nodes_[program_.NodeOf(ranked.answer)].found[ranked.rank];
    const auto first = static_cast<ptrdiff_t>(steps.size());
    for (const Factor factor : found != nullptr ? found->derivation : viterbi_.BestDerivation(ranked.answer)) {
      steps.push_back({factor, 0});
    }
    std::reverse(steps.begin() + first, steps.end());
    const Detour* detour = found != nullptr ? found->detours : nullptr;
    for (auto step = steps.begin() + first; detour != nullptr; ++step) {
      if (AddressOf(step->factor) != detour->factor) continue;
      step->rank = detour->rank;
      detour = detour->earlier;
    }
  }

 private:
  // A node whose next derivation is being found, and the factor of its last one that is next to take a detour.
  struct Task {
    Node* node;
    Derivation::Iterator next;
  };

  Node& NodeOf(AnswerId answer) {
    if (const uint32_t number = program_.ReadOne(answer); number < nodes_.size()) return nodes_[number];
    Node& node = nodes_.emplace_back();
    const Derivation best = viterbi_.BestDerivation(answer);
    node.found.push_back({viterbi_.Mass({&answer, 1}), best});
    derivations_.assign(program_.EdgesOf(answer).begin(), program_.EdgesOf(answer).end());
    std::ranges::sort(derivations_, IsOrderedBefore);
    derivations_.erase(std::unique(derivations_.begin(), derivations_.end(), HasSameFactors), derivations_.end());
    for (const Derivation derivation : derivations_) {
      if (HasSameFactors(derivation, best)) continue;
      Probability value = Probability::One();
      for (const Factor factor : derivation) viterbi_.Multiply(value, factor);
      Offer(node, {value, derivation});
    }
    node.is_exhausted = node.found.front().value.IsZero();
    return node;
  }

  void Offer(Node& node, Candidate candidate) {
    if (candidate.value.IsZero()) return;
    candidate.age = ++offered_;
    node.heap.push_back(candidate);
    std::push_heap(node.heap.begin(), node.heap.end());
  }

  // Detours are added from left to right only, so that each combination of them is offered once.
  static Task StartTask(Node& node) {
    const Candidate& last = node.found.back();
    return {&node, last.detours != nullptr ? Derivation::Iterator(last.detours->factor) : last.derivation.begin()};
  }

  void FindNext(Node& root) {
    std::vector<Task> tasks{StartTask(root)};
    while (!tasks.empty()) {
      machine_.Poll();
      Node& node = *tasks.back().node;
      Derivation::Iterator& next = tasks.back().next;
      if (next == node.found.back().derivation.end()) {
        TakeBest(node);
        tasks.pop_back();
      } else if (Node* const lacking = OfferSuccessor(node, *next)) {
        tasks.push_back(StartTask(*lacking));
      } else {
        ++next;
      }
    }
  }

  // Offers the node's last derivation with the next rank at this factor, or returns the node that must first find it.
  Node* OfferSuccessor(Node& node, Factor factor) {
    if (factor.Kind() != FactorKind::kAnswer) return nullptr;
    const Candidate& last = node.found.back();
    const bool has_detour = last.detours != nullptr && last.detours->factor == AddressOf(factor);
    const uint32_t rank = has_detour ? last.detours->rank + 1 : 1;
    Node& part = NodeOf(factor.Answer());
    if (part.found.size() <= rank) return part.is_exhausted ? nullptr : &part;

    detours_.push_back({AddressOf(factor), rank, has_detour ? last.detours->earlier : last.detours});
    Offer(node, {last.value / part.found[rank - 1].value * part.found[rank].value, last.derivation, &detours_.back()});
    return nullptr;
  }

  static void TakeBest(Node& node) {
    node.is_exhausted = node.heap.empty();
    if (node.is_exhausted) return;
    std::pop_heap(node.heap.begin(), node.heap.end());
    node.found.push_back(node.heap.back());
    node.heap.pop_back();
  }

  Machine& machine_;
  Viterbi& viterbi_;
  GroundProgram program_;
  std::deque<Node> nodes_;  // by node of the program
  std::deque<Detour> detours_;
  std::vector<Derivation> derivations_;
  uint64_t offered_ = 0;
};

RankedDerivations::RankedDerivations(Machine& machine, Context& context)
    : machine_(machine), search_(std::make_unique<Search>(machine, dynamic_cast<Viterbi&>(*context.semiring))) {}

RankedDerivations::~RankedDerivations() = default;

std::optional<Probability> RankedDerivations::Find(RankedAnswer wanted) { return search_->Find(wanted); }

std::vector<RankedDerivations::Step> RankedDerivations::StepsOf(RankedAnswer ranked) const {
  std::vector<Step> steps;
  search_->PushSteps(ranked, steps);
  std::ranges::reverse(steps);
  return steps;
}

void RankedDerivations::ForEachChoice(RankedAnswer ranked, const std::function<void(Factor)>& visit) const {
  std::vector<Step> waiting;
  search_->PushSteps(ranked, waiting);
  while (!waiting.empty()) {
    const Step step = waiting.back();
    waiting.pop_back();
    if (step.factor.Kind() == FactorKind::kAnswer) {
      machine_.Poll();
      search_->PushSteps({step.factor.Answer(), step.rank}, waiting);
    } else if (step.factor.Kind() != FactorKind::kNegation ||
               machine_.GetTables()[step.factor.Table()].first_answer != AnswerId::kNone) {
      visit(step.factor);
    }
  }
}

Cell DescribeFactor(Machine& machine, Factor factor) {
  Terms& terms = machine.GetTerms();
  const Tables& tables = machine.GetTables();
  if (factor.Kind() == FactorKind::kForeignAnswer) return tables.GoalOf(factor.Answer());
  if (factor.Kind() == FactorKind::kNegation) return terms.Struct(atoms::kNot, {tables.GoalOf(factor.Table())});
  return machine.GetChoices().Describe(terms, factor);
}

}  // namespace pvm
