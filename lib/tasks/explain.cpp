#include "lib/tasks/explain.h"

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>

#include <algorithm>
#include <utility>
#include <vector>

#include "lib/program/program.h"
#include "lib/tasks/explain_layout.h"
#include "lib/tasks/goal_text.h"
#include "lib/tasks/program_goals.h"
#include "semirings/base/factors.h"
#include "semirings/forms/form.h"
#include "semirings/graph/ground_program.h"
#include "semirings/interface/task_semiring.h"
#include "vm/db/choices.h"
#include "vm/db/database.h"
#include "vm/machine.h"
#include "vm/slg/tables.h"

namespace pvm {
namespace {

std::span<const Cell> OperandsOf(Factor factor) {
  if (factor.Kind() == FactorKind::kDensity) return factor.Payload().subspan(1);
  const bool has_operands = factor.Kind() == FactorKind::kAnswer || factor.Kind() == FactorKind::kEquality ||
                            factor.Kind() == FactorKind::kInequality;
  return has_operands ? factor.Payload() : std::span<const Cell>();
}

// The factor that stands for an answer, as a function of its own real variables.
std::vector<Cell> FactorOf(const Tables& tables, AnswerId answer) {
  const uint32_t real_count = tables[answer].real_count;
  std::vector<Cell> words{Factor::Header(FactorKind::kAnswer, answer, real_count)};
  for (uint32_t variable = 0; variable < real_count; ++variable) words.push_back(Operand::OfVariable(variable).Word());
  return words;
}

// Names for the real variables of one derivation: the given ones, then X1, X2...
class RealNames {
 public:
  explicit RealNames(std::vector<std::string> given) : names_(std::move(given)), taken_(names_.begin(), names_.end()) {
    for (std::string& name : names_) {
      if (name.empty()) name = Fresh();
    }
  }

  void Cover(Factor factor) {
    for (const Cell word : OperandsOf(factor)) {
      while (Operand(word).IsVariable() && Operand(word).Variable() >= names_.size()) names_.push_back(Fresh());
    }
  }
  const std::vector<std::string>& All() const { return names_; }

 private:
  std::string Fresh() {
    std::string name;
    do {
      name = "X" + std::to_string(++count_);
    } while (taken_.contains(name));
    return name;
  }

  std::vector<std::string> names_;
  absl::flat_hash_set<std::string> taken_;
  size_t count_ = 0;
};

// Lists answers breadth first, so that cycles and negations need no care.
class Explainer {
 public:
  explicit Explainer(Program& program)
      : program_(program),
        machine_(program.GetMachine()),
        terms_(program.GetTerms()),
        tables_(program.GetMachine().GetTables()),
        graph_(machine_) {}

  ExplainedQuery Run(const NamedGoal& query, Context& context) {
    const std::vector<AnswerId> roots = tables_.AnswersOf(program_.GetInference().Complete(query.goal, context));
    graph_.Read(roots);
    ExplainedQuery explained;
    explained.heading =
        GoalText(terms_, query.goal, query.variables) + " under " + std::string(context.semiring->Name());
    explained.heading += roots.empty() ? " has no derivation" : " = " + SumText(*context.semiring, roots);
    for (const AnswerId root : roots) given_names_[IndexOf(Unwrapped(root))] = NamesInQuery(query, root);
    for (size_t index = 0; index < answers_.size(); ++index) {
      machine_.Poll();
      explained.answers.push_back(ExplainAnswer(answers_[index], given_names_[index]));
    }
    return explained;
  }

 private:
  std::vector<std::string> NamesInQuery(const NamedGoal& query, AnswerId root) {
    const Trial trial(terms_);
    std::vector<Cell> reals;
    std::vector<std::string> names;
    terms_.Unify(query.goal, tables_.GoalOf(root, &reals));
    InstanceText(terms_, query, reals, &names);
    return names;
  }

  // An answer of a query or a negation that only repeats an answer of a predicate is shown as that one.
  AnswerId Unwrapped(AnswerId answer) const {
    if (tables_.PredicateOf(tables_[answer].table).wrapped == nullptr) return answer;
    const std::span<const Derivation> derivations = graph_.EdgesOf(answer);
    if (derivations.size() != 1 || derivations[0].Words().empty()) return answer;
    const Factor first = *derivations[0].begin();
    if (first.Kind() == FactorKind::kForeignAnswer && derivations[0].Words().size() == 1) return first.Answer();
    if (first.Kind() != FactorKind::kAnswer) return answer;
    return std::ranges::equal(derivations[0].Words(), FactorOf(tables_, first.Answer())) ? first.Answer() : answer;
  }

  size_t IndexOf(AnswerId answer) {
    const auto [known, is_new] = index_of_.try_emplace(answer, answers_.size());
    if (is_new) answers_.push_back(answer);
    return known->second;
  }

  std::string SumText(Semiring& semiring, std::span<const AnswerId> answers) {
    if (PropertiesOf(semiring).values == ValueKind::kProbability) return ProbabilityText(semiring.Mass(answers));
    return Quoted(terms_, semiring.ValueTerm(answers));
  }

  ExplainedQuery::Answer ExplainAnswer(AnswerId answer, std::vector<std::string> given) {
    const Trial trial(terms_);
    Context& context = *tables_.ContextOf(tables_[answer].table);
    semiring_ = &SemiringOf(context);
    given.resize(tables_[answer].real_count);
    const RealNames names(std::move(given));
    const std::vector<Cell> itself = FactorOf(tables_, answer);
    ExplainedQuery::Answer explained;
    explained.goal = GoalOf(Factor(itself.data()), names.All());
    explained.value = names.All().empty() ? SumText(*context.semiring, {&answer, 1})
                                          : semiring_->TextOf(Derivation(itself), names.All());
    for (const Derivation derivation : graph_.EdgesOf(answer))
      explained.derivations.push_back(ExplainDerivation(derivation, names));
    return explained;
  }

