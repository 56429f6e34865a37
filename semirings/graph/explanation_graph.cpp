#include "semirings/graph/explanation_graph.h"

#include <absl/container/flat_hash_map.h>

#include <string>

#include "semirings/registry.h"
#include "vm/db/database.h"
#include "vm/machine.h"
#include "vm/slg/tables.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

// The node of each answer. Answers that use each other lie close together, so it is arrays for pages of ids.
class NodeNumbers {
 public:
  static constexpr uint32_t kUnseen = UINT32_MAX;
  static constexpr uint32_t kOpen = UINT32_MAX - 1;  // the search is below it

  uint32_t& operator[](AnswerId answer) {
    const size_t place = static_cast<size_t>(answer) / (sizeof(Answer) / sizeof(Cell));
    if (place / kPageSize != page_number_) {
      page_number_ = place / kPageSize;
      const auto [known, is_new] = starts_.try_emplace(page_number_, numbers_.size());
      if (is_new) numbers_.resize(numbers_.size() + kPageSize, kUnseen);
      page_start_ = known->second;
    }
    return numbers_[page_start_ + place % kPageSize];
  }

 private:
  static constexpr size_t kPageSize = 64;

  absl::flat_hash_map<size_t, size_t> starts_;
  std::vector<uint32_t> numbers_;
  size_t page_number_ = SIZE_MAX;  // of the last one used
  size_t page_start_ = 0;
};

}  // namespace

// A depth-first search, which gives an answer its node once all the answers that it uses have theirs.
class ExplanationGraph::Builder {
 public:
  Builder(Machine& machine, ExplanationGraph& graph) : machine_(machine), tables_(machine.GetTables()), graph_(graph) {}

  void Build(std::span<const AnswerId> roots) {
    for (const AnswerId root : roots) Search(root);
    Node& node = BeginNode(AnswerId::kNone, roots.size());
    for (const AnswerId root : roots) word_count_ += 1 + tables_[root].real_count;
    graph_.words_.reserve(word_count_);
    graph_.edge_starts_.reserve(edges_.size() + roots.size() + 1);
    for (const Derivation derivation : edges_) CopyEdge(derivation);
    for (const AnswerId root : roots) {
      const uint32_t index = node_of_[root];
      const uint32_t real_count = graph_.nodes_[index].real_count;
      node.has_order |= graph_.nodes_[index].has_order;
      graph_.words_.push_back(Factor::Header(FactorKind::kAnswer, index, real_count));
      for (uint32_t k = 0; k < real_count; ++k) graph_.words_.push_back(Operand::OfVariable(k).Word());
      graph_.edge_starts_.push_back(graph_.words_.size());
    }
  }

 private:
  static constexpr size_t kUnvisited = SIZE_MAX;

  struct Visit {
    AnswerId answer;
    size_t first_derivation = kUnvisited;  // in `open_derivations_`
  };

  static bool IsAnswer(Factor factor) {
    return factor.Kind() == FactorKind::kAnswer || factor.Kind() == FactorKind::kForeignAnswer;
  }

  void Search(AnswerId root) {
    stack_.push_back({root});
    while (!stack_.empty()) {
      const Visit visit = stack_.back();
      if (visit.first_derivation != kUnvisited) {
        stack_.pop_back();
        Close(visit);
      } else if (uint32_t& number = node_of_[visit.answer]; number == NodeNumbers::kUnseen) {
        number = NodeNumbers::kOpen;
        machine_.Poll();
        Open(visit.answer);
      } else {
        if (number == NodeNumbers::kOpen) Refuse(visit.answer, "depends on itself");
        stack_.pop_back();
      }
    }
  }

  // Whether the derivations of an answer are in the graph.
  bool IsExpanded(AnswerId answer) {
    const Context* const context = tables_.ContextOf(tables_[answer].table);
    if (context != context_) {
      context_ = context;
      is_expanded_ = context->KeepsGraph() && SumsProducts(*context->semiring);
    }
    return is_expanded_;
  }

  void Open(AnswerId answer) {
    stack_.back().first_derivation = open_derivations_.size();
    if (!IsExpanded(answer)) return;
    tables_.DerivationsOf(answer, derivations_);
    for (const Derivation derivation : derivations_) {
      open_derivations_.push_back(derivation);
      word_count_ += derivation.Words().size();
      for (const Factor factor : derivation) {
        if (IsAnswer(factor)) {
          stack_.push_back({factor.Answer()});
        } else if (factor.Kind() == FactorKind::kNegation) {
          Refuse(answer, "negates the random goal " + Show(machine_.GetTerms(), tables_.GoalOf(factor.Table())));
        }
      }
    }
  }

  void Close(const Visit& visit) {
    const auto derivations = std::span(open_derivations_).subspan(visit.first_derivation);
    node_of_[visit.answer] = static_cast<uint32_t>(graph_.nodes_.size());
    Node& node = BeginNode(visit.answer, derivations.size());
    if (IsExpanded(visit.answer)) {
      node.real_count = tables_[visit.answer].real_count;
      node.has_order = context_->traits.has_real_variables;
    } else {
      node.is_constant = true;
      node.first_edge = static_cast<uint32_t>(graph_.constants_.size());
      graph_.constants_.push_back(context_->semiring->Mass({&visit.answer, 1}));
    }
    edges_.insert(edges_.end(), derivations.begin(), derivations.end());
    open_derivations_.resize(visit.first_derivation);
  }

  Node& BeginNode(AnswerId answer, size_t edge_count) {
    const auto first_edge = static_cast<uint32_t>(edges_.size());
    return graph_.nodes_.emplace_back(Node{answer, 0, false, false, first_edge, static_cast<uint32_t>(edge_count)});
  }

  void CopyEdge(Derivation derivation) {
    std::vector<Cell>& words = graph_.words_;
    size_t header = words.size();
    words.insert(words.end(), derivation.Words().begin(), derivation.Words().end());
    for (const Factor factor : derivation) {
      const size_t size = factor.Payload().size();
      if (IsAnswer(factor)) words[header] = Factor::Header(FactorKind::kAnswer, node_of_[factor.Answer()], size);
      header += 1 + size;
    }
    graph_.edge_starts_.push_back(words.size());
  }

  [[noreturn]] void Refuse(AnswerId answer, const std::string& fault) const {
    throw ModelError(Show(machine_.GetTerms(), tables_.GoalOf(answer)) + " " + fault +
                         ", but learning and hindsight need derivations with no random negation and no cycle among "
                         "answers: name the other outcomes, or bound the recursion",
                     tables_.PredicateOf(tables_[answer].table).location);
  }

  Machine& machine_;
  const Tables& tables_;
  ExplanationGraph& graph_;
  NodeNumbers node_of_;
  std::vector<Derivation> edges_;  // in the order of the nodes; they are copied once their size is known
  size_t word_count_ = 0;
  std::vector<Visit> stack_;
  std::vector<Derivation> open_derivations_;
  std::vector<Derivation> derivations_;
  const Context* context_ = nullptr;  // of the answer last looked at
  bool is_expanded_ = false;
};

bool SumsProducts(const Semiring& semiring) { return PropertiesOf(semiring).adds_masses; }

ExplanationGraph::ExplanationGraph(Machine& machine, std::span<const AnswerId> roots) {
  Builder(machine, *this).Build(roots);
}

}  // namespace pvm
