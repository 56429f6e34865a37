// The goals of a trace that make no choice: tests, arithmetic, loops, data, and what only the machine can run.
#include <algorithm>
#include <utility>

#include "semirings/slices/holes/substitution.h"
#include "semirings/slices/trace/unfolder.h"
#include "vm/terms/freezer.h"
#include "vm/terms/walk.h"

namespace pvm::slices {

std::optional<bool> Unfolder::Test(const GoalKind& kind, Cell goal) {
  using enum GoalKind::Is;
  if (kind.is == kTrue || kind.is == kFail) return kind.is == kTrue;
  if (kind.is == kUnify) return recorder_.Unify(Arg(goal, 0), Arg(goal, 1));
  if (HasReals() && HasRealVariable(terms_, goal)) DeclineRealVariables();
  switch (kind.is) {
    case kNotUnifiable: {
      const Trial trial(terms_);
      return !recorder_.Unify(Arg(goal, 0), Arg(goal, 1));
    }
    case kIdentical:
    case kNotIdentical:
      return recorder_.AreIdentical(Arg(goal, 0), Arg(goal, 1)) == (kind.is == kIdentical);
    case kVariable:
    case kNotVariable:
      return Arg(goal, 0).IsUnbound() == (kind.is == kVariable);
    case kTypeTest: {
      // A column of floats and integers need not be told apart, if both pass or both fail.
      const bool takes_any_number = (kind.bits >> kIntegerForm & 1U) == (kind.bits >> kFloatForm & 1U);
      const Cell term = takes_any_number ? Arg(goal, 0) : recorder_.Resolve(Arg(goal, 0));
      return !term.IsUnbound() && (kind.bits >> std::min<Word>(recorder_.FormOf(term), kNilForm + 1) & 1U) != 0;
    }
    case kIs:
      return recorder_.Unify(Arg(goal, 0), recorder_.Evaluate(Arg(goal, 1)));
    case kCompare:
      return recorder_.Compare(kind.bits, Arg(goal, 0), Arg(goal, 1));
    case kSuccessor:
      return Successor(goal);
    case kArgument:
      return Argument(goal);
    default:
      return std::nullopt;
  }
}

std::optional<bool> Unfolder::Successor(Cell goal) {
  const Cell before = recorder_.Resolve(Arg(goal, 0));
  const Cell after = recorder_.Resolve(Arg(goal, 1));
  const auto is_fit = [&](Cell term) {
    return term.IsUnbound() ||
           (recorder_.FormOf(term) == kIntegerForm && !recorder_.Compare(kLess, term, Cell::Int(0)));
  };
  if (!is_fit(before) || !is_fit(after) || (before.IsUnbound() && after.IsUnbound())) return std::nullopt;
  if (!before.IsUnbound()) return recorder_.Unify(after, Shifted(before, 1));
  return recorder_.Compare(kGreater, after, Cell::Int(0)) && recorder_.Unify(before, Shifted(after, -1));
}

std::optional<bool> Unfolder::Argument(Cell goal) {
  const Cell index = recorder_.Resolve(Arg(goal, 0));
  const Cell whole = recorder_.Resolve(Arg(goal, 1));
  if (index.IsUnbound() || whole.IsUnbound() || recorder_.FormOf(index) != kIntegerForm) return std::nullopt;
  const Word form = recorder_.FormOf(whole);
  if (form <= kNilForm || form == kListFunctor.bits || !recorder_.Compare(kGreater, index, Cell::Int(0)))
    return std::nullopt;
  if (recorder_.Compare(kGreater, index, Cell::Int(Cell{form}.FunctorArity()))) return false;
  if (!IsHole(whole) && !IsHole(index)) return recorder_.Unify(Arg(goal, 2), Arg(whole, index.IntValue() - 1));
  if (!IsHole(whole) && (HasHole(terms_, whole) || !IsGround(terms_, whole))) return std::nullopt;
  const Operation part{Opcode::kArgument, RegisterOf(recorder_.HoleFor(whole)), RegisterOf(recorder_.HoleFor(index))};
  return recorder_.Unify(Arg(goal, 2), recorder_.Emit(part, WordType::kTerm));
}

void Unfolder::Between(Cell goal, const Barrier& barrier, const Frame* next) {
  const Cell low = recorder_.Resolve(Arg(goal, 0));
  const Cell high = recorder_.Resolve(Arg(goal, 1));
  const Cell value = recorder_.Resolve(Arg(goal, 2));
  const auto is_integer = [&](Cell term) { return !term.IsUnbound() && recorder_.FormOf(term) == kIntegerForm; };
  if (!is_integer(low) || !is_integer(high) || !(value.IsPlainVariable() || is_integer(value))) {
    return RunOnMachine(goal, next);
  }
  if (!value.IsUnbound()) {
    if (!recorder_.Compare(kGreater, low, value) && !recorder_.Compare(kGreater, value, high)) Run(next);
    return;
  }
  if (recorder_.Compare(kGreater, low, high)) return;
  if ((IsHole(low) || IsHole(high)) && turns_.IsNone() && !unrolled_.contains(barrier.clause)) {
    return Loop(low, high, value, barrier, next);
  }
  const Cell last = recorder_.Split(recorder_.Evaluate(terms_.Struct(atoms::kMinus, {high, low})));
  for (int64_t turn = 0; turn <= ExpectInteger(terms_, last) && !IsCut(); ++turn) {
    Spend();
    const Trial trial(terms_);
    terms_.Bind(value, Shifted(low, turn));
    Run(next);
  }
}

// All the turns are traced as one, provided that they differ only in the positions of their calls.
void Unfolder::Loop(Cell low, Cell high, Cell variable, const Barrier& barrier, const Frame* next) {
  const Cell span = terms_.Struct(atoms::kMinus, {high, low});
  try {
    turns_ = recorder_.HoleFor(Shifted(span, 1));
    terms_.Bind(variable, recorder_.Loop(low, high));
    ++weights_;
    Run(next);
    --weights_;
    turns_ = {};
  } catch (const LoopIsUsed&) {
    unrolled_.insert(barrier.clause);
    throw Retrace{.keeps_calls = true};
  }
}

// Empty if the arguments give no key, or one that several rows may have.
std::optional<Cell> Unfolder::FindRow(const Predicate& predicate, Cell goal, std::vector<uint32_t>& key_columns) {
  const FactTable& table = holes_.TableOf(predicate);
  std::vector<Cell> key;
  std::vector<Register> registers;
  for (uint32_t column = 0; column < predicate.Arity(); ++column) {
    Cell part = recorder_.Resolve(Arg(goal, column));
    if (part.IsUnbound() || IsOpenCompound(terms_, part) || part.IsBox()) continue;
    if (IsHole(part) && (TypeOf(part) == WordType::kFloat || registers.size() == 2)) continue;
    // A column that numbers the rows is key enough.
    const bool is_enough = table.columns[column].IsCounter();
    if (is_enough) {
      part = recorder_.HoleFor(part);
      key.clear();
      key_columns.clear();
      registers.clear();
    }
    if (IsHole(part)) registers.push_back(RegisterOf(part));
    key.push_back(IsHole(part) ? HoleOf(static_cast<Register>(registers.size() - 1), WordType::kTerm) : part);
    key_columns.push_back(column);
    if (is_enough) break;
  }
  if (registers.empty()) return std::nullopt;
  const Word lookup = OperandFor(holes_.LookupOf(table, key_columns, key));
  const Cell row = recorder_.Emit({Opcode::kFindRow, registers.front(), registers.back(), lookup}, WordType::kTerm);
  const Word count = recorder_.Guard({Opcode::kRowCount, RegisterOf(row)});
  return count > 1 ? std::nullopt : std::optional(count == 0 ? Cell{} : row);
}

void Unfolder::LookUp(const Predicate& predicate, Cell goal, const Frame* next) {
  std::vector<uint32_t> key_columns;
  const bool needs_row = HasHole(terms_, goal) || (HasReals() && HasRealVariable(terms_, goal));
  const std::optional<Cell> row = needs_row ? FindRow(predicate, goal, key_columns) : std::nullopt;
  if (!row) return RunOnMachine(goal, next);
  if (row->IsNone()) return;
  const FactTable& table = holes_.TableOf(predicate);
  for (uint32_t column = 0; column < predicate.Arity(); ++column) {
    if (std::ranges::count(key_columns, column) != 0) continue;
    if (!recorder_.Unify(Arg(goal, column), recorder_.Read(table.columns[column], *row))) return;
  }
  Run(next);
}

void Unfolder::RunOnMachine(Cell goal, const Frame* next) {
  if (HasReals() && HasRealVariable(terms_, goal)) DeclineRealVariables();
  bool has_holes = false;
  const Cell variables = terms_.List(VariablesOf(terms_, goal));
  const Cell frozen = Freeze(terms_, FillHoles(terms_, goal, [&](Cell hole) {
                               hole = recorder_.Resolve(hole);
                               if (IsHole(hole) && recorder_.SlopeOf(RegisterOf(hole)) != 0) throw LoopIsUsed();
                               has_holes = has_holes || IsHole(hole);
                               return hole;
                             }));
  if (!has_holes) {
    if (!solutions_.contains(frozen.bits)) solutions_[frozen.bits] = holes_.SolutionsOf(Thaw(terms_, frozen));
    return TakeSolutions(solutions_[frozen.bits], variables, next);
  }
  const Cell solutions = recorder_.Emit({Opcode::kCall, 0, 0, OperandFor(holes_.CallOf(frozen))}, WordType::kTerm);
  const Word open = recorder_.Guard({Opcode::kOpenSolutions, RegisterOf(solutions)});
  TakeSolutions(open != 0 ? Cell{open} : solutions, variables, next);
}

// `solutions` is a frozen list or a hole.
void Unfolder::TakeSolutions(Cell solutions, Cell variables, const Frame* next) {
  const auto part = [&](Opcode code) {
    if (IsHole(solutions)) return recorder_.Emit({code, RegisterOf(solutions)}, WordType::kTerm);
    return Arg(solutions, code == Opcode::kHead ? 0 : 1);
  };
  for (; !IsCut() && recorder_.FormOf(solutions) != kNilForm; solutions = part(Opcode::kTail)) {
    Spend();
    const Trial trial(terms_);
    const Cell values = part(Opcode::kHead);
    if (IsHole(values) ? recorder_.Unify(variables, values) : terms_.Unify(variables, Thaw(terms_, values))) Run(next);
  }
}

}  // namespace pvm::slices
