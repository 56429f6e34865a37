#include "lib/program/definer.h"

#include <algorithm>
#include <utility>

#include "compiler/notations.h"
#include "lib/program/linker.h"
#include "vm/db/choices.h"
#include "vm/machine.h"
#include "vm/terms/freezer.h"
#include "vm/terms/walk.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

void ExpectCallableBody(Terms& terms, Cell body) {
  ForEachSubterm(terms, body, [&](Cell goal) {
    if (goal.IsNumber()) ThrowTypeError(terms, "callable", body);
    return IsControlConstruct(goal) ? Visit::kDescend : Visit::kSkip;
  });
}

}  // namespace

Definer::Definer(Machine& machine, Linker& linker)
    : machine_(machine),
      terms_(machine.GetTerms()),
      database_(machine.GetDatabase()),
      linker_(linker),
      values_(terms_.Functor("values", 2)),
      query_(terms_.Functor("query", 1)) {}

bool Definer::IsReserved(Cell functor) { return linker_.IsProtected(functor); }

Predicate& Definer::Definable(Cell functor) {
  if (last_ == nullptr || last_->functor != functor) last_ = &database_.Get(functor);
  Predicate& predicate = *last_;
  if (predicate.IsDefined()) return predicate;
  if (linker_.IsProtected(functor))
    ThrowPermissionError(terms_, "modify", "static_procedure", terms_.Indicator(functor));
  if (predicate.is_inlined) linker_.Invalidate();
  Database::Unlink(predicate);
  return predicate;
}

Predicate& Definer::Changeable(Cell functor, Cell added_head) {
  Predicate& predicate = Definable(functor);
  if (!predicate.is_dynamic) {
    if (predicate.clauses.LiveCount() != 0)
      ThrowPermissionError(terms_, "modify", "static_procedure", terms_.Indicator(functor));
    DeclareDynamic(predicate);
  }
  linker_.BeforeChange(predicate, added_head);
  if (functor == values_ || (functor == query_ && predicate.clauses.LiveCount() == 0)) linker_.Invalidate();
  return predicate;
}

Predicate& Definer::PrepareForFacts(Cell functor, Cell added_head) {
  DeclareDynamic(Definable(functor));
  return Changeable(functor, added_head);
}

void Definer::NoteDeclaration(Predicate& predicate, SourceLocation location) {
  Definable(predicate.functor);
  if (!predicate.location.Known()) predicate.location = location;
  linker_.Invalidate();
}

void Definer::DeclareDynamic(Predicate& predicate) {
  // No table knows that it has read a static predicate.
  if (predicate.IsDefined() && !predicate.is_dynamic) linker_.Invalidate();
  predicate.is_declared = predicate.is_dynamic = true;
}

void Definer::Abolish(Predicate& predicate) {
  for (Clause* clause : predicate.clauses.Live()) database_.Erase(predicate, *clause);
  predicate.is_declared = predicate.is_dynamic = false;
  Database::Unlink(predicate);
}

void Definer::Add(Cell clause, Origin origin, ClauseEnd end, SourceLocation location) {
  clause = Deref(clause);
  if (NeedsRewriting(terms_, clause)) {
    for (const CoreClause& core : RewriteClause(terms_, database_, clause, location, ++serial_))
      AddCore(core, origin, end, location);
  } else if (clause.Has(functors::kRule)) {
    AddCore({ExpectCallable(terms_, Arg(clause, 0)), Arg(clause, 1), Arg(clause, 1) == atoms::kTrue}, origin, end,
            location);
  } else {
    AddCore({ExpectCallable(terms_, clause), atoms::kTrue, true}, origin, end, location);
  }
}

Predicate& Definer::TargetOf(const CoreClause& clause, Origin origin, SourceLocation location) {
  Cell functor = FunctorOf(clause.head);
  if (clause.is_negative) {
    if (!positive_parts_.contains(functor.bits)) SplitBySign(Definable(functor), location);
    functor = Signed(functor, true);
  } else if (!positive_parts_.empty() && positive_parts_.contains(functor.bits)) {
    functor = positive_parts_[functor.bits];
  }
  if (origin == Origin::kAssert) return Changeable(functor, Deref(clause.head));
  linker_.Invalidate();
  return Definable(functor);
}

