#include "semirings/slices/holes/recorder.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "semirings/slices/holes/substitution.h"
#include "vm/terms/freezer.h"

namespace pvm::slices {
namespace {

bool IsFloatValue(Cell number) { return IsHole(number) ? TypeOf(number) == WordType::kFloat : number.IsFloat(); }

}  // namespace

bool IsUnrepeatableFunction(const Terms& terms, Cell term) {
  if (!term.IsCallable() || ArgumentsOf(term).size() > 1) return false;
  const std::string_view name = terms.Text(NameOf(term));
  return name == "random" || name == "random_float" || name == "cputime" || name == "realtime";
}

Recorder::Recorder(Machine& machine, HoleMachine& holes, bool numbers_match_by_value)
    : terms_(machine.GetTerms()),
      arithmetic_(machine.GetArithmetic()),
      holes_(holes),
      numbers_match_by_value_(numbers_match_by_value) {}

void Recorder::Start(std::span<const Word> inputs, std::span<const WordType> types) {
  operations_.clear();
  facts_.clear();
  known_.clear();
  values_.assign(inputs.begin(), inputs.end());
  for (const WordType type : types) {
    operations_.push_back({Opcode::kInput, 0, 0, operations_.size()});
    facts_.push_back({type});
  }
  if (!inputs.empty()) return;
  operations_.push_back({Opcode::kConstant});
  values_.push_back(0);
  facts_.push_back({WordType::kTerm});
}

int8_t Recorder::SlopeOf(const Operation& operation) const {
  const int a = SlopeOf(operation.a);
  const int b = SlopeOf(operation.b);
  if (a == 0 && b == 0) return operation.code == Opcode::kLoop ? 1 : 0;
  const bool adds = operation.code == Opcode::kAdd || operation.code == Opcode::kAddConstant;
  if ((a != 0 && b != 0) || (!adds && operation.code != Opcode::kSubtract)) throw LoopIsUsed();
  return static_cast<int8_t>(adds ? a + b : a - b);
}

Cell Recorder::Emit(Operation operation, WordType type) {
  const auto [place, is_new] = known_.try_emplace({operation, type}, static_cast<Register>(operations_.size()));
  const Register index = place->second;
  if (is_new) {
    facts_.push_back({type, SlopeOf(operation)});
    values_.push_back(holes_.Run(operation, values_.data()));
    operations_.push_back(operation);
  }
  return HoleOf(index, type);
}

Cell Recorder::Typed(Cell term) {
  term = Deref(term);
  if (!IsHole(term) || !facts_[RegisterOf(term)].may_be_integer) return term;
  const Operation read = operations_[RegisterOf(term)];
  if (Guard({Opcode::kIsIntegerAt, read.a, 0, read.operand}) == 0) return term;
  return Emit({Opcode::kToInteger, RegisterOf(term)}, WordType::kInteger);
}

Cell Recorder::Resolve(Cell term) {
  term = Typed(term);
  return IsHole(term) && !facts_[RegisterOf(term)].settled.IsNone() ? facts_[RegisterOf(term)].settled : term;
}

Cell Recorder::Split(Cell hole) {
  hole = Resolve(hole);
  if (!IsHole(hole)) return hole;
  const Register index = RegisterOf(hole);
  if (operations_[index].code == Opcode::kInput) on_state_input(index);
  const Word value = Guard({Opcode::kValue, index});
  return facts_[index].settled = Freeze(terms_, holes_.TermOf(value, TypeOf(hole)));
}

Cell Recorder::SplitAll(Cell term) {
  if (!HasHole(terms_, term)) return Deref(term);
  return FillHoles(terms_, term, [&](Cell hole) { return Split(hole); });
}

Cell Recorder::HoleFor(Cell term) {
  if (IsHole(term)) return term;
  if (term.IsFloat()) {
    if (!std::isfinite(term.FloatValue())) throw Declined("it computes with a float that is not finite");
    return Emit({Opcode::kConstant, 0, 0, WordOf(term.FloatValue())}, WordType::kFloat);
  }
  const Word word = holes_.GetLetters().Pack(Freeze(terms_, term));
  return Emit({Opcode::kConstant, 0, 0, word}, term.IsSmallInt() ? WordType::kInteger : WordType::kTerm);
}

std::optional<Cell> Recorder::Reassembled(Cell list, size_t depth) {
  list = Deref(list);
  if (IsHole(list)) return list;
  if (!list.IsList() || !IsOpenCompound(terms_, list)) return std::nullopt;
  CheckDepth(depth);
  const std::optional<Cell> tail = Reassembled(Arg(list, 1), depth + 1);
  if (!tail || operations_[RegisterOf(*tail)].code != Opcode::kTail) return std::nullopt;
  const Register whole = operations_[RegisterOf(*tail)].a;
  if (!AreIdentical(Arg(list, 0), Emit({Opcode::kHead, whole}, WordType::kTerm))) return std::nullopt;
  return HoleOf(whole, WordType::kTerm);
}

Word Recorder::FormOf(Cell term) {
  if (IsHole(term) && TypeOf(term) == WordType::kTerm) return Guard({Opcode::kForm, RegisterOf(term)});
  if (IsFloatValue(term)) return kFloatForm;
  if (IsHole(term) || term.IsSmallInt()) return kIntegerForm;
  if (term.IsAtom()) return term == atoms::kNil ? kNilForm : kAtomForm;
  return term.IsCompound() ? FunctorOf(term).bits : kBigForm;
}

Cell Recorder::Read(const FactColumn& column, Cell row) {
  const auto at = [&](Opcode code) { return Operation{code, RegisterOf(row), 0, OperandFor(column)}; };
  if (column.IsCounter()) return Emit(at(Opcode::kKeyAt), WordType::kInteger);
  if (Guard(at(Opcode::kIsGap)) != 0) return terms_.NewVariable();
  if (!column.HasReals()) return Emit(at(Opcode::kKeyAt), WordType::kTerm);
  const Cell real = Emit(at(Opcode::kRealAt), WordType::kFloat);
  facts_[RegisterOf(real)].may_be_integer = true;
  return real;
}

bool Recorder::Match(Cell left, Cell right, bool binds, size_t depth) {
  left = Deref(left);
  right = Deref(right);
  if (left == right) return true;
  if (right.IsUnbound()) std::swap(left, right);
  if (left.IsUnbound()) {
    if (!binds) return false;
    if (right.IsUnbound()) return terms_.Unify(left, right);
    if (left.IsRealVariable() && !IsFloatValue(right) && FormOf(right) > kBigForm) return false;
    terms_.Bind(left, right);
    return true;
  }
  left = Resolve(left);
  right = Resolve(right);
  if (IsHole(right)) std::swap(left, right);
  if (IsHole(left)) return MatchHole(left, right, binds, depth);
  if (!left.IsCompound() || !right.IsCompound()) {
    CheckKindsOfNumbers(left, right);
    return left.IsAtomic() && right.IsAtomic() && terms_.Unify(left, right);
  }
  if (FunctorOf(left) != FunctorOf(right)) return false;
  if (!IsOpenCompound(terms_, left) && !IsOpenCompound(terms_, right)) return left == right;
  CheckDepth(depth);
  for (size_t i = 0; i < ArgumentsOf(left).size(); ++i) {
    if (!Match(Arg(left, i), Arg(right, i), binds, depth + 1)) return false;
  }
  return true;
}

void Recorder::CheckKindsOfNumbers(Cell left, Cell right) {
  if (!numbers_match_by_value_ || !(IsHole(right) || right.IsNumber())) return;
  const Word left_form = FormOf(left);
  const Word right_form = FormOf(right);
  if (left_form <= kBigForm && right_form <= kBigForm && (left_form == kFloatForm) != (right_form == kFloatForm)) {
    throw Declined("it unifies an integer with a float: compare them with =:=");
  }
}

bool Recorder::MatchHole(Cell hole, Cell other, bool binds, size_t depth) {
  if (hole == other) return true;
  CheckKindsOfNumbers(hole, other);
  if (other == atoms::kNil) return FormOf(hole) == kNilForm;
  if (!IsOpenCompound(terms_, other)) return AreEqual(hole, other);
  if (FormOf(hole) != FunctorOf(other).bits) return false;
  CheckDepth(depth);
  const Register whole = RegisterOf(hole);
  for (size_t i = 0; i < ArgumentsOf(other).size(); ++i) {
    const Operation part = other.IsList()
                               ? Operation{i == 0 ? Opcode::kHead : Opcode::kTail, whole}
                               : Operation{Opcode::kArgument, whole, In(Cell::Int(static_cast<int64_t>(i) + 1))};
    if (!Match(Emit(part, WordType::kTerm), Arg(other, i), binds, depth + 1)) return false;
  }
  return true;
}

// `other` is a hole or a ground term.
bool Recorder::AreEqual(Cell hole, Cell other) {
  // Past a few tests, one split is quicker than a guard for each atom.
  constexpr uint8_t kMostAtomTests = 3;
  const Register index = RegisterOf(hole);
  if (other.IsAtom() && TypeOf(hole) == WordType::kTerm) {
    if (operations_[index].code == Opcode::kInput) on_state_input(index);
    if (++facts_[index].atom_tests > kMostAtomTests && FormOf(hole) == kAtomForm) return Split(hole) == other;
  }
  if (!IsHole(other) && TypeOf(hole) != WordType::kTerm && FormOf(hole) != FormOf(other)) return false;
  other = HoleFor(other);
  if (IsFloatValue(hole) != IsFloatValue(other)) {
    Cell& real = IsFloatValue(hole) ? hole : other;
    real = Emit({Opcode::kBox, RegisterOf(real)}, WordType::kTerm);
  }
  const auto [base, offset] = BaseOf(RegisterOf(hole));
  const auto [other_base, other_offset] = BaseOf(RegisterOf(other));
  if (base == other_base) return offset == other_offset;
  const bool may_be_lists = TypeOf(hole) == WordType::kTerm && TypeOf(other) == WordType::kTerm;
  return Guard({may_be_lists ? Opcode::kEqual : Opcode::kEqualWords, RegisterOf(hole), RegisterOf(other)}) != 0;
}

std::pair<Register, int64_t> Recorder::BaseOf(Register index) const {
  const Operation& operation = operations_[index];
  if (operation.code != Opcode::kAddConstant) return {index, 0};
  return {operation.a, static_cast<int64_t>(operation.operand)};
}

// Offsets are folded, so that two ways to one position give one register.
Cell Recorder::AddConstant(Cell hole, int64_t offset) {
  const auto [base, earlier] = BaseOf(RegisterOf(hole));
  if (!Cell::FitsInt(earlier + offset)) throw Declined("it computes with big integers");
  if (earlier + offset == 0) return HoleOf(base, facts_[base].type);
  return Emit({Opcode::kAddConstant, base, 0, static_cast<Word>(earlier + offset)}, WordType::kInteger);
}

Cell Recorder::NumberOf(Cell hole, size_t depth) {
  const Word form = FormOf(hole);
  if (form == kIntegerForm) return hole;
  if (form == kFloatForm)
    return IsFloatValue(hole) ? hole : Emit({Opcode::kToFloat, RegisterOf(hole)}, WordType::kFloat);
  return Evaluate(Split(hole), depth + 1);
}

Cell Recorder::ToFloat(Cell number) {
  return IsFloatValue(number) ? number : Emit({Opcode::kToFloat, In(number)}, WordType::kFloat);
}

std::optional<Cell> Recorder::AsFloat(Cell term) {
  term = Deref(term);
  if (IsFloatValue(term)) return term;
  if (term.IsUnbound() || FormOf(term) > kFloatForm) return std::nullopt;
  return IsHole(term) ? ToFloat(term) : terms_.Float(ToDouble(term));
}

Cell Recorder::Evaluate(Cell expression, size_t depth) {
  expression = Resolve(expression);
  if (expression.IsNumber()) return expression;
  CheckDepth(depth);
  if (IsHole(expression)) return NumberOf(expression, depth);
  const auto function = expression.IsCallable() ? arithmetic_.Find(FunctorOf(expression)) : std::nullopt;
  if (!function || IsUnrepeatableFunction(terms_, expression)) {
    throw Declined("its arithmetic meets a variable, a random number or a term that is no number");
  }
  if (expression.IsAtom()) return arithmetic_.Evaluate(expression);
  const Cell left = Evaluate(Arg(expression, 0), depth + 1);
  const Cell right = ArgumentsOf(expression).size() == 2 ? Evaluate(Arg(expression, 1), depth + 1) : left;
  if (!IsHole(left) && !IsHole(right)) return arithmetic_.Apply(*function, left, right);
  if (left.IsBigInt() || right.IsBigInt()) throw Declined("it computes with big integers");
  return Apply(FunctorOf(expression), *function, left, right);
}

Cell Recorder::Apply(Cell functor, FunctionId function, Cell left, Cell right) {
  const bool has_float = IsFloatValue(left) || IsFloatValue(right);
  if (!has_float && functor == functors::kPlus && left.IsSmallInt()) std::swap(left, right);
  if (!has_float && right.IsSmallInt() && (functor == functors::kPlus || functor == functors::kMinus)) {
    return AddConstant(left, functor == functors::kPlus ? right.IntValue() : -right.IntValue());
  }
  struct Direct {
    Cell functor;
    Opcode on_integers;
    Opcode on_floats;
  };
  static constexpr Direct kDirect[] = {{functors::kPlus, Opcode::kAdd, Opcode::kAddFloats},
                                       {functors::kMinus, Opcode::kSubtract, Opcode::kSubtractFloats},
                                       {functors::kStar, Opcode::kMultiply, Opcode::kMultiplyFloats},
                                       {functors::kSlash, Opcode::kApply, Opcode::kDivideFloats},
                                       {Cell::Functor(atoms::kMod, 2), Opcode::kModulo, Opcode::kApply}};
  if (const auto* const direct = std::ranges::find(kDirect, functor, &Direct::functor); direct != std::end(kDirect)) {
    if (has_float && direct->on_floats != Opcode::kApply) {
      return Emit({direct->on_floats, In(ToFloat(left)), In(ToFloat(right))}, WordType::kFloat);
    }
    if (!has_float && direct->on_integers != Opcode::kApply) {
      return Emit({direct->on_integers, In(left), In(right)}, WordType::kInteger);
    }
  }
  const ApplyOperand operand{static_cast<uint16_t>(function), IsFloatValue(left), IsFloatValue(right),
                             functor.FunctorArity()};
  Operation apply{Opcode::kApplyGivesFloat, In(left), In(right), std::bit_cast<Word>(operand)};
  const bool gives_float = Guard(apply) != 0;
  apply.code = Opcode::kApply;
  return Emit(apply, gives_float ? WordType::kFloat : WordType::kInteger);
}

bool Recorder::Compare(unsigned orders, Cell left, Cell right) {
  left = Evaluate(left);
  right = Evaluate(right);
  if (!IsHole(left) && !IsHole(right)) {
    const std::optional<int> order = CompareNumbers(left, right);
    if (!order) return orders == (kLess | kGreater);
    return (orders & (*order < 0 ? kLess : *order == 0 ? kEqual : kGreater)) != 0;
  }
  if (left.IsBigInt() || right.IsBigInt()) throw Declined("it computes with big integers");
  if (!IsFloatValue(left) && !IsFloatValue(right)) return Guard({Opcode::kCompare, In(left), In(right), orders}) != 0;
  return Guard({Opcode::kCompareFloats, In(ToFloat(left)), In(ToFloat(right)), orders}) != 0;
}

Cell Recorder::Loop(Cell low, Cell high) { return Emit({Opcode::kLoop, In(low), In(high)}, WordType::kInteger); }

}  // namespace pvm::slices
