// A clause has succeeded under a semiring: its answer goes into the table, and its derivation to the semiring.
#include <algorithm>
#include <iterator>

#include "vm/db/choices.h"
#include "vm/slg/answers.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

[[noreturn, gnu::noinline]] void RefuseDelay() {
  throw ModelError("an answer that is undefined under the well-founded semantics has no weight");
}

}  // namespace

// Flattened, as the path of a ground table with an answer is the hottest of all; the other paths are not inlined.
[[gnu::flatten]] const Cell* Answers::NewAnswer() {
  Evaluation& evaluation = stack_.Current();
  ++tables_.statistics.derivations;
  if (!evaluation.set->IsWeighted()) return NewPlainAnswer(evaluation);
  const std::span<const Cell> factors = state_.FactorsAbove(evaluation.factor_base);
  if (state_.frame->size != 0 || !AreResolved(factors)) return NewWeightedAnswer(evaluation, factors);
  AddDerivation(evaluation, GroundAnswerOf(evaluation), Derivation(factors), false);
  return state_.Backtrack();
}

AnswerId Answers::GroundAnswerOf(Evaluation& evaluation) {
  return evaluation.last_answer != AnswerId::kNone ? evaluation.last_answer : AppendAnswer(evaluation, {}, 0);
}

[[gnu::flatten]] const Cell* Answers::NewWeightedAnswer(Evaluation& evaluation, std::span<const Cell> factors) {
  for (const auto& accelerator : evaluation.set->accelerators) {
    if (const Cell* const code = accelerator->OfferAnswer()) return code;
  }
  const bool is_resolved = AreResolved(factors);
  if (!is_resolved && evaluation.set->context->traits.needs_named_choices && !SolveEqualities(evaluation, factors)) {
    return state_.Backtrack();
  }
  std::optional<Derivation> derivation(factors);
  AnswerId head{};
  {
    const FreezerScope scope(freezer_);
    const std::span<const Cell> bindings = FreezeAnswer();
    const uint32_t real_count = freezer_.RealCount();
    if (!is_resolved) derivation = ResolveFactors(evaluation, factors);
    if (derivation) head = WeightedAnswerOf(evaluation, bindings, real_count);
  }
  if (!derivation) return state_.Backtrack();
  const Resolver& resolver = runtime_.GetResolver();
  const uint32_t newest_edge = tables_[head].newest_edge;
  const std::span<const Cell> aliases = is_resolved ? std::span<const Cell>() : resolver.LastAliases().factors.Words();
  if (aliases.empty()) {
    AddDerivation(evaluation, head, *derivation, !is_resolved && resolver.IsPending());
  } else {
    std::vector<Cell> copy(aliases.begin(), aliases.end());  // a semiring may run goals
    AddDerivation(evaluation, head, *derivation, resolver.IsPending());
    if (tables_[head].newest_edge != newest_edge) tables_.KeepAliases(head, std::move(copy));
  }
  return state_.Backtrack();
}

// Over forms, an equality with several variables has waited until now. False if one does not hold.
[[gnu::noinline]] bool Answers::SolveEqualities(const Evaluation& evaluation, std::span<const Cell> factors) try {
  std::vector<Cell> waiting;
  std::ranges::copy_if(factors, std::back_inserter(waiting), [](Cell factor) {
    return factor.IsStruct() && Factor(ArgumentsOf(factor).data()).Kind() == FactorKind::kEquality;
  });
  bool holds = true;
  const auto solve = [&](Cell equality) {
    const std::optional<bool> solved = runtime_.GetHost().EquateContinuous(Arg(equality, 2), Arg(equality, 3));
    holds = holds && solved.value_or(true);
    return solved.has_value();
  };
  while (holds && std::erase_if(waiting, solve) != 0) std::ranges::reverse(waiting);
  if (!holds || waiting.empty()) return holds;
  throw ModelError("the equality " + Show(terms_, Arg(waiting[0], 2)) + " = " + Show(terms_, Arg(waiting[0], 3)) +
                   " still has several unbound variables at the end of its clause, so it defines none of them");
} catch (const ModelError& error) {
  ThrowAbout(evaluation.table, error, nullptr);
}

