// The instruction loop, with threaded dispatch. Only the instruction and the structure pointer are locals, so there is
// nothing to save before a slow path that throws or collects.
#include "vm/interpreter/executor.h"

// Labels as values are a GNU extension.
#pragma GCC diagnostic ignored "-Wpedantic"
#include <utility>

namespace pvm {
namespace {

constexpr size_t kCallSize = SizeOf(Op::kCall);
constexpr size_t kTrySize = SizeOf(Op::kTry);
constexpr uint64_t kIntTag = static_cast<uint64_t>(Tag::kInt);

[[gnu::always_inline]] inline bool Usually(bool condition) {
  return __builtin_expect(static_cast<long>(condition), 1) != 0;
}

// OpAt and FieldAt, for an instruction that is in a register.
size_t OpcodeOf(Cell word) { return word.bits & 0xFFU; }
size_t FieldOf(Cell word, size_t index) { return word.bits >> (16 + 16 * index) & 0xFFFFU; }

bool BothSmall(Cell left, Cell right) { return (left.bits & right.bits & kIntTag) == kIntTag; }
// The value times 8.
int64_t Untagged(Cell integer) { return static_cast<int64_t>(integer.bits - kIntTag); }
int64_t Signed(Cell integer) { return static_cast<int64_t>(integer.bits); }
Cell FromSigned(int64_t bits) { return {static_cast<uint64_t>(bits)}; }

unsigned OrderOf(Cell left, Cell right) {
  return 1U << (static_cast<int>(Signed(left) >= Signed(right)) + static_cast<int>(Signed(left) > Signed(right)));
}

// The sign of the result is that of the divisor. Most operands fit in 32 bits, whose division is faster.
int64_t FlooredModulo(int64_t value, int64_t divisor) {
  if ((static_cast<uint64_t>(value | divisor) >> 32) == 0)
    return static_cast<uint32_t>(value) % static_cast<uint32_t>(divisor);
  const int64_t remainder = value % divisor;
  return remainder != 0 && (remainder ^ divisor) < 0 ? remainder + divisor : remainder;
}

const Cell* SwitchTarget(const Cell* code, Cell argument) {
  if (argument.IsList()) return DecodePointer<const Cell>(code[kListTarget]);
  if (argument.IsUnbound() || argument.IsBox()) return DecodePointer<const Cell>(code[kUnboundTarget]);
  const Cell key = argument.IsStruct() ? *argument.As<Tag::kStruct>() : argument;
  const Cell* const end = code + kFirstKey + 2 * FieldAt(code, 1);
  for (const Cell* entry = code + kFirstKey; entry != end; entry += 2) {
    if (entry[0] == key) return DecodePointer<const Cell>(entry[1]);
  }
  return DecodePointer<const Cell>(code[kOtherTarget]);
}

const Cell* RangeTarget(const Cell* code, Cell left, Cell right) {
  if (!BothSmall(left, right)) return DecodePointer<const Cell>(code[1]);
  const Cell* range = code + 2;
  while (left.IntValue() - right.IntValue() > Signed(range[0])) range += 2;
  return DecodePointer<const Cell>(range[1]);
}

// Without following a chain of bindings.
bool IsFreshVariable(Cell term) { return term.IsPlainVariable() && *term.As<Tag::kRef>() == term; }

Cell MakeUnbound(Cell* cell) { return *cell = Cell::Pointer(Tag::kRef, cell); }

}  // namespace

// clang-format off
#define GO(address) do { p = (address); word = *p; goto* kHandlers[OpcodeOf(word)]; } while (false)
#define NEXT(op) do { constexpr size_t kSize = SizeOf(Op::k##op); GO(p + kSize); } while (false)
// A successor that is common enough for a test to beat the indirect jump.
#define GO_OR(address, successor) do { p = (address); word = *p; if (OpcodeOf(word) == static_cast<size_t>(Op::k##successor)) [[likely]] goto do_##successor; goto* kHandlers[OpcodeOf(word)]; } while (false)
#define NEXT_OR(op, successor) do { constexpr size_t kLength = SizeOf(Op::k##op); GO_OR(p + kLength, successor); } while (false)
#define ENTER() do { \
    Predicate& callee = *DecodePointer<Predicate>(p[1]); \
    state.site = p; \
    p = Enter(callee); \
    if (callee.entry_for_list != nullptr && x[callee.switch_argument].IsList()) [[likely]] GO_OR(callee.entry_for_list, SplitList); \
    GO_OR(p, Allocate); \
  } while (false)
