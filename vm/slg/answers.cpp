// A clause of a tabled predicate has succeeded: its answer goes into the table, and its derivation to the semiring.
#include <absl/container/inlined_vector.h>

#include <utility>

#include "vm/exec/executor.h"
#include "vm/host.h"
#include "vm/slg/subsumption.h"
#include "vm/slg/tabler.h"
#include "vm/writer.h"

namespace pvm {
namespace {

constexpr uint32_t kMaxScannedAnswers = 6;
constexpr uint64_t kDelayBit = 0x80;
static_assert((kDroppedFactor.bits & kDelayBit) != 0 &&
              (Factor::Header(FactorKind::kInterval, 0U).bits & kDelayBit) == 0);

// Set in a hash that holds its bindings whole, so that equal hashes need no look at the answer, which is seldom in
// cache.
constexpr uint32_t kExactHash = 1U << 31;

// Answers that are found in a row tend to differ in their last binding only, so its low bits stay as they are.
uint32_t HashBindings(std::span<const Cell> bindings) {
  if (bindings.empty()) return 0;
  const uint32_t width = bindings.size() == 1 ? 30 : bindings.size() == 2 ? 15 : 10;
  uint64_t packed = 0;
  bool fits = bindings.size() <= 3;
  for (const Cell binding : bindings) {
    fits = fits && binding.IsImmediate() && PositionOf(binding) >> (width - 1) == 0;
    packed = (packed << 1 | (binding.IsAtom() ? 1 : 0)) << (width - 1) | PositionOf(binding);
  }
  if (!fits)
    return LocalHash(HashCells(0, bindings.first(bindings.size() - 1)), PositionOf(bindings.back())) & ~kExactHash;
  // Both steps can be undone within the 22 bits above the low 8.
  constexpr uint32_t kHighMask = (1U << 22) - 1;
  const uint32_t high = static_cast<uint32_t>((packed >> 8) * 0x9E3779B1U) & kHighMask;
  return kExactHash | (high ^ high >> 11) << 8 | static_cast<uint32_t>(packed & 255U);
}

}  // namespace

// Flattened, as the path of a ground table with an answer is the hottest of all; the other paths are not inlined.
[[gnu::flatten]] const Cell* Tabler::NewAnswer() {
  Evaluation& evaluation = At(current_);
  ++tables_.statistics.derivations;
  if (!family_->IsWeighted()) {
    AddPlainAnswer(evaluation);
    // A ground call with a true answer can gain nothing from its other clauses, which may not even end.
    if (state_.frame->size == 0 && HasTrueAnswer(evaluation.table)) executor_.Prune(evaluation.base_choice);
    return state_.Backtrack();
  }
  const std::span<const Cell> factors = state_.FactorsAbove(evaluation.factor_base);
  // A bare header with its pending bit clear is in its resolved form already, unless it is a delay.
  uint64_t unresolved = 0;
  for (const Cell factor : factors) unresolved |= (factor.bits ^ 7U) & (15U | kDelayBit);
  if (unresolved == 0 && state_.frame->size == 0 && evaluation.last_answer != AnswerId::kNone) {
    AddDerivation(evaluation, evaluation.last_answer, Derivation(factors), false);
  } else {
    AddWeightedAnswer(evaluation, factors, unresolved == 0);
  }
  return state_.Backtrack();
}

// Leaves the answer's variables numbered in `freezer_`.
std::span<const Cell> Tabler::FreezeAnswer() {
  Frame& frame = *state_.frame;
  if (bindings_.size() < frame.size) bindings_.resize(frame.size);
  for (size_t i = 0; i < frame.size; ++i) bindings_[i] = freezer_.Freeze(frame.Slots()[i]);
  return {bindings_.data(), frame.size};
}

[[gnu::flatten]] void Tabler::AddWeightedAnswer(Evaluation& evaluation, std::span<const Cell> factors,
                                                bool is_resolved) {
  std::optional<Derivation> derivation(factors);
  AnswerId head{};
  {
    const FreezerScope scope(freezer_);
    const std::span<const Cell> bindings = FreezeAnswer();
    const uint32_t real_count = freezer_.RealCount();
    if (!is_resolved) derivation = ResolveFactors(evaluation, factors);
    if (!derivation) return;
    head = ExpectedAnswer(evaluation);
    if (head == AnswerId::kNone || !SameCells(bindings, tables_[head].Bindings())) {
      uint32_t& known = FindAnswer(evaluation, bindings);
      if (known == 0) known = static_cast<uint32_t>(AppendAnswer(evaluation, bindings, real_count));
      head = AnswerId{known};
    }
    last_derived_ = {evaluation.table, head};
  }
  AddDerivation(evaluation, head, *derivation, !is_resolved && resolver_.IsPending());
}

// A clause that runs through the outcomes of a switch derives its answers in the same order again and again.
AnswerId Tabler::ExpectedAnswer(const Evaluation& evaluation) const {
  const AnswerId first = tables_[evaluation.table].first_answer;
  if (last_derived_.first != evaluation.table || first == AnswerId::kNone) return first;
  const AnswerId next = tables_[last_derived_.second].next;
  return next == AnswerId::kNone ? first : next;
}

std::optional<Derivation> Tabler::ResolveFactors(const Evaluation& evaluation, std::span<const Cell> factors) {
  try {
    if (std::ranges::any_of(factors, IsOpenDelay)) {
      throw ModelError("an answer that is undefined under the well-founded semantics has no weight");
    }
    std::optional<Derivation> derivation = resolver_.Resolve(factors, freezer_);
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
  if (context.traits.counts_identical_once && IsRepeated(evaluation, head, derivation)) {
    if (context.options.drops_dead_arguments) executor_.GetHost().NoteRepeatedDerivation(context);
    return;
  }
  if (context.KeepsGraph()) tables_.AddEdge(head, derivation);
  if (is_pending) {
    pending_edges_.Add(head, derivation);
    return;
  }
  try {
    family_->semiring->Join(head, derivation);
  } catch (const ModelError& error) {
    const bool was_resolved = derivation.Words().data() != state_.FactorsAbove(evaluation.factor_base).data();
    ThrowAbout(evaluation.table, error, was_resolved ? resolver_.LastSite() : nullptr);
  }
}

// Two derivations with the same factors must have parted at a plain choice point, so none is recorded before one has
// ended with such a choice point live.
bool Tabler::IsRepeated(Evaluation& evaluation, AnswerId head, Derivation derivation) {
  return (evaluation.records_derivations || HasPlainChoice(evaluation)) &&
         !RecordDerivation(evaluation, head, derivation);
}

// False if it has been recorded before.
bool Tabler::RecordDerivation(Evaluation& evaluation, AnswerId head, Derivation derivation) {
  evaluation.records_derivations = true;
  EvaluationExtras& extras = ExtrasOf(evaluation);
  uint32_t& known =
      extras.recorded_slots.Find(HashCells(static_cast<uint32_t>(head), derivation.Words()),
                                 [&](uint32_t offset) { return extras.recorded.Is(offset, head, derivation); });
  if (known != 0) return false;
  known = static_cast<uint32_t>(extras.recorded.Add(head, derivation));
  return true;
}

bool Tabler::HasPlainChoice(const Evaluation& evaluation) const {
  for (const ChoicePoint* choice = state_.choice; choice != evaluation.base_choice; choice = choice->previous) {
    if (choice->kind != ChoiceKind::kRandom) return true;
  }
  return false;
}

[[gnu::flatten]] void Tabler::AddPlainAnswer(Evaluation& evaluation) {
  const std::span<const Cell> delays = state_.FactorsAbove(evaluation.factor_base);
  if (!std::ranges::all_of(delays, IsDelay)) {
    ThrowAbout(evaluation.table, ModelError("a plain table would drop the weight of a real constraint"), nullptr);
  }
  const bool is_conditional = std::ranges::any_of(delays, IsOpenDelay);
  if (!family_->predicate->modes.empty()) {
    if (is_conditional) {
      ThrowAbout(evaluation.table, ModelError("answer subsumption over undefined answers is not supported"), nullptr);
    }
    return AddModedAnswer(evaluation);
  }
  const FreezerScope scope(freezer_);
  const std::span<const Cell> bindings = FreezeAnswer();
  uint32_t& known = FindAnswer(evaluation, bindings);
  if (known == 0) {
    known = static_cast<uint32_t>(AppendAnswer(evaluation, bindings, freezer_.RealCount()));
    tables_[AnswerId{known}].is_conditional = is_conditional;
    evaluation.has_conditional_answers = evaluation.has_conditional_answers || is_conditional;
  }
  if (!evaluation.has_conditional_answers) return;
  Answer& answer = tables_[AnswerId{known}];
  if (!answer.is_conditional) return;
  answer.is_conditional = is_conditional;
  if (is_conditional) pending_edges_.Add(AnswerId{known}, *resolver_.Resolve(delays, freezer_));
}

// Clauses read the joined value, so a better one is a new answer, which consumers take again.
void Tabler::AddModedAnswer(Evaluation& evaluation) {
  const std::vector<TableMode>& modes = family_->predicate->modes;
  absl::InlinedVector<Cell, 8> bindings;
  {
    const FreezerScope scope(freezer_);
    const std::span<const Cell> frozen = FreezeAnswer();
    bindings.assign(frozen.begin(), frozen.end());
  }
  const std::span<const Cell> key(bindings.data(), bindings.size() - modes.size());
  uint32_t& known = FindAnswer(evaluation, key);
  const AnswerId old{known};
  if (old == AnswerId::kNone) {
    known = static_cast<uint32_t>(AppendAnswer(evaluation, bindings, 0));
    return;
  }
  for (size_t i = key.size(); i < bindings.size(); ++i) {
    bindings[i] = JoinModed(machine_, modes[i - key.size()], key, tables_[old].Bindings()[i], bindings[i]);
  }
  if (SameCells(bindings, tables_[old].Bindings())) return;
  // A join that is a predicate has run other goals meanwhile, so the place is looked up afresh.
  uint32_t& place = FindAnswer(evaluation, key);
  tables_[old].is_removed = true;
  place = static_cast<uint32_t>(AppendAnswer(evaluation, bindings, 0));
}

// The place of the answer that starts with these bindings. If it holds 0, the caller must put a new answer there.
uint32_t& Tabler::FindAnswer(Evaluation& evaluation, std::span<const Cell> bindings) {
  const auto matches = [&](uint32_t id) { return SameCells(bindings, tables_[AnswerId{id}].Bindings()); };
  const AnswerId first = tables_[evaluation.table].first_answer;
  if (evaluation.answer_count <= kMaxScannedAnswers) {
    AnswerId id = first;
    while (id != AnswerId::kNone && (tables_[id].is_removed || !matches(static_cast<uint32_t>(id))))
      id = tables_[id].next;
    return scanned_answer_ = static_cast<uint32_t>(id);
  }
  HashSlots& slots = ExtrasOf(evaluation).answers;
  if (slots.Empty()) {
    for (AnswerId id = first; id != AnswerId::kNone; id = tables_[id].next) {
      if (tables_[id].is_removed) continue;
      const uint32_t hash = HashBindings({tables_[id].Bindings(), bindings.size()});
      slots.Find(hash, [](uint32_t /*other*/) { return false; }) = static_cast<uint32_t>(id);
    }
  }
  const uint32_t hash = HashBindings(bindings);
  return slots.Find(hash, [&](uint32_t id) { return (hash & kExactHash) != 0 || matches(id); });
}

AnswerId Tabler::AppendAnswer(Evaluation& evaluation, std::span<const Cell> bindings, uint32_t real_count) {
  const AnswerId id = tables_.NewAnswer(evaluation.table, bindings, evaluation.family->IsWeighted());
  Answer& answer = tables_[id];
  answer.real_count = real_count & Cell::kMaxArity;
  answer.has_variables = std::ranges::any_of(bindings, [&](Cell cell) { return terms_.Interned().HasVariables(cell); });
  const AnswerId last = std::exchange(evaluation.last_answer, id);
  (last == AnswerId::kNone ? tables_[evaluation.table].first_answer : tables_[last].next) = id;
  ++evaluation.answer_count;
  if (evaluation.extras != nullptr && !evaluation.extras->idle_consumers.empty()) {
    std::vector<Consumer*>& idle = evaluation.extras->idle_consumers;
    agenda_.insert(agenda_.end(), idle.begin(), idle.end());
    idle.clear();
  }
  return id;
}

void Tabler::ThrowAbout(TableId table, const ModelError& error, const Cell* site) const {
  SourceLocation location = error.location;
  if (!location.Known()) location = executor_.OriginAt(site).location;
  const Predicate& predicate = tables_.PredicateOf(table);
  if (!location.Known()) location = (predicate.wrapped != nullptr ? *predicate.wrapped : predicate).location;
  throw ModelError("in " + Show(terms_, tables_.GoalOf(table)) + ": " + error.what(), location);
}

}  // namespace pvm