AnswerId Answers::WeightedAnswerOf(Evaluation& evaluation, std::span<const Cell> bindings, uint32_t real_count) {
  if (bindings.empty()) return GroundAnswerOf(evaluation);
  AnswerId id = AnswerId::kNone;
  if (evaluation.answer_count != 0) {
    // A clause that runs through the outcomes of a switch derives its answers in the same order again and again.
    if (last_derived_.first == evaluation.table) id = tables_[last_derived_.second].next;
    if (id == AnswerId::kNone) id = tables_[evaluation.table].first_answer;
    if (!SameCells(bindings, tables_[id].Bindings())) id = FindAnswer(evaluation, bindings);
  }
  if (id == AnswerId::kNone) id = AppendAnswer(evaluation, bindings, real_count);
  last_derived_ = {evaluation.table, id};
  return id;
}

std::optional<Derivation> Answers::ResolveFactors(const Evaluation& evaluation, std::span<const Cell> factors) {
  try {
    const size_t head_reals = freezer_.RealCount();
    std::optional<Derivation> derivation =
        runtime_.GetResolver().Resolve(factors, freezer_, evaluation.set->context->traits.needs_named_choices);
    if (derivation && runtime_.GetResolver().HasDelay()) RefuseDelay();
    if (derivation && (freezer_.RealCount() != 0 || runtime_.stores.choices.has_missing_outcomes) &&
        !stack_.set->context->traits.has_real_variables) {
      if (freezer_.RealCount() != head_reals) derivation = runtime_.GetResolver().WithDrawsObserved(head_reals);
      RequireOnlyMissingOutcomes(*derivation);
    }
    return derivation;
  } catch (const ModelError& error) {
    freezer_.Reset();
    ThrowAbout(evaluation.table, error, runtime_.GetResolver().LastSite());
  }
}

// Under a semiring without real variables, each must be an outcome that is missing.
void Answers::RequireOnlyMissingOutcomes(Derivation derivation) {
  const auto semiring = [this] { return std::string(stack_.set->semiring->Name()); };
  bool has_equality = false;
  for (const Factor factor : derivation) {
    if (factor.Kind() == FactorKind::kEquality) has_equality = true;
    if (factor.Kind() != FactorKind::kForeignAnswer || factor.Payload().empty()) continue;
    const TableId callee = tables_[factor.Answer()].table;
    throw ModelError("an answer of " + ShowIndicator(terms_, tables_.PredicateOf(callee).functor) + " under " +
                     std::string(tables_.ContextOf(callee)->semiring->Name()) +
                     " holds a real variable, so it cannot cross into " + semiring());
  }
  if (has_equality) {
    throw ModelError("an unobserved real variable has no value under " + semiring() +
                     "; observe it, or use the semiring gauss");
  }
  if (!missing_outcomes_.AreUnused(derivation, [](Factor /*factor*/, size_t /*index*/) { return true; })) {
    throw ModelError("an unobserved outcome is missing under " + semiring() +
                     ", so nothing may bind or use it: observe it before msw, or use the semiring gauss for a norm, "
                     "mvnorm or gamma");
  }
}

void Answers::AddDerivation(Evaluation& evaluation, AnswerId head, Derivation derivation, bool is_pending) {
  if (evaluation.MayRepeat(state_.choice)) {
    if (!RecordIfNew(evaluation, head, derivation)) return;
    if (is_pending) return AddPending(head, evaluation.extras->recorded.back().derivation, true);
  } else if (evaluation.set->context->KeepsGraph()) {
    const Derivation kept = tables_.Keep(head, derivation);
    if (is_pending) return AddPending(head, kept, true);
  }
  if (is_pending) return AddPending(head, derivation, false);
  try {
    evaluation.set->semiring->Join(head, derivation);
  } catch (const ModelError& error) {
    const bool was_resolved = derivation.Words().data() != state_.FactorsAbove(evaluation.factor_base).data();
    ThrowAbout(evaluation.table, error, was_resolved ? runtime_.GetResolver().LastSite() : nullptr);
  }
}

