#include "semirings/forms/weigh_forms.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "semirings/compile/compile.h"
#include "semirings/forms/blocks.h"
#include "semirings/forms/cell.h"

namespace pvm::forms {
namespace {

using bdd::GateId;
using bdd::GateKind;

double Log2Of(Probability probability) { return std::log2(probability.Mantissa()) + probability.Exponent(); }

class FormWeigher {
 public:
  FormWeigher(Machine& machine, std::span<FormQuery> queries) : machine_(machine), queries_(queries) {}

  EvidenceWeight Run(const FormEvidence& evidence) {
    MakeBlocks(evidence);
    MarkQueriesCutByOthers();
    FindCells(machine_, question_, blocks_.blocks);
    if (!WeighCells()) return {};
    for (size_t block = 0; block < blocks_.blocks.size(); ++block) DefineBlock(block);
    AddPartsOfMixtures();

    const bdd::JointProbabilities weighed = bdd::Weigh(question_, [&] { machine_.Poll(); });
    if (weighed.given.IsZero()) return {};
    const auto given_evidence = [&](size_t event) {
      const Probability probability = weighed.Conditional(event);
      return probability.IsZero() || Log2Of(probability) < -order_step_ / 2 ? Probability() : probability;
    };
    for (size_t query = 0; query < queries_.size(); ++query) queries_[query].probability = given_evidence(query);
    for (size_t part = 0; part < parts_.size(); ++part)
      AddComponent(parts_[part], given_evidence(queries_.size() + part));
    const Probability mass = weighed.given * scale_;
    const double surplus = std::round(-Log2Of(mass) / order_step_);
    return {mass * Probability(1, surplus * order_step_), least_order_ + static_cast<int32_t>(surplus)};
  }

 private:
  struct Wanted {
    FormQuery* query;
    GateId gate;
  };
  struct Part {
    size_t wanted;
    size_t cell;
  };
  struct Weight {
    Probability mass;
    int32_t surplus;  // of its order over the least of its block
  };

  // An observation is a choice among its forms, with the condition that the chosen one holds. So their densities add.
  void MakeBlocks(const FormEvidence& evidence) {
    std::vector<Event> events;
    for (const FormQuery& query : queries_) events.push_back(query.event);
    for (const FormQuery& query : queries_) {
      for (const Alternative& alternative : query.wanted.All()) events.push_back(alternative.event);
    }
    for (const Observation& observation : evidence.observations) {
      for (const Alternative& alternative : observation.alternatives.All()) events.push_back(alternative.event);
    }
    Grounding grounding = Ground(machine_, events, evidence.conditions, {.leaves_tests_open = true});
    question_ = std::move(grounding.question);
    auto gate = question_.events.begin() + static_cast<ptrdiff_t>(queries_.size());
    for (FormQuery& query : queries_) {
      for (const Alternative& alternative : query.wanted.All()) {
        wanted_.push_back({&query, *gate++});
        wanted_forms_.emplace_back(alternative.forms);
      }
    }
    std::vector<Atom> atoms;
    for (const Observation& observation : evidence.observations) {
      Atom& atom = atoms.emplace_back(Atom{.forms = {}, .value = observation.value, .goal = observation.goal});
      std::vector<GateId> ways;
      for (const Alternative& alternative : observation.alternatives.All()) {
        atom.uses.push_back({formula_.Reserve(), atom.CaseCount(), atom.CaseCount() + 1});
        atom.forms.push_back(alternative.forms.front());
        ways.push_back(formula_.Add(GateKind::kAnd, {{atom.uses.back().gate, *gate++}}));
      }
      question_.conditions.push_back(formula_.Add(GateKind::kOr, ways));
      if (ways.empty()) atoms.pop_back();
    }
    question_.events.resize(queries_.size() + wanted_.size());
    blocks_ = FormBlocks(machine_, std::move(atoms), grounding.open_tests, wanted_forms_);
  }

  void MarkQueriesCutByOthers() {
    if (wanted_.empty()) return;
    constexpr size_t kNobody = SIZE_MAX;
    constexpr size_t kEvidence = kNobody - 1;
    constexpr size_t kSeveral = kNobody - 2;
    const auto joined = [](size_t known, size_t user) { return known == kNobody || known == user ? user : kSeveral; };
    std::vector<size_t> users(formula_.GateCount(), kNobody);
    const auto mark = [&](std::vector<GateId> waiting, size_t user) {
      while (!waiting.empty()) {
        const GateId gate = waiting.back();
        waiting.pop_back();
        if (users[gate] == kEvidence || users[gate] == joined(users[gate], user)) continue;
        users[gate] = joined(users[gate], user);
        std::ranges::copy(formula_.InputsOf(gate), std::back_inserter(waiting));
      }
    };
    mark(question_.conditions, kEvidence);
    for (size_t query = 0; query < queries_.size(); ++query) {
      if (!queries_[query].is_union) mark({question_.events[query]}, query);
    }
    std::vector<size_t> testers(blocks_.blocks.size(), kNobody);
    for (size_t block = 0; block < testers.size(); ++block) {
      for (const Atom& atom : blocks_.blocks[block].atoms) {
        for (const Atom::Use& use : atom.uses) {
          if (users[use.gate] != kEvidence) testers[block] = joined(testers[block], users[use.gate]);
        }
      }
    }
    for (size_t index = 0; index < wanted_.size(); ++index) {
      FormQuery& query = *wanted_[index].query;
      if (joined(testers[blocks_.block_of_wanted[index]], &query - queries_.data()) == kSeveral)
        query.is_cut_by_others = true;
    }
  }