  ExplainedQuery::Derivation ExplainDerivation(Derivation derivation, RealNames names) {
    ExplainedQuery::Derivation explained;
    explained.value = semiring_->TextOf(derivation, names.All());
    for (const Factor factor : derivation) {
      names.Cover(factor);
      explained.factors.push_back({GoalOf(factor, names.All()), ValueOf(factor, names.All()), AnswersOf(factor)});
    }
    return explained;
  }

  std::vector<size_t> AnswersOf(Factor factor) {
    if (factor.Kind() == FactorKind::kAnswer || factor.Kind() == FactorKind::kForeignAnswer) {
      return {IndexOf(factor.Answer())};
    }
    std::vector<size_t> indices;
    if (factor.Kind() != FactorKind::kNegation) return indices;
    for (const AnswerId answer : tables_.AnswersOf(factor.Table())) indices.push_back(IndexOf(Unwrapped(answer)));
    return indices;
  }

  // An answer with real variables has its value under its own heading, and an equality is its own value.
  std::string ValueOf(Factor factor, std::span<const std::string> names) {
    if (factor.Kind() == FactorKind::kEquality || factor.Kind() == FactorKind::kInequality) return "";
    if (factor.Kind() == FactorKind::kAnswer && !factor.Payload().empty()) return "";
    std::string text = semiring_->TextOf(Derivation({factor.Payload().data() - 1, factor.Payload().size() + 1}), names);
    if (!text.empty() || factor.Kind() != FactorKind::kOutcome) return text;
    return ProbabilityText(Probability(machine_.GetChoices()[factor.Outcome()].probability));
  }

  std::string GoalOf(Factor factor, std::span<const std::string> names) {
    std::vector<VariableName> variables;
    const auto term_of = [&](Cell word, Cell variable) {
      if (!Operand(word).IsVariable()) return terms_.Float(Operand(word).Number());
      variables.push_back({terms_.Atom(names[Operand(word).Variable()]), variable});
      return variable;
    };
    std::vector<Cell> reals;
    switch (factor.Kind()) {
      case FactorKind::kOutcome:
        return Text(machine_.GetChoices().Describe(terms_, factor), {});
      case FactorKind::kDensity: {
        for (const Cell word : OperandsOf(factor)) reals.push_back(term_of(word, terms_.NewRealVariable()));
        return Text(DensityGoal(machine_, factor, reals), variables);
      }
      case FactorKind::kEquality:
      case FactorKind::kInequality:
        return semiring_->TextOfRelation(factor, names);
      case FactorKind::kInterval:
        return IntervalText(factor);
      case FactorKind::kNegation:
      case FactorKind::kDelayedNegation:
        return Text(terms_.Struct("\\+", {tables_.GoalOf(factor.Table())}), {});
      default: {
        const Cell goal = tables_.GoalOf(factor.Answer(), &reals);
        const std::span<const Cell> operands = OperandsOf(factor);
        for (size_t i = 0; i < operands.size(); ++i) terms_.Unify(reals[i], term_of(operands[i], reals[i]));
        return Text(goal, variables);
      }
    }
  }

  std::string IntervalText(Factor interval) const {
    std::string sum;
    for (const auto& [value, coefficient] : forms::FormOf(machine_, interval.Name()).terms) {
      const Cell fact = machine_.GetChoices()[value.choice].name;
      if (!sum.empty()) sum += " + " + FloatText(coefficient) + " * ";
      sum += (value.axis == 0 ? "the value of " : "axis " + std::to_string(value.axis + 1) + " of ") +
             (fact.Is(Meta::kFunctor) ? ShowIndicator(terms_, fact) : Text(fact, {})) + " at " +
             Text(Cell{value.name}, {});
    }
    return FloatText(interval.OperandAt(1).Number()) + " < " + sum + " < " + FloatText(interval.OperandAt(2).Number());
  }

  // A long list is cut short, since each of its tails is an answer too.
  std::string Text(Cell term, std::span<const VariableName> names) const {
    constexpr size_t kDeepest = 24;
    std::string text;
    WriteTerm(terms_, term,
              {.quoted = true, .max_depth = kDeepest, .names = names, .unnamed = WriteOptions::Unnamed::kUnderscore},
              text);
    return text;
  }

  Program& program_;
  Machine& machine_;
  Terms& terms_;
  const Tables& tables_;
  GroundProgram graph_;
  std::vector<AnswerId> answers_;
  absl::flat_hash_map<AnswerId, size_t> index_of_;
  absl::flat_hash_map<size_t, std::vector<std::string>> given_names_;  // by index
  TaskSemiring* semiring_ = nullptr;                                   // of the answer at hand
};

}  // namespace

std::string Explain(Program& program, Cell goal, std::span<const VariableName> names, std::string_view semiring,
                    ExplainFormat format) {
  const Trial trial(program.GetTerms());
  auto& inference = program.GetInference();
  program.GetLinker().NoteQuestion({&goal, 1});
  Context& context = inference.ContextFor(inference.SemiringOfQuery(goal, semiring), {.keeps_graph = true});
  if (FindEvidence(program.GetMachine()) != nullptr) {
    program.GetMachine().Report(Machine::Severity::kNote,
                                "an explanation shows values that are not conditioned on the evidence");
  }
  const ExplainedQuery explained = Explainer(program).Run({goal, {names.begin(), names.end()}}, context);
  return format == ExplainFormat::kDot ? ExplanationDot(explained) : ExplanationText(explained);
}

}  // namespace pvm