void Answers::AddPending(AnswerId head, Derivation derivation, bool is_stored) {
  pending_.push_back({head, is_stored ? derivation : tables_.Hold(derivation)});
}

void Answers::AddEndings(const ChoicePoint& choice, std::span<Ending> endings) {
  if (endings.empty()) return;
  Evaluation& evaluation = stack_.Current();
  const AnswerId head = GroundAnswerOf(evaluation);
  while (state_.FactorHeight() < choice.factor_height + 2) state_.PushFactor(kDroppedFactor);
  const std::span<Cell> words = state_.FactorsAbove(evaluation.factor_base);
  tables_.statistics.derivations += endings.size();
  if (evaluation.MayRepeat(&choice)) {
    size_t kept = 0;
    for (const Ending ending : endings) {
      if (RecordIfNew(evaluation, head, ending.Complete(words))) endings[kept++] = ending;
    }
    endings = endings.first(kept);
  } else if (evaluation.set->context->KeepsGraph()) {
    for (const Ending& ending : endings) tables_.Keep(head, ending.Complete(words));
  }
  try {
    evaluation.set->semiring->JoinEach(head, words, endings);
  } catch (const ModelError& error) {
    ThrowAbout(evaluation.table, error, nullptr);
  }
}

void Answers::PushStandIn(TableSet& set, std::span<const Cell> arguments) {
  std::vector<Cell> key;
  std::vector<Cell> bindings;
  std::vector<Cell> reals;
  {
    const FreezerScope scope(freezer_);
    for (const Cell argument : arguments) {
      key.push_back(HasColumn(set.context->options.unread_columns, key.size()) ? atoms::kDead
                                                                               : freezer_.Freeze(argument));
    }
    std::ranges::transform(freezer_.Variables(), std::back_inserter(bindings), Deref);
    std::ranges::copy_if(freezer_.Variables(), std::back_inserter(reals), &Cell::IsRealVariable);
  }
  const TableId table = set.Add(key.data());
  set.Remove(table);
  const auto real_count = static_cast<uint32_t>(reals.size());
  const Answer header{AnswerId::kNone, table, 0, real_count & Cell::kMaxArity, !bindings.empty(), false, false, false};
  const AnswerId answer = tables_[table].first_answer = tables_.NewAnswer(header, bindings, true);
  set.semiring->Join(answer, tables_.Keep(answer, Derivation(std::span<const Cell>())));
  const Cell factor = Factor::Header(FactorKind::kAnswer, answer);
  reals.empty() ? state_.PushFactor(factor) : state_.PushFactor(factor, reals);
}

// Where the graph is kept, it also keeps a new one.
[[gnu::flatten]] bool Answers::RecordIfNew(Evaluation& evaluation, AnswerId head, Derivation derivation) {
  const Context& context = *evaluation.set->context;
  const std::span<const Cell> words = derivation.Words();
  evaluation.records_derivations = true;
  EvaluationExtras& extras = stack_.ExtrasOf(evaluation);
  uint32_t& known = extras.recorded_slots.Place(HashCells(static_cast<uint32_t>(head), words), [&](uint32_t position) {
    const auto& [other_head, other] = extras.recorded[position - 1];
    return other_head == head && other.Words().size() == words.size() && SameCells(words, other.Words().data());
  });
  if (known != 0) {
    if (context.options.drops_dead_arguments) runtime_.GetHost().NoteRepeatedDerivation(context);
    return false;
  }
  extras.recorded.push_back({head, context.KeepsGraph() ? tables_.Keep(head, derivation) : tables_.Hold(derivation)});
  known = static_cast<uint32_t>(extras.recorded.size());
  return true;
}

}  // namespace pvm