#define FAIL() GO(state.Backtrack())
#define XA x[FieldOf(word, 0)]
#define XB x[FieldOf(word, 1)]
#define XC x[FieldOf(word, 2)]
#define YA state.frame->Slots()[FieldOf(word, 0)]
#define YB state.frame->Slots()[FieldOf(word, 1)]
// clang-format on

bool Executor::Dispatch(const Cell* code) {
#define PVM_OP_LABEL(name, operands) &&do_##name,
  static void* const kHandlers[] = {PVM_OPS(PVM_OP_LABEL)};
#undef PVM_OP_LABEL
  State& state = state_;
  Terms& terms = terms_;
  Cell* const x = state.x;
  const Cell* p = nullptr;
  Cell word{};              // the first of the instruction at p
  const Cell* s = nullptr;  // the next argument to read; null while arguments are written

  const auto push = [&terms](Cell cell) { *terms.heap_top++ = cell; };
  const auto push_variable = [&terms] { return MakeUnbound(terms.heap_top++); };
  const auto push_pair = [&terms](Cell head, Cell tail) {
    Cell* const pair = std::exchange(terms.heap_top, terms.heap_top + 2);
    pair[0] = head;
    pair[1] = tail;
    return Cell::Pointer(Tag::kList, pair);
  };
  const auto fresh = [&terms](size_t ahead) { return Cell::Pointer(Tag::kRef, terms.heap_top + ahead); };

  GO(code);

do_Move:
  XA = XB;
  NEXT(Move);
do_LoadSlot:
  XA = YB;
  NEXT(LoadSlot);
do_StoreSlot:
  YA = XB;
  NEXT(StoreSlot);
do_PutConstant:
  XA = p[1];
  NEXT(PutConstant);
do_PutFloat:
  XA = terms.Float(std::bit_cast<double>(p[1].bits));
  NEXT(PutFloat);
do_PutVariable:
  XA = push_variable();
  NEXT(PutVariable);
do_PutSlotVariable:
  XA = YB = push_variable();
  NEXT_OR(PutSlotVariable, Call);
do_PutStruct:
  XA = Cell::Pointer(Tag::kStruct, terms.heap_top);
  push(p[1]);
  s = nullptr;
  NEXT(PutStruct);
do_PutList:
  XA = Cell::Pointer(Tag::kList, terms.heap_top);
  s = nullptr;
  NEXT(PutList);
do_MakeList:
  XA = push_pair(XB, XC);
  NEXT(MakeList);

do_GetConstant:
  if (XA != p[1] && !terms.Unify(XA, p[1])) FAIL();
  NEXT(GetConstant);
do_GetValue:
  if (!terms.Unify(XA, XB)) FAIL();
  NEXT_OR(GetValue, DeallocateProceed);
do_GetStruct : {
  const Cell term = Deref(XA);
  if (term.Has(p[1])) {
    s = term.As<Tag::kStruct>() + 1;
    NEXT(GetStruct);
  }
  if (!term.IsPlainVariable()) FAIL();
  terms.Bind(term, Cell::Pointer(Tag::kStruct, terms.heap_top));
  push(p[1]);
  s = nullptr;
  NEXT(GetStruct);
}
do_GetList : {
  const Cell term = Deref(XA);
  if (term.IsList()) {
    s = term.As<Tag::kList>();
    NEXT(GetList);
  }
  if (!term.IsPlainVariable()) FAIL();
  terms.Bind(term, Cell::Pointer(Tag::kList, terms.heap_top));
  s = nullptr;
  NEXT(GetList);
}
do_SplitList : {
  Cell term = XA;
  if (!term.IsList() && !(term = Deref(term)).IsList()) [[unlikely]] {
    if (!term.IsPlainVariable()) FAIL();
    const Cell list = push_pair(fresh(0), fresh(1));
    terms.Bind(std::exchange(term, list), list);
  }
  const Cell tail = term.As<Tag::kList>()[1];
  XB = term.As<Tag::kList>()[0];
  XC = tail;
  NEXT_OR(SplitList, ExtendList);
}
do_ExtendList : {
  Cell term = XA;
  if (Usually(IsFreshVariable(term)) || (term = Deref(term)).IsPlainVariable()) {
    const Cell tail = fresh(1);
    terms.Bind(term, push_pair(XB, tail));
    XC = tail;
    NEXT_OR(ExtendList, Execute);
  }
  if (!term.IsList() || !terms.Unify(XB, term.As<Tag::kList>()[0])) FAIL();
  XC = term.As<Tag::kList>()[1];
  NEXT(ExtendList);
}

do_UnifyVariable:
  XA = s != nullptr ? *s++ : push_variable();
  NEXT(UnifyVariable);
do_UnifySlotVariable:
  YA = s != nullptr ? *s++ : push_variable();
  NEXT(UnifySlotVariable);
do_UnifyValue:
  if (s == nullptr) {
    push(XA);
  } else if (!terms.Unify(XA, *s++)) {
    FAIL();
  }
  NEXT(UnifyValue);
do_UnifySlotValue:
  if (s == nullptr) {
    push(YA);
  } else if (!terms.Unify(YA, *s++)) {
    FAIL();
  }
  NEXT(UnifySlotValue);
do_UnifyConstant:
  if (s == nullptr) {
    push(p[1]);
  } else if (!terms.Unify(*s++, p[1])) {
    FAIL();
  }
  NEXT(UnifyConstant);
do_UnifyVoid:
  if (s == nullptr) {
    push_variable();
  } else {
    ++s;
  }
  NEXT(UnifyVoid);

do_Add : {
  const Cell left = Deref(XB);
  const Cell right = Deref(XC);
  int64_t sum = 0;
  const bool is_small = BothSmall(left, right) && !__builtin_add_overflow(Signed(left), Untagged(right), &sum);
  XA = Usually(is_small) ? FromSigned(sum) : Calculate(p, add_, left, right);
  NEXT(Add);
}
do_AddConstant : {
  const Cell left = Deref(XB);
  int64_t sum = 0;
  const bool is_small = left.IsSmallInt() && !__builtin_add_overflow(Signed(left), Untagged(p[1]), &sum);
  XA = Usually(is_small) ? FromSigned(sum) : Calculate(p, add_, left, p[1]);
  NEXT(AddConstant);
}
do_Subtract : {
  const Cell left = Deref(XB);
  const Cell right = Deref(XC);
  int64_t difference = 0;
  const bool is_small = BothSmall(left, right) && !__builtin_sub_overflow(Signed(left), Untagged(right), &difference);
  XA = Usually(is_small) ? FromSigned(difference) : Calculate(p, subtract_, left, right);
  NEXT(Subtract);
}
do_Multiply : {
  const Cell left = Deref(XB);
  const Cell right = Deref(XC);
  int64_t product = 0;
  const bool is_small = BothSmall(left, right) && !__builtin_mul_overflow(left.IntValue(), Untagged(right), &product);
  XA = Usually(is_small) ? Cell{static_cast<uint64_t>(product) + kIntTag} : Calculate(p, multiply_, left, right);
  NEXT(Multiply);
}
do_IntDivide : {
  const Cell left = Deref(XB);
  const Cell right = Deref(XC);
  const bool is_small = BothSmall(left, right) && right.IntValue() > 0;
  XA = Usually(is_small) ? Cell::Int(left.IntValue() / right.IntValue()) : Calculate(p, int_divide_, left, right);
  NEXT(IntDivide);
}
do_Modulo : {
  const Cell left = Deref(XB);
  const Cell right = Deref(XC);
  const bool is_small = BothSmall(left, right) && right.IntValue() != 0;
  XA = Usually(is_small) ? Cell::Int(FlooredModulo(left.IntValue(), right.IntValue()))
                         : Calculate(p, modulo_, left, right);
  NEXT(Modulo);
}
do_Function:
  XA = Calculate(p, static_cast<FunctionId>(p[1].bits), Deref(XB), Deref(XC));
  NEXT(Function);
do_Evaluate : {
  const Cell term = Deref(XB);
  XA = term.IsNumber() ? term : Evaluate(p, term);
  NEXT(Evaluate);
}
do_Compare : {
  const Cell left = Deref(XA);
  const Cell right = Deref(XB);
  if (Usually(BothSmall(left, right)) ? (FlagsAt(p) & OrderOf(left, right)) != 0 : Compare(p, left, right))
    NEXT(Compare);
  GO(LabelAt(p));
}
do_CompareConstant : {
  const Cell left = Deref(XA);
  if (Usually(left.IsSmallInt()) ? (FlagsAt(p) & OrderOf(left, p[2])) != 0 : Compare(p, left, p[2]))
    NEXT(CompareConstant);
  GO(LabelAt(p));
}
do_TestTag:
  if ((FlagsAt(p) >> static_cast<unsigned>(Deref(XA).GetTag()) & 1U) != 0) NEXT(TestTag);
  GO(LabelAt(p));
do_Builtin:
  state.site = p;
  if (DecodePointer<Predicate>(p[2])->builtin(machine_, &XA)) NEXT(Builtin);
  GO(LabelAt(p));

do_Jump:
  GO(LabelAt(p));
do_Live:
do_Fail:
  FAIL();
do_Allocate:
  state.PushFrame(FieldOf(word, 0));
  NEXT_OR(Allocate, StoreSlot);
do_Call:
  state.continuation = p + kCallSize;
  ENTER();
do_DeallocateExecute:
  state.PopFrame();
  ENTER();
do_Execute:
  ENTER();
do_SumOutcomes:
  if (const Cell* const next = tabler_.OfferLoop(*DecodePointer<Predicate>(p[1]), p)) GO(next);
  NEXT(SumOutcomes);
do_MarkSplit:
  if (state.choice->kind == ChoiceKind::kPlain) tabler_.OfferLoop(*DecodePointer<Predicate>(p[1]), p);
  NEXT(MarkSplit);
do_SumSplits:
  if (const Cell* const next = tabler_.OfferLoop(*DecodePointer<Predicate>(p[2]), p)) GO(next);
  NEXT(SumSplits);
do_DeallocateProceed:
  terms.RestoreHeapMargin();
  state.PopFrame();
  GO_OR(state.continuation, LoadSlot);
do_Proceed:
  GO_OR(state.continuation, LoadSlot);

do_TryElse:
  state.PushChoice(ChoiceKind::kBranch, LabelAt(p), {});
  NEXT(TryElse);
do_TryCondition:
  YA = state.Barrier(Meta::kConditionBarrier, state.PushChoice(ChoiceKind::kBranch, LabelAt(p), {}));
  NEXT(TryCondition);
do_RetryElse:
  state.choice->alternative = LabelAt(p);
  NEXT(RetryElse);
do_TrustElse:
  state.PopChoice();
  NEXT(TrustElse);
do_NeckCut:
  state.site = p;
  if (state.choice != state.clause_barrier)
    Cut(state.clause_barrier, state.FactorHeight() - state.choice->factor_height, false);
  NEXT(NeckCut);
do_SaveLevel:
  YA = state.Barrier(Meta::kCutBarrier, state.clause_barrier);
  NEXT(SaveLevel);
do_MarkLevel:
  YA = state.Barrier(Meta::kCutBarrier, state.choice);
  NEXT(MarkLevel);
do_Cut:
  state.site = p;
  CutToBarrier(Deref(XA));
  NEXT(Cut);
do_CommitIfSampling:
  if (tabler_.Caller().IsWeighted()) NEXT(CommitIfSampling);
do_Commit:
  state.site = p;
  Cut(state.ChoiceOf(YA)->previous, state.FactorsSince(YA), true);
  NEXT(Commit);
do_SoftCommit:
  state.site = p;
  SoftCommit(YA);
  NEXT(SoftCommit);

do_Switch:
  GO(SwitchTarget(p, XA = Deref(XA)));
do_SwitchRange:
  GO(RangeTarget(p, Deref(XA), FlagsAt(p) == flags::kDifference ? Deref(XB) : Cell::Int(0)));
do_Try:
  state.PushChoice(ChoiceKind::kPlain, p + kTrySize, {x, FieldOf(word, 0)});
  GO(DecodePointer<const Cell>(p[1]));
do_Retry:
  state.RestoreArguments();
  state.clause_barrier = state.choice->previous;
  state.choice->alternative = p + kTrySize;
  GO(DecodePointer<const Cell>(p[1]));
do_Trust:
  state.RestoreArguments();
  state.PopChoice();
  state.clause_barrier = state.choice;
  GO(DecodePointer<const Cell>(p[1]));
do_MatchRow:
  GO(MatchRow(*DecodePointer<const Clause>(p[1]), {x, FieldOf(word, 0)}));
do_MatchSource:
  GO(state.ProceedIf(MatchArguments(*DecodePointer<const Record>(p[1])->Load(terms))));

do_Link:
  host_->Link(*state.callee);
  GO(state.callee->entry);
do_Forward:
  state.callee = DecodePointer<Predicate>(p[1]);
  GO(state.callee->entry);
do_RunBuiltin:
  GO(state.ProceedIf(state.callee->builtin(machine_, x)));
do_Select:
  GO(Select(*state.callee, ClauseUse::kRun));
do_CallTable:
  p = tabler_.Call(*state.callee);
  if (p != Stub(Op::kNewAnswer)) GO(p);
  goto do_NewAnswer;
do_CallModedTable:
  GO(tabler_.CallModed(*state.callee));
do_Negate:
  GO(tabler_.Negate(*state.callee));
do_CallGoal:
  GO(CallGoal(state.callee->Arity()));
do_Catch:
  GO(Catch());
do_Throw:
  if (Deref(x[0]).IsUnbound()) ThrowInstantiationError(terms);
  throw PrologError(x[0]);
do_CallCleanup:
  GO(CallCleanup());
do_Between:
  GO(Between());
do_FindClause:
  GO(FindClause(ClauseUse::kInspect));
do_Retract:
  GO(FindClause(ClauseUse::kRetract));
do_TabledNot:
  GO(tabler_.TabledNot());
do_Complete:
  GO(tabler_.Complete());
do_Msw:
  GO(chooser_.Msw(*state.callee));
do_Choose:
  GO(chooser_.Choose());

do_NewAnswer:
  p = tabler_.answers.NewAnswer();
  if (p != Stub(Op::kNextOutcome)) GO(p);
  goto do_NextOutcome;
do_FinishTable:
  GO(tabler_.scheduler.FinishTable());
do_NextAnswer:
  GO(tabler_.delivery.NextAnswer());
do_NextPendingAnswer:
  if (watchdog_.IsAlarmed()) Poll();
  GO(tabler_.scheduler.NextPendingAnswer());
do_NextPackedRow:
  GO(NextPackedRow());
do_NextClause:
  GO(NextClause());
do_NextInteger:
  GO(NextInteger());
do_NextOutcome:
  GO(chooser_.NextOutcome());
do_BindModes:
  GO(tabler_.BindModes());
do_BindTable:
  GO(tabler_.BindTable());
do_ExitUnfolded:
  GO(state.ChoiceOf(state.frame->Slots()[0])->DataAs<Accelerator*>()->ExitUnfolded());
do_ExitCatch:
  if (state.choice->kind == ChoiceKind::kCatch && state.choice->frame == state.frame) state.PopChoice();
  state.PopFrame();
  GO(state.continuation);
do_ExitCleanup:
  if (state.choice == cleanup_ && cleanup_->frame == state.frame) RunCleanup();
  state.PopFrame();
  GO(state.continuation);
do_FailCleanup:
  RunCleanup();
  FAIL();
do_FailUnfolded:
do_TrustFail:
  state.PopChoice();
  FAIL();
do_Succeed:
  return true;
do_GiveUp:
  return false;
}

#undef GO
#undef NEXT
#undef NEXT_OR
#undef ENTER
#undef FAIL
#undef XA
#undef XB
#undef XC
#undef YA
#undef YB

}  // namespace pvm
