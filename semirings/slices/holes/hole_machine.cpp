#include "semirings/slices/holes/hole_machine.h"

#include <algorithm>
#include <cmath>

#include "semirings/slices/holes/substitution.h"
#include "vm/arithmetic/arithmetic.h"
#include "vm/terms/freezer.h"
#include "vm/terms/walk.h"
#include "vm/terms/writer.h"

namespace pvm::slices {
namespace {

constexpr Word kIntegerTag = static_cast<Word>(Tag::kInt);

template <class Target>
Target& TargetOf(Word operand) {
  return *reinterpret_cast<Target*>(operand);
}

// Integer cells are added as they are, so a machine word overflows just where a small integer does.
[[gnu::always_inline]] inline Word SumOfCells(Word cell, Word untagged, bool& failed) {
  const Word sum = cell + untagged;
  failed |= ((cell ^ sum) & (untagged ^ sum)) >> 63 != 0;
  return sum;
}

[[gnu::always_inline]] inline Word FiniteWord(double real, bool& failed) {
  failed |= !std::isfinite(real);
  return WordOf(real);
}

template <class Number>
[[gnu::always_inline]] inline Word IsInOrder(Word orders, Number left, Number right) {
  return ((orders & kLess) != 0 && left < right) || ((orders & kEqual) != 0 && left == right) ||
         ((orders & kGreater) != 0 && left > right);
}

[[gnu::always_inline]] inline Word FormOf(Cell term) {
  if (term.IsList() || Letters::Is(term.bits)) return kListFunctor.bits;
  if (term.IsSmallInt()) return kIntegerForm;
  if (term.IsAtom()) return term == atoms::kNil ? kNilForm : kAtomForm;
  if (term.IsStruct()) return FunctorOf(term).bits;
  return term.IsFloat() ? kFloatForm : kBigForm;
}

[[noreturn]] void DeclineArithmetic() {
  throw Declined("its arithmetic raises an error, or leaves the small integers and the finite floats");
}

}  // namespace

HoleMachine::HoleMachine(Machine& machine)
    : machine_(machine), terms_(machine.GetTerms()), letters_(terms_.Interned()) {}

[[gnu::always_inline]] inline Word HoleMachine::FindRow(RowLookup& lookup, Word a, Word b) const {
  const std::array keys{lookup.counting_hole == 0 ? 0 : a, lookup.counting_hole == 1 || lookup.hole_count == 1 ? 0 : b};
  if (!lookup.last_keys || (*lookup.last_keys)[0] != keys[0] || (*lookup.last_keys)[1] != keys[1]) {
    FindRun(lookup, a, b);
    lookup.last_keys = keys;
  }
  if (!lookup.last_run) return RowIndex::kSeveralRows;
  if (lookup.counting_hole != kNone) return lookup.last_run->Find(lookup.counting_hole == 0 ? a : b);
  return lookup.last_run->Find(lookup.index->Counter() == kNone ? 0 : lookup.key[lookup.index->Counter()].bits);
}

template <Opcode kCode>
[[gnu::always_inline]] inline Word HoleMachine::Compute(Word operand, Word a, Word b, bool& failed) {
  using enum Opcode;
  constexpr int64_t kLargestExact = int64_t{1} << 53;
  int64_t whole = 0;
  switch (kCode) {
    case kInput:
    case kCall:
    case kConstant:
      return operand;
    case kAddConstant:
      return SumOfCells(a, operand << 3, failed);
    case kAdd:
      return SumOfCells(a, b - kIntegerTag, failed);
    case kSubtract:
      failed |= __builtin_sub_overflow(static_cast<int64_t>(a), static_cast<int64_t>(b - kIntegerTag), &whole);
      return static_cast<Word>(whole);
    case kMultiply:
      failed |= __builtin_mul_overflow(IntegerOf(a), static_cast<int64_t>(b - kIntegerTag), &whole);
      return static_cast<Word>(whole) | kIntegerTag;
    case kModulo:
      failed |= IntegerOf(b) == 0;
      whole = IntegerOf(b) == 0 ? 0 : IntegerOf(a) % IntegerOf(b);
      return Cell::Int(whole != 0 && (whole < 0) != (IntegerOf(b) < 0) ? whole + IntegerOf(b) : whole).bits;
    case kLoop:
    case kValue:
      return a;
    case kToFloat:
      if (Cell{a}.IsBox()) return FiniteWord(Cell{a}.FloatValue(), failed);
      failed |= std::abs(IntegerOf(a)) > kLargestExact;
      return WordOf(static_cast<double>(IntegerOf(a)));
    case kToInteger:
      return Cell::Int(static_cast<int64_t>(FloatOf(a))).bits;
    case kBox:
      return terms_.Interned().Float(FloatOf(a)).bits;
    case kAddFloats:
      return FiniteWord(FloatOf(a) + FloatOf(b), failed);
    case kSubtractFloats:
      return FiniteWord(FloatOf(a) - FloatOf(b), failed);
    case kMultiplyFloats:
      return FiniteWord(FloatOf(a) * FloatOf(b), failed);
    case kDivideFloats:
      return FiniteWord(FloatOf(a) / FloatOf(b), failed);
    case kApply:
    case kApplyGivesFloat:
      return Apply(operand, a, b, kCode == kApplyGivesFloat, failed);
    case kHead:
      return Letters::Is(a) ? letters_.HeadOf(a) : letters_.Pack(Arg(Cell{a}, 0));
    case kTail:
      return Letters::Is(a) ? Letters::TailOf(a) : Arg(Cell{a}, 1).bits;
    case kArgument:
      return letters_.Pack(Arg(Cell{a}, static_cast<size_t>(IntegerOf(b) - 1)));
    case kSentenceStart:
      return Cell::Int(SentenceOf(a).start).bits;
    case kSentenceEnd:
      return Cell::Int(SentenceOf(a).end).bits;
    case kWordAt:
      return words_[IntegerOf(a)];
    case kFindRow:
      return FindRow(TargetOf<RowLookup>(operand), a, b);
    case kKeyAt: {
      const auto& column = TargetOf<const FactColumn>(operand);
      if (column.IsCounter()) return Cell::Int(column.Packed().First() + static_cast<int64_t>(a)).bits;
      return letters_.Pack(column.Keys()[a]);
    }
    case kRealAt:
      return FiniteWord(TargetOf<const FactColumn>(operand).Reals()[a], failed);
    case kSymbol:
      return alphabet_.SymbolOf(letters_.Unpack(a));
    case kForm:
      return FormOf(Cell{a});
    case kEqual:
      return letters_.AreEqual(a, b);
    case kEqualWords:
      return a == b;
    case kCompare:
      return IsInOrder(operand, static_cast<int64_t>(a), static_cast<int64_t>(b));
    case kCompareFloats:
      return IsInOrder(operand, FloatOf(a), FloatOf(b));
    case kRowCount:
      return a == RowIndex::kNoRow ? 0 : a == RowIndex::kSeveralRows ? 2 : 1;
    case kIsGap: {
      const auto& column = TargetOf<const FactColumn>(operand);
      return column.Keys().empty() ? std::isnan(column.Reals()[a]) : column.Keys()[a] == kAnyKey;
    }
    case kIsIntegerAt:
      return TargetOf<const FactColumn>(operand).Packed().IsInteger(a);
    case kOpenSolutions:
      return terms_.Interned().HasVariables(Cell{a}) ? a : 0;
  }
  return 0;
}

Word HoleMachine::Apply(Word operand, Word a, Word b, bool gives_type, bool& failed) {
  const auto [function, is_a_float, is_b_float, arity] = std::bit_cast<ApplyOperand>(operand);
  const Trial trial(terms_);
  try {
    const Cell left = is_a_float ? terms_.Float(FloatOf(a)) : Cell{a};
    const Cell right = arity == 1 ? left : is_b_float ? terms_.Float(FloatOf(b)) : Cell{b};
    const Cell result = machine_.GetArithmetic().Apply(FunctionId{function}, left, right);
    failed |= result.IsBigInt();
    if (gives_type) return result.IsFloat() ? 1 : 0;
    return result.IsFloat() ? FiniteWord(result.FloatValue(), failed) : result.bits;
  } catch (const PrologError&) {
    failed = true;
    return 0;
  }
}

void HoleMachine::FindRun(RowLookup& lookup, Word a, Word b) const {
  absl::InlinedVector<Cell, 4> key(lookup.key.begin(), lookup.key.end());
  for (Cell& part : key) {
    if (IsHole(part)) part = letters_.Unpack(RegisterOf(part) == 0 ? a : b);
  }
  lookup.last_run = lookup.index->RunOf(key);
}

HoleMachine::Sentence HoleMachine::SentenceOf(Word list) {
  constexpr size_t kMostWords = 4096;
  const Cell whole = letters_.Unpack(list);
  if (const auto known = sentences_.find(whole.bits); known != sentences_.end()) return known->second;
  const size_t start = words_.size();
  Cell rest = whole;
  for (; rest.IsList() && words_.size() - start < kMostWords; rest = Arg(rest, 1))
    words_.push_back(letters_.Pack(Arg(rest, 0)));
  if (rest != atoms::kNil) throw Declined("a grammar parses a list that is too long for a chart, or has no proper end");
  return sentences_[whole.bits] = {static_cast<int64_t>(start), static_cast<int64_t>(words_.size())};
}

Word HoleMachine::Call(PlainCall& call, const Word* registers) {
  const auto value = [&](Register index) { return registers[index]; };
  if (call.solutions.IsNone() || !std::ranges::equal(call.registers, call.inputs, {}, value)) {
    const Trial trial(terms_);
    call.solutions = SolutionsOf(
        FillHoles(terms_, call.goal, [&](Cell hole) { return TermOf(value(RegisterOf(hole)), TypeOf(hole)); }));
    call.inputs.resize(call.registers.size());
    std::ranges::transform(call.registers, call.inputs.begin(), value);
  }
  return call.solutions.bits;
}

Cell HoleMachine::SolutionsOf(Cell goal) {
  // All solutions are taken before any is used, so a generator without end must be stopped.
  constexpr size_t kMostSolutions = size_t{1} << 14;
  const std::vector<Cell> variables = VariablesOf(terms_, goal);
  std::vector<Cell> solutions;
  const size_t height = machine_.FactorHeight();
  bool is_undefined = false;
  machine_.ForEachSolution(goal, [&] {
    is_undefined = machine_.FactorHeight() > height;
    solutions.push_back(Freeze(terms_, terms_.List(variables)));
    return !is_undefined && solutions.size() <= kMostSolutions;
  });
  if (is_undefined || solutions.size() > kMostSolutions) {
    throw Declined("the goal " + Show(terms_, goal) + (is_undefined ? " is undefined" : " has too many solutions"));
  }
  Cell list = atoms::kNil;
  for (size_t i = solutions.size(); i-- > 0;) list = terms_.Interned().Node(Tag::kList, std::array{solutions[i], list});
  return list;
}

[[gnu::always_inline]] inline Word HoleMachine::RunInline(const Operation& operation, const Word* registers) {
  if (operation.code == Opcode::kCall) return Call(TargetOf<PlainCall>(operation.operand), registers);
  bool failed = false;
  Word result = 0;
  switch (operation.code) {
#define PVM_RUN(name)                                                                                             \
  case Opcode::k##name:                                                                                           \
    result = Compute<Opcode::k##name>(operation.operand, registers[operation.a], registers[operation.b], failed); \
    break;
    PVM_HOLE_OPERATIONS(PVM_RUN)
#undef PVM_RUN
  }
  if (failed) DeclineArithmetic();
  return result;
}

Word HoleMachine::Run(const Operation& operation, const Word* registers) { return RunInline(operation, registers); }

void HoleMachine::Run(std::span<const Operation> operations, Word* registers, size_t first) {
  for (const Operation& operation : operations) registers[first++] = RunInline(operation, registers);
}

// Returns how many steps are left. A step that fails may lie past the end of the path, so it is no error yet.
template <Opcode kCode>
size_t HoleMachine::ComputeColumn(const Repetition::Line& line, size_t count) {
  const Word operand = line.operation.operand;
  const Word expected = line.expected;
  const Word* __restrict const a = ColumnOf(line.operation.a);
  const Word* __restrict const b = ColumnOf(line.operation.b);
  Word* __restrict const results = columns_.data() + line.result * kColumnStride;
  if constexpr (kCode == Opcode::kFindRow) {
    auto& lookup = TargetOf<RowLookup>(operand);
    const Word* const others = lookup.counting_hole == 0 ? b : a;
    const bool is_one_series =
        lookup.counting_hole != kNone && (lookup.hole_count == 1 || std::equal(others + 1, others + count, others));
    if (is_one_series && FindRow(lookup, *a, *b) != RowIndex::kSeveralRows) {
      const RowIndex::Run run = lookup.last_run.value_or(RowIndex::Run());
      const Word* const counts = lookup.counting_hole == 0 ? a : b;
      for (size_t step = 0; step < count; ++step) results[step] = run.Find(counts[step]);
      return count;
    }
  }
  // What a loop reads of a column or of the alphabet is fetched once.
  if constexpr (kCode == Opcode::kSymbol) {
    const std::span<const uint32_t> small = alphabet_.OfSmallWords();
    for (size_t step = 0; step < count; ++step) {
      results[step] = a[step] < small.size() && !Letters::Is(a[step]) ? small[a[step]]
                                                                      : alphabet_.SymbolOf(letters_.Unpack(a[step]));
    }
    return count;
  }
  if constexpr (kCode == Opcode::kKeyAt) {
    if (const Cell* const keys = TargetOf<const FactColumn>(operand).Keys().data();
        !TargetOf<const FactColumn>(operand).IsCounter()) {
      for (size_t step = 0; step < count; ++step) results[step] = letters_.Pack(keys[a[step]]);
      return count;
    }
  }
#pragma GCC unroll 2
  for (size_t step = 0; step < count; ++step) {
    bool failed = false;
    const Word result = Compute<kCode>(operand, a[step], b[step], failed);
    if (failed || (kCode >= Opcode::kForm && result != expected)) return step;
    if (kCode < Opcode::kForm) results[step] = result;
  }
  return count;
}

size_t HoleMachine::MoveAlong(Repetition::Move move, Word first, Word* column, size_t count) const {
  if (move.tails != 0 && !Letters::Is(first)) {
    Cell list{column[0] = first};
    for (size_t step = 0; step < count; column[++step] = list.bits) {
      for (uint32_t i = 0; i < move.tails; ++i) {
        if (!list.IsList()) return step;
        list = Arg(list, 1);
      }
    }
    return count;
  }
  // The path holds the addition too, and stops before one that overflows.
  Word stride = static_cast<Word>(move.offset) << 3;
  if (move.tails != 0) {
    if (Letters::CountOf(first) <= move.lookahead) return 0;
    stride = -(move.tails * Letters::kOneLetter);
    count = std::min(count, (Letters::CountOf(first) - move.lookahead - 1) / move.tails + 1);
  }
  for (size_t step = 0; step <= count; ++step, first += stride) column[step] = first;
  return count;
}

// False unless the line takes the head of a packed list that moves along.
bool HoleMachine::ReadLetters(const Repetition& repetition, const Repetition::Line& line, size_t count) {
  const Register list = line.operation.a;
  if (line.operation.code != Opcode::kHead || list >= repetition.moves.size() || !Letters::Is(*ColumnOf(list)))
    return false;
  const char* letter = letters_.TextOf(*ColumnOf(list)).data();
  const size_t stride = repetition.moves[list].tails;
  const Interner& interner = terms_.Interned();
  Word* const results = columns_.data() + line.result * kColumnStride;
#pragma GCC unroll 4
  for (size_t step = 0; step < count; ++step) results[step] = interner.AtomOfLetter(letter[step * stride]).bits;
  return true;
}

size_t HoleMachine::Repeat(const Repetition& repetition, std::span<const Word> holes, size_t most, unsigned purposes) {
  columns_.resize(std::max(columns_.size(), repetition.register_count * kColumnStride));
  size_t count = std::min(most, kColumnLength);
  bool has_cells = false;
  for (size_t hole = 0; hole < holes.size(); ++hole) {
    count = MoveAlong(repetition.moves[hole], holes[hole], columns_.data() + hole * kColumnStride, count);
    has_cells = has_cells || (repetition.moves[hole].tails != 0 && !Letters::Is(holes[hole]));
  }
  if ((purposes & Repetition::kToDecide) != 0 && !has_cells)
    purposes ^= Repetition::kToDecide | Repetition::kToDecideInLetters;
  for (const Repetition::Line& line : repetition.lines) {
    if (count == 0 || (line.purposes & purposes) == 0 || ReadLetters(repetition, line, count)) continue;
    switch (line.operation.code) {
#define PVM_RUN_COLUMN(name)                             \
  case Opcode::k##name:                                  \
    count = ComputeColumn<Opcode::k##name>(line, count); \
    break;
      PVM_HOLE_OPERATIONS(PVM_RUN_COLUMN)
#undef PVM_RUN_COLUMN
    }
  }
  return count;
}

const FactTable& HoleMachine::TableOf(const Predicate& predicate) {
  const FactTable& table = tables_.try_emplace(&predicate, predicate).first->second;
  most_rows_ = std::max(most_rows_, table.size);
  return table;
}

const RowLookup& HoleMachine::LookupOf(const FactTable& table, const std::vector<uint32_t>& columns,
                                       const std::vector<Cell>& key) {
  const RowIndex& index = indexes_.try_emplace({&table, columns}, terms_, table, columns).first->second;
  std::vector<Word> words(key.size());
  std::ranges::transform(key, words.begin(), &Cell::bits);
  RowLookup lookup{
      .index = &index, .key = key, .hole_count = static_cast<uint32_t>(std::ranges::count_if(key, IsHole))};
  if (index.Counter() != kNone && IsHole(key[index.Counter()])) lookup.counting_hole = RegisterOf(key[index.Counter()]);
  return lookups_.try_emplace({&index, std::move(words)}, std::move(lookup)).first->second;
}

const PlainCall& HoleMachine::CallOf(Cell frozen_goal) {
  const auto [place, is_new] = calls_.try_emplace(frozen_goal.bits);
  PlainCall& call = place->second;
  if (!is_new) return call;
  call.goal = frozen_goal;
  FillHoles(terms_, frozen_goal, [&](Cell hole) {
    call.registers.push_back(RegisterOf(hole));
    return hole;
  });
  return call;
}

}  // namespace pvm::slices