  // False if a block has no possible cell. Fewer densities outweigh more, so each counts as a factor of
  // 2^-order_step_, which is far below any product of the weights themselves.
  bool WeighCells() {
    const auto size_of = [](Probability mass) { return mass.IsZero() ? 0 : std::abs(Log2Of(mass)); };
    double reach = 1024;
    for (const Probability weight : formula_.Weights()) reach += size_of(weight);
    double most_surplus = 0;
    for (const FormBlock& block : blocks_.blocks) {
      std::vector<Weight>& weights = weights_.emplace_back();
      int32_t least = INT32_MAX;
      for (size_t cell = 0; cell < block.cells.size(); ++cell) {
        const WeighedCell weighed = WeighCell(machine_, block, cell);
        weights.push_back({weighed.given.mass, weighed.order});
        if (!weighed.given.mass.IsZero()) least = std::min(least, weighed.order);
        reach += 1 + size_of(weighed.given.mass);
      }
      if (least == INT32_MAX) return false;
      least_order_ += least;
      for (Weight& weight : weights) weight.surplus = weight.mass.IsZero() ? 0 : weight.surplus - least;
      most_surplus += std::ranges::max(weights, {}, &Weight::surplus).surplus;
    }
    order_step_ = std::ceil(8 * reach);
    if (most_surplus * order_step_ > Probability::kExactExponents / 4) {
      throw LimitError("the observations are too many and too unlikely to tell point masses from densities");
    }
    return true;
  }

  void DefineBlock(size_t number) {
    const FormBlock& block = blocks_.blocks[number];
    std::vector<Probability> masses;
    Probability total;
    for (const auto& [mass, surplus] : weights_[number])
      total += masses.emplace_back(mass * Probability(1, -surplus * order_step_));
    scale_ *= total;
    choices_.push_back(masses.size() == 1 ? 0 : formula_.AddChoice(masses));
    for (size_t atom = 0; atom < block.atoms.size(); ++atom) {
      for (const Atom::Use& use : block.atoms[atom].uses) {
        const auto holds = [&](const std::vector<uint32_t>& cell) {
          return use.first <= cell[atom] && cell[atom] < use.last;
        };
        std::vector<GateId> runs;
        for (auto end = block.cells.begin();;) {
          const auto start = std::find_if(end, block.cells.end(), holds);
          if (start == block.cells.end()) break;
          end = std::find_if_not(start, block.cells.end(), holds);
          runs.push_back(GateOfCells(number, start - block.cells.begin(), end - block.cells.begin()));
        }
        formula_.Define(use.gate, GateKind::kOr, runs);
      }
    }
  }

  GateId GateOfCells(size_t block, size_t first, size_t last) {
    if (last - first == weights_[block].size()) return formula_.Add(GateKind::kAnd, {});
    const GateId gate = formula_.Reserve();
    formula_.DefineTest(gate, choices_[block], static_cast<uint32_t>(first), static_cast<uint32_t>(last));
    return gate;
  }

  void AddPartsOfMixtures() {
    question_.events.resize(queries_.size());
    for (size_t index = 0; index < wanted_.size(); ++index) {
      const size_t block = blocks_.block_of_wanted[index];
      for (size_t cell = 0; cell < weights_[block].size(); ++cell) {
        if (weights_[block][cell].mass.IsZero()) continue;
        parts_.push_back({index, cell});
        question_.events.push_back(
            formula_.Add(GateKind::kAnd, {{wanted_[index].gate, GateOfCells(block, cell, cell + 1)}}));
      }
    }
  }

  void AddComponent(Part part, Probability probability) {
    if (probability.IsZero()) return;
    FormQuery& query = *wanted_[part.wanted].query;
    const FormBlock& block = blocks_.blocks[blocks_.block_of_wanted[part.wanted]];
    const Truncation given = WeighCell(machine_, block, part.cell, wanted_forms_[part.wanted]).given;
    const double weight = (probability / query.probability).Value();
    if (weight == 0 || given.mass.IsZero()) return;
    query.mixture.Add({weight, given.mean, given.covariance});
    if (!given.is_normal) query.mixture.has_only_moments = true;
  }

  Machine& machine_;
  std::span<FormQuery> queries_;
  bdd::Question question_;
  bdd::Formula& formula_ = question_.formula;
  std::vector<Wanted> wanted_;
  std::vector<std::span<const Form>> wanted_forms_;
  Blocks blocks_;
  std::vector<std::vector<Weight>> weights_;  // by block and cell
  std::vector<uint32_t> choices_;             // by block
  std::vector<Part> parts_;                   // of the events after those of the queries
  Probability scale_ = Probability::One();    // a choice's weights count as shares of their total
  int32_t least_order_ = 0;
  double order_step_ = 0;
};

}  // namespace

void Alternatives::Add(std::vector<Form> forms, AnswerId answer) {
  std::vector<Value> values;
  for (const Form& form : forms) std::ranges::transform(form.terms, std::back_inserter(values), &Form::Term::value);
  std::vector<size_t>& candidates = by_values_[values];
  for (const size_t known : candidates) {
    if (std::ranges::equal(all_[known].forms, forms, &Form::IsSameAs))
      return all_[known].event.answers.push_back(answer);
  }
  candidates.push_back(all_.size());
  all_.push_back({std::move(forms), {{answer}}});
}

EvidenceWeight WeighForms(Machine& machine, const FormEvidence& evidence, std::span<FormQuery> queries) {
  return FormWeigher(machine, queries).Run(evidence);
}

}  // namespace pvm::forms
