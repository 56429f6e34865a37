// A clause has succeeded under a semiring: its answer goes into the table, and its derivation to the semiring.
#include "vm/exec/executor.h"
#include "vm/host.h"
#include "vm/slg/tabler.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

[[noreturn, gnu::noinline]] void RefuseDelay() {
  throw ModelError("an answer that is undefined under the well-founded semantics has no weight");
}

}  // namespace

// Flattened, as the path of a ground table with an answer is the hottest of all; the other paths are not inlined.
[[gnu::flatten]] const Cell* Tabler::NewAnswer() {
  Evaluation& evaluation = At(current_);
  ++tables_.statistics.derivations;
  if (!family_->IsWeighted()) return NewPlainAnswer(evaluation);
  const std::span<const Cell> factors = state_.FactorsAbove(evaluation.factor_base);
  if (state_.frame->size != 0 || !AreResolved(factors)) return NewWeightedAnswer(evaluation, factors);
  AddDerivation(evaluation, GroundAnswerOf(evaluation), Derivation(factors), false);
  return state_.Backtrack();
}

AnswerId Tabler::GroundAnswerOf(Evaluation& evaluation) {
  return evaluation.last_answer != AnswerId::kNone ? evaluation.last_answer : AppendAnswer(evaluation, {}, 0);
}

[[gnu::flatten]] const Cell* Tabler::NewWeightedAnswer(Evaluation& evaluation, std::span<const Cell> factors) {
  if (family_->context->traits.has_real_variables && HandOverWideAnswer(evaluation)) return state_.continuation;
  const bool is_resolved = AreResolved(factors);
  std::optional<Derivation> derivation(factors);
  AnswerId head{};
  {
    const FreezerScope scope(freezer_);
    const std::span<const Cell> bindings = FreezeAnswer();
    const uint32_t real_count = freezer_.RealCount();
    if (!is_resolved) derivation = ResolveFactors(evaluation, factors);
    if (derivation) head = WeightedAnswerOf(evaluation, bindings, real_count);
  }
  if (derivation) AddDerivation(evaluation, head, *derivation, !is_resolved && resolver_.IsPending());
  return state_.Backtrack();
}

AnswerId Tabler::WeightedAnswerOf(Evaluation& evaluation, std::span<const Cell> bindings, uint32_t real_count) {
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

std::optional<Derivation> Tabler::ResolveFactors(const Evaluation& evaluation, std::span<const Cell> factors) {
  try {
    std::optional<Derivation> derivation = resolver_.Resolve(factors, freezer_);
    if (derivation && resolver_.HasDelay()) RefuseDelay();
    if (derivation && freezer_.RealCount() != 0 && !family_->context->traits.has_real_variables) {
      RefuseRealVariables(*derivation);
    }
    return derivation;
  } catch (const ModelError& error) {
    freezer_.Reset();
    ThrowAbout(evaluation.table, error, resolver_.LastSite());
  }
}

void Tabler::RefuseRealVariables(Derivation derivation) const {
  const std::string semiring(family_->semiring->Name());
  for (const Factor factor : derivation) {
    if (factor.Kind() != FactorKind::kForeignAnswer || factor.Payload().empty()) continue;
    const TableId callee = tables_[factor.Answer()].table;
    throw ModelError("an answer of " + ShowIndicator(terms_, tables_.PredicateOf(callee).functor) + " under " +
                     std::string(tables_.ContextOf(callee)->semiring->Name()) +
                     " holds a real variable, so it cannot cross into " + semiring);
  }
  throw ModelError("an unobserved real variable has no value under " + semiring +
                   "; observe it, or use the semiring gauss");
}

void Tabler::AddDerivation(Evaluation& evaluation, AnswerId head, Derivation derivation, bool is_pending) {
  const Context& context = *family_->context;
  if (MayRepeat(evaluation, state_.choice) && !RecordDerivation(evaluation, head, derivation)) return;
  if (context.KeepsGraph()) tables_.AddEdge(head, derivation);
  if (is_pending) return AddPendingEdge(head, derivation);
  try {
    family_->semiring->Join(head, derivation);
  } catch (const ModelError& error) {
    const bool was_resolved = derivation.Words().data() != state_.FactorsAbove(evaluation.factor_base).data();
    ThrowAbout(evaluation.table, error, was_resolved ? resolver_.LastSite() : nullptr);
  }
}

void Tabler::AddPendingEdge(AnswerId head, Derivation derivation) { pending_edges_.Add(head, derivation); }

// Two derivations with the same factors must have parted at a plain choice point, so none is recorded before one has
// ended with such a choice point live. `newest` is the newest of the evaluation's own.
bool Tabler::MayRepeat(const Evaluation& evaluation, const ChoicePoint* newest) {
  return evaluation.family->context->traits.counts_identical_once &&
         (evaluation.records_derivations || HasPlainChoice(evaluation, newest));
}

bool Tabler::HasPlainChoice(const Evaluation& evaluation, const ChoicePoint* newest) {
  for (const ChoicePoint* choice = newest; choice != evaluation.base_choice; choice = choice->previous) {
    if (choice->kind != ChoiceKind::kRandom) return true;
  }
  return false;
}

// False if it has been recorded before.
[[gnu::flatten]] bool Tabler::RecordDerivation(Evaluation& evaluation, AnswerId head, Derivation derivation) {
  evaluation.records_derivations = true;
  EvaluationExtras& extras = ExtrasOf(evaluation);
  uint32_t& known =
      extras.recorded_slots.Place(HashCells(static_cast<uint32_t>(head), derivation.Words()),
                                  [&](uint32_t offset) { return extras.recorded.Is(offset, head, derivation); });
  if (known != 0) {
    if (family_->context->options.drops_dead_arguments) executor_.GetHost().NoteRepeatedDerivation(*family_->context);
    return false;
  }
  known = static_cast<uint32_t>(extras.recorded.Add(head, derivation));
  return true;
}

}  // namespace pvm
