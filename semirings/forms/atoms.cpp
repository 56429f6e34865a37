#include "semirings/forms/atoms.h"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <numeric>
#include <optional>
#include <string>
#include <utility>

#include "semirings/circuit/circuit_values.h"
#include "semirings/compile/compile.h"
#include "semirings/forms/needs.h"
#include "semirings/truncation/test_group.h"
#include "vm/machine.h"

namespace pvm::forms {
namespace {

// With more tests than this, a cell that no world reaches could pass the limit of correlated tests.
constexpr ptrdiff_t kFewTests = 3;
// With more combinations than this, listing them all costs more than asking the circuit which are possible.
constexpr size_t kFewCells = 64;
constexpr size_t kLeastLimitOfTestCells = 10'000;
// Each cell of a large block costs a pass. Past this many edges in all, a few seconds, it gets no more than 1,024
// cells.
constexpr size_t kMostEdgesPassed = 200'000'000;

using Cases = std::vector<std::vector<uint32_t>>;  // that are left, by atom

// The conditions compiled with each atom as a free choice. A case is possible if the root depends on its weight.
class Possibilities {
 public:
  Possibilities(Machine& machine, bdd::Question question, std::span<const FormBlock> blocks)
      : compiled_(Compile(machine, question, blocks)) {}

  Cases CasesOf(const FormBlock& block) const {
    CircuitValues values(compiled_.circuit, compiled_.weights);
    values.Differentiate(compiled_.root);
    Cases cases;
    for (const Atom& atom : block.atoms) {
      std::vector<uint32_t>& left = cases.emplace_back();
      for (uint32_t index = 0; index < atom.CaseCount(); ++index) {
        if (!values.DerivativeByWeight(bdd::WeightOfLeaf(leaves_.at(&atom) + index)).IsZero()) left.push_back(index);
      }
    }
    return cases;
  }

  size_t MostCells() const { return std::max<size_t>(1024, kMostEdgesPassed / (1 + compiled_.circuit.EdgeCount())); }

  // With no case, it frees the atom again.
  void Fix(const Atom& atom, std::optional<uint32_t> fixed) {
    for (uint32_t index = 0; index < atom.CaseCount(); ++index) {
      compiled_.weights[leaves_.at(&atom) + index] = Probability(fixed ? index == *fixed : 1.0 / atom.CaseCount());
    }
  }

 private:
  // A circuit may leave out a choice that does not matter. So each has one more outcome, which a condition forbids.
  bdd::Compiled Compile(Machine& machine, bdd::Question& question, std::span<const FormBlock> blocks) {
    question.events.clear();
    for (const FormBlock& block : blocks) {
      for (const Atom& atom : block.atoms) {
        std::vector<Probability> weights(atom.CaseCount(), Probability::One());
        weights.emplace_back();
        const uint32_t choice = question.formula.AddChoice(weights);
        leaves_.emplace(&atom, question.formula.LeafOf(choice, 0));
        for (const Atom::Use& use : atom.uses) question.formula.DefineTest(use.gate, choice, use.first, use.last);
        question.formula.DefineTest(question.conditions.emplace_back(question.formula.Reserve()), choice, 0,
                                    atom.CaseCount());
      }
    }
    return bdd::Compile(question, [&] { machine.Poll(); });
  }

  absl::flat_hash_map<const Atom*, uint32_t> leaves_;  // of the first case
  bdd::Compiled compiled_;
};

class CellFinder {
 public:
  CellFinder(Machine& machine, FormBlock& block, Possibilities* possibilities)
      : machine_(machine), block_(block), possibilities_(possibilities), cell_(block.atoms.size()) {}

  void Run() {
    Cases all;
    for (const Atom& atom : block_.atoms) {
      all.emplace_back(atom.CaseCount());
      std::iota(all.back().begin(), all.back().end(), 0);
    }
    steps_.push_back({0, possibilities_ != nullptr ? possibilities_->CasesOf(block_) : std::move(all)});
    if (!Advance()) return;
    while (!steps_.empty()) {
      machine_.Poll();
      TakeNextCase();
    }
  }

 private:
  // An atom with several cases left.
  struct Step {
    size_t atom;
    Cases cases;
    size_t next = 0;
  };

  // Passes the atoms that have one case left. False if that ends the newest step.
  bool Advance() {
    Step& step = steps_.back();
    for (; step.atom < cell_.size() && step.cases[step.atom].size() == 1; ++step.atom)
      cell_[step.atom] = step.cases[step.atom][0];
    if (step.atom < cell_.size()) return true;
    AddCell();
    steps_.pop_back();
    return false;
  }

