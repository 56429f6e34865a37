#include "vm/slg/delivery.h"

#include <utility>

namespace pvm {
namespace {

Cell HeaderOfAnswer(AnswerId id, Use use, uint64_t pending_bit) {
  return {Factor::Header(use == Use::kWeighted ? FactorKind::kAnswer : FactorKind::kForeignAnswer, id).bits |
          pending_bit};
}

}  // namespace

const Cell* Delivery::UseCompleteTable(TableId table, Use use, std::span<const Cell> variables) {
  const AnswerId first = tables_[table].first_answer;
  if (use > Use::kForeign) return UseWholeTable(table, use);
  if (first == AnswerId::kNone) return state_.Backtrack();
  if (const AnswerId second = tables_[first].next; second != AnswerId::kNone) {
    state_.PushChoice(use == Use::kPlain ? ChoiceKind::kPlain : ChoiceKind::kRandom, Op::kNextAnswer, variables,
                      RemainingAnswers{second, use});
  }
  return Deliver(first, use, variables, 0);
}

const Cell* Delivery::UseWholeTable(TableId table, Use use) {
  if (use == Use::kHandle) {
    state_.x[0] = Cell::Int(static_cast<uint32_t>(table));
  } else if (tables_[table].first_answer != AnswerId::kNone) {
    if (use == Use::kTabledNot ? tables_.HasTrueAnswer(table) : tables_.SetOf(table).semiring->Refutes(table))
      return state_.Backtrack();
    state_.PushFactor(
        Factor::Header(use == Use::kTabledNot ? FactorKind::kDelayedNegation : FactorKind::kNegation, table));
  }
  return state_.continuation;
}

[[gnu::flatten]] const Cell* Delivery::NextAnswer() {
  ChoicePoint& choice = *state_.choice;
  auto& data = choice.DataAs<RemainingAnswers>();
  const AnswerId id = std::exchange(data.next, tables_[data.next].next);
  if (data.next == AnswerId::kNone) state_.PopChoice();
  return Deliver(id, data.use, choice.Saved(), 0);
}

// The variables are distinct and unbound, so an answer cannot fail to match.
const Cell* Delivery::Deliver(AnswerId id, Use use, std::span<const Cell> variables, uint64_t pending_bit) {
  const Answer& answer = tables_[id];
  if (answer.has_variables) return DeliverOpen(id, use, variables, pending_bit);
  Terms& terms = terms_;
  const Cell* binding = answer.Bindings();
  for (const Cell variable : variables) terms.Bind(variable, *binding++);
  PushAnswer(id, use, pending_bit);
  return state_.continuation;
}

[[gnu::flatten]] const Cell* Delivery::DeliverOpen(AnswerId id, Use use, std::span<const Cell> variables,
                                                   uint64_t pending_bit) {
  const Answer& answer = tables_[id];
  thawer_.Reset();
  for (size_t i = 0; i < variables.size(); ++i) {
    const Cell binding = answer.Bindings()[i];
    const bool stays = binding.Is(variables[i].IsRealVariable() ? Meta::kRealMark : Meta::kVariableMark);
    if (!stays || !thawer_.Supply(binding, variables[i])) terms_.Bind(variables[i], thawer_.Thaw(binding));
  }
  if (use == Use::kPlain || answer.real_count == 0) {
    PushAnswer(id, use, pending_bit);
  } else {
    state_.PushFactor(HeaderOfAnswer(id, use, pending_bit), thawer_.Reals());
  }
  if (use != Use::kPlain && !thawer_.Plain().empty()) {
    const Context& context = *tables_.ContextOf(answer.table);
    if (context.options.keeps_aliases && context.traits.has_real_variables) {
      state_.PushFactor(Factor::Header(FactorKind::kAliases, 0U), thawer_.Plain());
    }
  }
  return state_.continuation;
}

void Delivery::PushAnswer(AnswerId id, Use use, uint64_t pending_bit) {
  if (use != Use::kPlain) {
    state_.PushFactor(HeaderOfAnswer(id, use, pending_bit));
  } else if (tables_[id].is_conditional) {
    state_.PushFactor(Factor::Header(FactorKind::kDelayedAnswer, id));
  }
}

}  // namespace pvm
