#include "semirings/graph/ground_program.h"

#include <string>

#include "vm/db/choices.h"
#include "vm/db/database.h"
#include "vm/machine.h"
#include "vm/slg/tables.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

constexpr uint32_t kOpenNode = GroundProgram::kNoNode - 1;  // the search is below it

}  // namespace

uint32_t& GroundProgram::Numbers::operator[](AnswerId answer) {
  if (const size_t page = PlaceOf(answer) / kPageSize; !TurnTo(page)) {
    starts_.emplace(page_ = page, start_ = numbers_.size());
    numbers_.resize(start_ + kPageSize, kNoNode);
  }
  return numbers_[start_ + PlaceOf(answer) % kPageSize];
}

void GroundProgram::Numbers::Clear() {
  starts_.clear();
  numbers_.clear();
  page_ = SIZE_MAX;
}

GroundProgram::GroundProgram(Machine& machine, std::span<const AnswerId> answers, std::span<const Edge> edges)
    : machine_(&machine) {
  edges_.reserve(edges.size());
  for (const AnswerId answer : answers) {
    numbers_[answer] = static_cast<uint32_t>(nodes_.size());
    Node& node = AddNode(answer, 0);
    for (; edges_.size() < edges.size() && edges[edges_.size()].head == answer; ++node.edge_count) {
      edges_.push_back(edges[edges_.size()].derivation);
    }
  }
}

// A depth-first search, which gives an answer its node once all the answers that it uses have theirs.
void GroundProgram::Read(std::span<const AnswerId> roots, const Reach& reach) {
  nodes_.clear();
  edges_.clear();
  constants_.clear();
  words_.clear();
  numbers_.Clear();
  visits_.clear();
  open_edges_.clear();
  cyclic_ = AnswerId::kNone;
  negation_ = {};

  bool has_order = false;
  for (const AnswerId root : roots) {
    for (Meet(root); !visits_.empty();) {
      if (visits_.back().is_open) {
        Close(visits_.back());
      } else if (uint32_t& number = numbers_[visits_.back().answer]; number == kNoNode) {
        number = kOpenNode;
        Open(reach);
        continue;
      }
      visits_.pop_back();
    }
    const Node& node = nodes_[NodeOf(root)];
    has_order = has_order || node.has_order;
    words_.push_back(Factor::Header(FactorKind::kAnswer, root, node.real_count));
    for (uint32_t real = 0; real < node.real_count; ++real) words_.push_back(Operand::OfVariable(real).Word());
  }
  AddNode(AnswerId::kNone, roots.size()).has_order = has_order;
  for (const Factor root : Derivation(words_)) {
    edges_.emplace_back(std::span(root.Payload().data() - 1, root.Payload().size() + 1));
  }
}

uint32_t GroundProgram::ReadOne(AnswerId answer) {
  if (numbers_[answer] == kNoNode) {
    machine_->GetTables().DerivationsOf(answer, open_edges_);
    Close({answer});
  }
  return NodeOf(answer);
}

inline void GroundProgram::Meet(AnswerId answer) {
  const uint32_t number = numbers_[answer];
  if (number == kNoNode) visits_.push_back({answer});
  if (number == kOpenNode && cyclic_ == AnswerId::kNone) cyclic_ = answer;
}

void GroundProgram::Open(const Reach& reach) {
  machine_->Poll();
  const Tables& tables = machine_->GetTables();
  const AnswerId answer = visits_.back().answer;
  visits_.back() = {answer, true, reach && !reach(answer), open_edges_.size()};
  if (visits_.back().is_constant) return;
  tables.DerivationsOf(answer, found_);
  open_edges_.insert(open_edges_.end(), found_.begin(), found_.end());
  for (const Derivation derivation : found_) {
    for (const Factor factor : derivation) {
      if (factor.Kind() == FactorKind::kAnswer || factor.Kind() == FactorKind::kForeignAnswer) Meet(factor.Answer());
      if (factor.Kind() != FactorKind::kNegation) continue;
      if (negation_.first == AnswerId::kNone) negation_ = {answer, factor.Table()};
      for (const AnswerId denied : tables.AnswersOf(factor.Table())) Meet(denied);
    }
  }
}

void GroundProgram::Close(const Visit& visit) {
  const Tables& tables = machine_->GetTables();
  const Context& context = *tables.ContextOf(tables[visit.answer].table);
  numbers_[visit.answer] = static_cast<uint32_t>(nodes_.size());
  Node& node = AddNode(visit.answer, open_edges_.size() - visit.first_edge);
  if (visit.is_constant) {
    node.is_constant = true;
    node.first_edge = static_cast<uint32_t>(constants_.size());
    constants_.push_back(context.semiring->Mass({&visit.answer, 1}));
    return;
  }
  node.real_count = tables[visit.answer].real_count;
  node.has_order = context.traits.has_real_variables;
  edges_.insert(edges_.end(), open_edges_.begin() + static_cast<ptrdiff_t>(visit.first_edge), open_edges_.end());
  open_edges_.resize(visit.first_edge);
}

GroundProgram::Node& GroundProgram::AddNode(AnswerId answer, size_t edge_count) {
  const auto first_edge = static_cast<uint32_t>(edges_.size());
  return nodes_.emplace_back(Node{answer, 0, false, false, first_edge, static_cast<uint32_t>(edge_count)});
}

void GroundProgram::Detach() {
  size_t size = 0;
  for (const Derivation edge : edges_) size += edge.Words().size();
  std::vector<Cell> words;
  words.reserve(size);
  for (Derivation& edge : edges_) {
    words.insert(words.end(), edge.Words().begin(), edge.Words().end());
    edge = Derivation(std::span(words).last(edge.Words().size()));
  }
  words_ = std::move(words);
  visits_.shrink_to_fit();
  open_edges_.shrink_to_fit();
}

void GroundProgram::AddChoicesTo(absl::flat_hash_set<ChoiceId>& choices) const {
  for (const Derivation edge : edges_) {
    for (const Factor factor : edge) {
      if (factor.Kind() == FactorKind::kOutcome) choices.insert(machine_->GetChoices()[factor.Outcome()].choice);
      if (factor.Kind() == FactorKind::kDensity) choices.insert(factor.Choice());
    }
  }
}

bool TakesZeroNegation(Machine& machine, TableId table) {
  const Tables& tables = machine.GetTables();
  if (!tables.ContextOf(table)->options.takes_zero_negations) return false;
  absl::flat_hash_set<ChoiceId> choices;
  GroundProgram(machine, tables.AnswersOf(table)).AddChoicesTo(choices);
  return !choices.empty();
}

void GroundProgram::RequirePlainSums() const {
  const AnswerId answer = cyclic_ != AnswerId::kNone ? cyclic_ : negation_.first;
  if (answer == AnswerId::kNone) return;
  const Tables& tables = machine_->GetTables();
  const Terms& terms = machine_->GetTerms();
  const std::string fault = cyclic_ != AnswerId::kNone
                                ? " depends on itself"
                                : " negates the random goal " + Show(terms, tables.GoalOf(negation_.second));
  throw ModelError(Show(terms, tables.GoalOf(answer)) + fault +
                       ", but learning and hindsight need derivations with no random negation and no cycle among "
                       "answers: name the other outcomes, or bound the recursion",
                   tables.PredicateOf(tables[answer].table).location);
}

}  // namespace pvm
