#include "semirings/viterbi.h"

#include <new>

#include "vm/db/database.h"

namespace pvm {

void BestValues::Keep(Slot& slot, Probability value, std::span<const Cell> words) {
  // A cycle that squares a value above 1 would overflow the exponent before its rounds are counted out.
  constexpr double kMaxExponent = 0x1p48;
  if (value.Exponent() > kMaxExponent) {
    throw ModelError("under viterbi a product of densities grows without bound: bound the recursion");
  }
  if (slot.record == nullptr || slot.record->capacity < words.size()) {
    Cell* const memory = records_.Allocate(sizeof(Record) / sizeof(Cell) + words.size());
    slot.record = new (memory) Record{0, 0, static_cast<uint32_t>(words.size()) & 0x7FFFFFFFU, slot.record != nullptr};
  }
  slot.mantissa = value.Mantissa();
  slot.record->exponent = value.Exponent();
  slot.record->size = static_cast<uint32_t>(words.size());
  CopyFew(words, slot.record->Words());
}

void BestValues::Clear() {
  records_.Truncate(0);
  records_.Shrink();
}

bool Viterbi::Refutes(TableId table) {
  if (Adapter::Refutes(table)) return true;
  const std::vector<AnswerId> answers = GetMachine().GetTables().AnswersOf(table);
  if (answers.size() > 1 || (answers.size() == 1 && !IsOneFact(answers.front()))) {
    RefuseNegation(GetMachine(), table, Name(),
                   "only a single probabilistic fact can be negated there. Move the negation into a predicate of its "
                   "own, and declare that with :- semiring(Name/Arity, bdd)");
  }
  return false;
}

// The answer is a wrapper's. A fact's outcome stands in its derivation, or one table down if its predicate has rules.
bool Viterbi::IsOneFact(AnswerId answer) const {
  const Tables& tables = GetMachine().GetTables();
  const Choices& choices = GetMachine().GetChoices();
  const Predicate* const wrapped = tables.PredicateOf(tables[answer].table).wrapped;
  if (wrapped == nullptr) return false;
  for (int level = 0; level < 2; ++level) {
    const Derivation best = BestDerivation(answer);
    const bool has_one_factor = best.begin() != best.end() && ++best.begin() == best.end();
    if (!has_one_factor || !GetValues().HasOneDerivation(answer)) return false;
    const Factor factor = *best.begin();
    if (factor.Kind() == FactorKind::kOutcome) {
      const Outcome& outcome = choices[factor.Outcome()];
      return choices[outcome.choice].kind == Choice::Kind::kAnnotated && FunctorOf(outcome.value) == wrapped->functor;
    }
    if (factor.Kind() != FactorKind::kAnswer) return false;
    answer = factor.Answer();
  }
  return false;
}

}  // namespace pvm