void Definer::AddCore(const CoreClause& clause, Origin origin, ClauseEnd end, SourceLocation location) {
  if (!clause.is_fact) ExpectCallableBody(terms_, clause.body);
  Predicate& predicate = TargetOf(clause, origin, location);
  if (!predicate.location.Known()) predicate.location = location;
  if (!clause.row_annotation.IsNone()) {
    if (!std::exchange(predicate.has_annotated_rows, true)) linker_.Invalidate();
    const Cell head = Freeze(terms_, clause.head);
    const Outcome outcome{-1, head, Freeze(terms_, clause.row_annotation), {}};
    Choices& choices = machine_.GetChoices();
    const ChoiceId id = choices.Add({.kind = Choice::Kind::kAnnotated,
                                     .name = FunctorOf(head),
                                     .location = location,
                                     .distribution = {},
                                     .clause = {.serial = static_cast<uint32_t>(serial_)}},
                                    {&outcome, 1});
    return database_.AddRow(predicate, ArgumentsOf(head), end, choices[id].first_outcome);
  }
  if (clause.body == atoms::kTrue && FindKeys(predicate, clause.head)) return database_.AddRow(predicate, keys_, end);
  if (clause.body != atoms::kTrue) linker_.NoteRule(predicate, clause.head, clause.body);
  Rule& rule = database_.AddRule(predicate, clause.head, clause.body, end);
  rule.location = location;
  rule.is_fact = clause.is_fact;
  rule.is_annotated = clause.is_annotated;
}

// False unless the fact can be a row.
bool Definer::FindKeys(const Predicate& predicate, Cell head) {
  keys_.clear();
  for (const Cell cell : ArgumentsOf(head)) {
    const Cell argument = Deref(cell);
    if (argument.IsImmediate()) {
      keys_.push_back(argument);
    } else if (argument.IsPlainVariable()) {
      const auto is_same = [&](Cell other) { return Deref(other) == argument; };
      if (std::ranges::count_if(ArgumentsOf(head), is_same) > 1) return false;
      keys_.push_back(kAnyKey);
    } else if (!predicate.clauses.IsChurning() && IsGround(terms_, argument)) {
      keys_.push_back(Freeze(terms_, argument));
    } else {
      return false;
    }
  }
  return true;
}

Cell Definer::Signed(Cell functor, bool is_negative) {
  return terms_.Functor((is_negative ? "$negative " : "$positive ") + std::string(terms_.Text(functor.FunctorName())),
                        functor.FunctorArity());
}

// As in ProbLog, the head holds if a positive clause fires and no negative one does.
void Definer::SplitBySign(Predicate& predicate, SourceLocation location) {
  linker_.Invalidate();
  Predicate& positive = database_.Get(Signed(predicate.functor, false));
  positive.is_declared = true;
  positive.has_annotated_rows = std::exchange(predicate.has_annotated_rows, false);
  for (Clause* clause : predicate.clauses.Live()) {
    if (clause->IsRule()) {
      const auto [head, body] = database_.Source(predicate, *clause);
      Rule& rule = database_.AddRule(positive, head, body);
      rule.location = clause->GetRule().location;
      rule.is_fact = clause->GetRule().is_fact;
      rule.is_annotated = clause->GetRule().is_annotated;
    } else {
      database_.AddRow(positive, {clause->Keys(), predicate.Arity()}, ClauseEnd::kBack,
                       clause->IsAnnotatedRow() ? std::optional(clause->RowOutcome()) : std::nullopt);
    }
    database_.Erase(predicate, *clause);
  }
  positive_parts_[predicate.functor.bits] = positive.functor;
  const Cell head = terms_.FreshStruct(predicate.functor);
  const auto part = [&](bool is_negative) {
    return terms_.Struct(Signed(predicate.functor, is_negative).FunctorName(), ArgumentsOf(head));
  };
  database_
      .AddRule(predicate, head, terms_.Struct(atoms::kComma, {part(false), terms_.Struct(atoms::kNot, {part(true)})}))
      .location = location;
}

}  // namespace pvm