  void TakeNextCase() {
    Step& step = steps_.back();
    const Atom& atom = block_.atoms[step.atom];
    if (step.next == step.cases[step.atom].size()) {
      if (possibilities_ != nullptr) possibilities_->Fix(atom, std::nullopt);
      return steps_.pop_back();
    }
    cell_[step.atom] = step.cases[step.atom][step.next++];
    if (step.atom + 1 == cell_.size()) return AddCell();
    if (possibilities_ != nullptr) possibilities_->Fix(atom, cell_[step.atom]);
    steps_.push_back({step.atom + 1, possibilities_ != nullptr ? possibilities_->CasesOf(block_) : step.cases});
    Advance();
  }

  // The observations come first among the atoms.
  void AddCell() {
    const auto observed = std::ranges::find_if(block_.atoms, &Atom::IsTest) - block_.atoms.begin();
    if (block_.cells.empty() || !std::equal(cell_.begin(), cell_.begin() + observed, block_.cells.back().begin())) {
      ++combinations_;
    }
    block_.cells.push_back(cell_);
    const size_t limit = machine_.component_limit.value;
    const size_t most_cells = possibilities_ == nullptr
                                  ? SIZE_MAX
                                  : std::min(std::max(limit, kLeastLimitOfTestCells), possibilities_->MostCells());
    if (combinations_ <= limit && block_.cells.size() <= most_cells) return;
    throw JointLimitError(
        "limit on components reached: observations and tests that share continuous values can turn out in more than " +
        std::to_string(std::min(limit, most_cells)) + " ways. Use fewer of them" +
        (limit <= most_cells ? ", or raise the limit with set_max_components/1" : ""));
  }

  Machine& machine_;
  FormBlock& block_;
  Possibilities* possibilities_;
  std::vector<uint32_t> cell_;
  std::vector<Step> steps_;
  size_t combinations_ = 0;  // of observed forms
};

bool HasManyTests(const FormBlock& block) { return std::ranges::count_if(block.atoms, &Atom::IsTest) > kFewTests; }

bool IsSmall(const FormBlock& block, size_t limit) {
  double combinations = 1;
  for (const Atom& atom : block.atoms) combinations *= atom.CaseCount();
  return (block.atoms.size() == 1 && block.atoms[0].IsTest()) ||
         (!HasManyTests(block) && combinations <= static_cast<double>(std::min(kFewCells, limit)));
}

// A test of a block that has many is skipped in just those worlds that do not need it.
void SkipNeedlessTests(bdd::Question& question, std::span<FormBlock> blocks) {
  std::vector<Atom*> tests;
  std::vector<bdd::GateId> gates;
  for (FormBlock& block : blocks) {
    if (!HasManyTests(block)) continue;
    for (Atom& atom : block.atoms) {
      if (!atom.IsTest()) continue;
      tests.push_back(&atom);
      for (const Atom::Use& use : atom.uses) gates.push_back(use.gate);
    }
  }
  if (tests.empty()) return;
  const std::vector<bdd::GateId> needs = AddNeeds(question, gates);
  std::span<const bdd::GateId> rest = needs;
  bdd::Formula& formula = question.formula;
  for (Atom* atom : tests) {
    const bdd::GateId needed = formula.Add(bdd::GateKind::kOr, rest.first(atom->uses.size()));
    const bdd::GateId needless = formula.Add(bdd::GateKind::kNot, {{needed}});
    rest = rest.subspan(atom->uses.size());
    const uint32_t range_count = atom->CaseCount();
    atom->may_be_skipped = true;
    const bdd::GateId made = atom->uses.emplace_back(Atom::Use{formula.Reserve(), 0, range_count}).gate;
    const bdd::GateId skipped =
        atom->uses.emplace_back(Atom::Use{formula.Reserve(), range_count, range_count + 1}).gate;
    question.conditions.push_back(formula.Add(bdd::GateKind::kOr, {{made, needless}}));
    question.conditions.push_back(formula.Add(bdd::GateKind::kOr, {{skipped, needed}}));
  }
}

}  // namespace

void FindCells(Machine& machine, bdd::Question& question, std::span<FormBlock> blocks) {
  SkipNeedlessTests(question, blocks);
  std::optional<Possibilities> possibilities;
  for (FormBlock& block : blocks) {
    const bool is_small = IsSmall(block, machine.component_limit.value);
    if (!is_small && !possibilities) possibilities.emplace(machine, question, blocks);
    CellFinder(machine, block, is_small ? nullptr : &*possibilities).Run();
  }
}

}  // namespace pvm::forms
