// Calls that are resolved at run time: call/N, clause selection through the indexes, clause/2, retract/1, between/3.
#include <algorithm>

#include "vm/base/optimisations.h"
#include "vm/db/choices.h"
#include "vm/interpreter/executor.h"

namespace pvm {

const Cell* Executor::CallGoal(size_t arity) { return Enter(LoadGoal(state_.x[0], {state_.x + 1, arity - 1})); }

// Unless the clause is to run, the register after the arguments holds the body to match.
[[gnu::flatten]] const Cell* Executor::Select(Predicate& predicate, ClauseUse use) {
  Cell* const args = state_.x;
  const size_t arity = predicate.Arity();
  for (size_t i = 0; i < arity; ++i) args[i] = Deref(args[i]);
  if (predicate.is_dynamic && use != ClauseUse::kRetract) tabler_.NoteCall(predicate);
  if (predicate.clauses.Packed() && use == ClauseUse::kRun) {
    if (const auto range = predicate.clauses.Packed()->Candidates(args)) return SelectPackedRows(predicate, *range);
  }
  ClauseCursor cursor = predicate.clauses.Start(terms_, args, database_.Generation());
  if (cursor.AtEnd()) return state_.Backtrack();
  Clause* first = &predicate.clauses.Take(cursor, args);
  if (!cursor.AtEnd() && LookWithinTerms(predicate, cursor)) [[unlikely]] {
    if (cursor.AtEnd()) return state_.Backtrack();
    first = &predicate.clauses.Take(cursor, args);
  }
  Clause& clause = *first;
  if (!cursor.AtEnd()) {
    state_.PushChoice(ChoiceKind::kPlain, Op::kNextClause, {args, arity + (use == ClauseUse::kRun ? 0 : 1)},
                      ClauseData{&predicate, cursor, use});
  }
  return use == ClauseUse::kRun && !clause.IsRule() ? MatchRow(clause, {args, arity})
                                                    : UseClause(predicate, clause, use);
}

bool Executor::LookWithinTerms(Predicate& predicate, ClauseCursor& cursor) {
  Optimisations& optimisations = stores.optimisations;
  const size_t least = optimisations.inner_key_clauses;
  if (predicate.clauses.LiveCount() <= least || !optimisations.inner_keys.is_on) return false;
  if (std::ranges::none_of(std::span(state_.x, predicate.Arity()), &Cell::IsCompound)) return false;
  if (!predicate.clauses.StartWithinTerms(terms_, cursor, state_.x, least)) return false;
  ++optimisations.inner_keys.uses;
  return true;
}

[[gnu::flatten]] const Cell* Executor::NextClause() {
  ChoicePoint& choice = *state_.choice;
  auto& data = choice.DataAs<ClauseData>();
  Clause& clause = data.predicate->clauses.Take(data.cursor, choice.Cells());
  if (data.cursor.AtEnd()) state_.PopChoice();
  if (data.use == ClauseUse::kRun && !clause.IsRule()) return MatchRow(clause, choice.Saved());
  CopyFew(choice.Saved(), state_.x);
  state_.clause_barrier = choice.previous;
  return UseClause(*data.predicate, clause, data.use);
}

const Cell* Executor::SelectPackedRows(Predicate& predicate, PackedRows::Range range) {
  if (range.begin == range.end) return state_.Backtrack();
  const PackedRows& rows = *predicate.clauses.Packed();
  const uint32_t row = range.begin++;
  if (range.begin != range.end) {
    state_.PushChoice(ChoiceKind::kPlain, Op::kNextPackedRow, {state_.x, predicate.Arity()},
                      PackedRowData{&predicate, &rows, range});
  }
  return state_.ProceedIf(rows.Match(terms_, row, state_.x));
}

const Cell* Executor::NextPackedRow() {
  ChoicePoint& choice = *state_.choice;
  auto& data = choice.DataAs<PackedRowData>();
  const uint32_t row = data.range.begin++;
  if (data.range.begin == data.range.end) state_.PopChoice();
  return state_.ProceedIf(data.rows->Match(terms_, row, choice.Cells()));
}

// A row that is to run never comes here.
const Cell* Executor::UseClause(Predicate& predicate, Clause& clause, ClauseUse use) {
  if (use != ClauseUse::kRun) return InspectClause(predicate, clause, use);
  if (clause.GetRule().code.empty()) host_->Compile(predicate, clause.GetRule());
  return clause.GetRule().code.data();
}

const Cell* Executor::InspectClause(Predicate& predicate, Clause& clause, ClauseUse use) {
  if (use == ClauseUse::kRetract && !clause.IsAlive()) return state_.Backtrack();
  auto [head, body] = database_.Source(predicate, clause);
  const Cell wanted_body = Deref(state_.x[predicate.Arity()]);
  // retract(Fact) takes an annotated fact too, since that shows no one a fact without its weight.
  if (clause.IsAnnotatedRow() && (use == ClauseUse::kInspect || wanted_body != atoms::kTrue)) {
    body = stores.choices.BodyOfFact(terms_, clause.RowOutcome());
  }
  if (!MatchArguments(head) || !terms_.Unify(wanted_body, body)) return state_.Backtrack();
  if (use == ClauseUse::kRetract) {
    host_->BeforeChange(predicate);
    EraseClause(predicate, clause);
  }
  return state_.continuation;
}

const Cell* Executor::MatchRow(const Clause& clause, std::span<const Cell> arguments) {
  Terms& terms = terms_;
  const Cell* keys = clause.Keys();
  for (const Cell argument : arguments) {
    const Cell key = *keys++;
    if (key == argument || key == kAnyKey) continue;
    if (argument.IsPlainVariable() && *argument.As<Tag::kRef>() == argument) {
      terms.Bind(argument, key);
    } else if (!terms.Unify(argument, key)) {
      return state_.Backtrack();
    }
  }
  return state_.ProceedIf(!clause.IsAnnotatedRow() || chooser_.TakeHead(clause.RowOutcome(), Cell{}));
}

bool Executor::MatchArguments(Cell head) {
  const Cell* argument = state_.x;
  return std::ranges::all_of(ArgumentsOf(head), [&](Cell cell) { return terms_.Unify(*argument++, cell); });
}

// '$clause'(Head, Body) and '$retract'(Head, Body).
const Cell* Executor::FindClause(ClauseUse use) {
  const Cell body = state_.x[1];
  Predicate& predicate = LoadGoal(state_.x[0], {});
  state_.x[predicate.Arity()] = body;
  return Select(predicate, use);
}

void Executor::EraseClause(Predicate& predicate, Clause& clause) {
  database_.Erase(predicate, clause);
  if (!database_.HasMuchGarbage()) return;
  std::vector<const Predicate*> iterated;
  std::vector<const Cell*> running = outer_sites_;
  running.insert(running.end(), {state_.site, state_.continuation});
  tabler_.scheduler.ListSuspendedCode(running);
  for (ChoicePoint* choice = state_.choice; choice != nullptr; choice = choice->previous) {
    if (choice->alternative == Stub(Op::kNextClause)) iterated.push_back(choice->DataAs<ClauseData>().predicate);
    if (choice->alternative == Stub(Op::kNextPackedRow)) iterated.push_back(choice->DataAs<PackedRowData>().predicate);
    running.insert(running.end(), {choice->alternative, choice->continuation});
  }
  // Frames cannot be told from the gaps between them, so any word there may be an address.
  for (const Cell word : state_.FrameStack()) running.push_back(DecodePointer<const Cell>(word));
  std::ranges::sort(running);
  database_.FreeGarbage(iterated, running);
}

const Cell* Executor::Between() {
  const int64_t low = ExpectInteger(terms_, state_.x[0]);
  const Cell limit = Deref(state_.x[1]);
  const bool is_endless = limit.IsAtom() && (terms_.Text(limit) == "inf" || terms_.Text(limit) == "infinite");
  const int64_t high = is_endless ? Cell::kMaxInt : ExpectInteger(terms_, limit);
  const Cell value = Deref(state_.x[2]);
  if (!value.IsUnbound()) {
    const int64_t given = ExpectInteger(terms_, value);
    return state_.ProceedIf(low <= given && given <= high);
  }
  if (low > high) return state_.Backtrack();
  if (low < high) state_.PushChoice(ChoiceKind::kPlain, Op::kNextInteger, {&value, 1}, IntegerRange{low + 1, high});
  terms_.Bind(value, Cell::Int(low));
  return state_.continuation;
}

const Cell* Executor::NextInteger() {
  ChoicePoint& choice = *state_.choice;
  auto& range = choice.DataAs<IntegerRange>();
  if (watchdog_.IsAlarmed()) Poll();
  if (range.next == range.last) state_.PopChoice();
  terms_.Bind(choice.Cells()[0], Cell::Int(range.next++));
  return state_.continuation;
}

}  // namespace pvm
