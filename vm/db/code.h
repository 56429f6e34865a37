// The bytecode. An instruction is one cell (opcode, 8 bits of flags, three 16-bit fields) and a cell for each wide
// operand. The opcodes are listed once: the enum, the dispatch table and the disassembler all come from that list.
//
// Fields:         x  register       y  slot of the frame   n  number
// Wide operands:  k  constant       f  functor             d  float        e  evaluable function
//                 p  predicate      c  clause              a  address      l  label, relative to the instruction
//                 v  live slots
//
// The cell before any address that a frame or a choice point can resume at says which slots are live there.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>
#include <string_view>

#include "vm/terms/cell.h"

// clang-format off
#define PVM_OPS(X) \
  X(Move, "xx")                /* a = b */ \
  X(LoadSlot, "xy")            /* a = b */ \
  X(StoreSlot, "yx")           /* a = b */ \
  X(PutConstant, "xk") \
  X(PutFloat, "xd")            /* boxed afresh, for code that must not intern */ \
  X(PutVariable, "x") \
  X(PutSlotVariable, "xy")     /* a = b = a fresh variable */ \
  X(PutStruct, "xf")           /* the Unify instructions that follow write its arguments */ \
  X(PutList, "x") \
  X(MakeList, "xxx")           /* a = [b|c] */ \
  X(GetConstant, "xk")         /* unify */ \
  X(GetValue, "xx") \
  X(GetStruct, "xf")           /* the Unify instructions that follow read its arguments, or write them */ \
  X(GetList, "x") \
  X(SplitList, "xxx")          /* unify a with [b|c], both new */ \
  X(ExtendList, "xxx")         /* unify a with [b|c], of which c is new */ \
  X(UnifyVariable, "x") \
  X(UnifySlotVariable, "y") \
  X(UnifyValue, "x") \
  X(UnifySlotValue, "y") \
  X(UnifyConstant, "k") \
  X(UnifyVoid, "") \
  X(Add, "xxx")                /* a = b + c; the flag kResult marks the last step of an is/2 */ \
  X(AddConstant, "xxk") \
  X(Subtract, "xxx") \
  X(Multiply, "xxx") \
  X(IntDivide, "xxx") \
  X(Modulo, "xxx") \
  X(Function, "xxxe") \
  X(Evaluate, "xx") \
  X(Compare, "xxl")            /* jump unless their order is among the flags */ \
  X(CompareConstant, "xlk") \
  X(TestTag, "xl")             /* jump unless its tag is among the flags */ \
  X(Builtin, "xlp")            /* its arguments start at a; jump if it fails */ \
  X(Jump, "l") \
  X(Fail, "") \
  X(Allocate, "n") \
  X(Call, "pv") \
  X(Execute, "p")              /* last call */ \
  X(DeallocateExecute, "p") \
  X(SumOutcomes, "xp")         /* before a last call, whose argument a runs through the outcomes of a switch */ \
  X(MarkSplit, "xp")           /* after between/3, whose integer will be argument a of that call */ \
  X(SumSplits, "nnlpp")        /* before two last calls, whose arguments in masks a and b rise and fall with between/3 */ \
  X(Proceed, "") \
  X(DeallocateProceed, "") \
  X(TryElse, "l")              /* a choice point within a clause */ \
  X(TryCondition, "yl")        /* the same, noted in a slot */ \
  X(Live, "v")                 /* never runs: it stands before an alternative */ \
  X(RetryElse, "l") \
  X(TrustElse, "") \
  X(NeckCut, "")               /* before any call */ \
  X(SaveLevel, "y")            /* the clause's barrier */ \
  X(MarkLevel, "y")            /* a barrier at the newest choice point */ \
  X(Cut, "x") \
  X(Commit, "y")               /* a condition has succeeded */ \
  X(SoftCommit, "y") \
  X(CommitIfSampling, "y") \
  X(Switch, "xn")              /* then the addresses for unbound, list and other; then b keys, each with an address */ \
  X(SwitchRange, "xx")         /* on a, or a - b; then the address for non-integers; then upper bounds, each with an address */ \
  X(Try, "na")                 /* a choice point among clauses, which saves a arguments */ \
  X(Retry, "a") \
  X(Trust, "a") \
  X(MatchRow, "nc") \
  X(MatchSource, "a")          /* unify the arguments with a copy of a stored fact */ \
  /* Entries of predicates: they act on the predicate that was called. */ \
  X(Link, "")                  /* have the host make its code */ \
  X(Forward, "p")              /* to the library's predicate of the same name */ \
  X(RunBuiltin, "") \
  X(Select, "")                /* through the indexes */ \
  X(CallTable, "") \
  X(CallModedTable, "") \
  X(Negate, "")                /* of a wrapper */ \
  X(CallGoal, "")              /* call/N */ \
  X(Catch, "") \
  X(Throw, "") \
  X(CallCleanup, "") \
  X(Between, "") \
  X(FindClause, "")            /* clause/2 */ \
  X(Retract, "") \
  X(TabledNot, "") \
  X(Complete, "")              /* '$complete'/3 */ \
  X(Msw, "") \
  X(Choose, "")                /* '$choose'/3 */ \
  /* Continuations and alternatives that the machine sets itself. */ \
  X(NewAnswer, "") \
  X(FinishTable, "") \
  X(NextAnswer, "") \
  X(NextPendingAnswer, "") \
  X(NextClause, "") \
  X(NextPackedRow, "") \
  X(NextInteger, "") \
  X(NextOutcome, "") \
  X(BindModes, "") \
  X(BindTable, "") \
  X(ExitUnfolded, "") \
  X(FailUnfolded, "") \
  X(ExitCatch, "") \
  X(ExitCleanup, "") \
  X(FailCleanup, "") \
  X(TrustFail, "") \
  X(Succeed, "")               /* leave the machine */ \
  X(GiveUp, "")
// clang-format on

namespace pvm {

#define PVM_OP_ENUM(name, operands) k##name,
enum class Op : uint8_t { PVM_OPS(PVM_OP_ENUM) };
#undef PVM_OP_ENUM

struct OpInfo {
  std::string_view name;
  std::string_view operands;
};

#define PVM_OP_INFO(name, operands) OpInfo{#name, operands},
inline constexpr std::array kOps{PVM_OPS(PVM_OP_INFO)};
#undef PVM_OP_INFO

constexpr bool IsField(char operand) { return operand == 'x' || operand == 'y' || operand == 'n'; }

// In cells; the table of a switch comes on top.
constexpr size_t SizeOf(Op op) {
  size_t size = 1;
  for (const char operand : kOps[static_cast<size_t>(op)].operands) size += IsField(operand) ? 0 : 1;
  return size;
}

// The cells of a Switch.
enum SwitchOperand : uint8_t { kUnboundTarget = 1, kListTarget, kOtherTarget, kFirstKey };

namespace flags {
inline constexpr uint8_t kResult = 1;
inline constexpr uint8_t kDifference = 1;  // of a SwitchRange that subtracts
inline constexpr uint8_t kLess = 1;
inline constexpr uint8_t kEqual = 2;
inline constexpr uint8_t kGreater = 4;
inline constexpr uint8_t kInCondition = 8;  // of a comparison whose failure leads to an else branch
}  // namespace flags

inline constexpr size_t kRegisterCount = 65536;
inline constexpr size_t kMaxPredicateArity = 1024;
inline constexpr size_t kMaxSplitArguments = 16;  // the bits of a field

constexpr Cell Encode(Op op, uint64_t a = 0, uint64_t b = 0, uint64_t c = 0, uint8_t flag_bits = 0) {
  return {static_cast<uint64_t>(op) | uint64_t{flag_bits} << 8 | a << 16 | b << 32 | c << 48};
}
inline Cell EncodePointer(const void* pointer) { return {reinterpret_cast<uint64_t>(pointer)}; }
template <class Target>
Target* DecodePointer(Cell word) {
  return reinterpret_cast<Target*>(word.bits);
}

// The accessors read single bytes, which is one instruction each, and assume a little-endian machine.
static_assert(std::endian::native == std::endian::little);
inline Op OpAt(const Cell* code) { return static_cast<Op>(*reinterpret_cast<const uint8_t*>(code)); }
inline uint8_t FlagsAt(const Cell* code) { return reinterpret_cast<const uint8_t*>(code)[1]; }
inline size_t FieldAt(const Cell* code, size_t index) {
  uint16_t field = 0;
  std::memcpy(&field, reinterpret_cast<const uint8_t*>(code) + 2 + 2 * index, sizeof field);
  return field;
}
inline const Cell* LabelAt(const Cell* code) { return code + static_cast<int64_t>(code[1].bits); }

// The live slots of a frame, as a mask. A wider frame would need the square of its size in masks. Instead the operand
// has the top bit set, the number of its place in the high half, and the distance forward to a table in the low half.
// The table starts with where each slot's list begins, and a list holds the places at which the slot is born and dies.
inline constexpr size_t kMaxMaskedSlots = 63;
inline constexpr Cell kAllSlotsLive = {UINT64_MAX};
inline constexpr uint64_t kWideFrameFlag = uint64_t{1} << 63;

inline const Cell* WideFrameTableOf(const Cell* operand) { return operand + static_cast<uint32_t>(operand->bits); }

inline bool IsSlotLive(const Cell* resume_at, size_t slot) {
  const Cell operand = resume_at[-1];
  if (operand == kAllSlotsLive) return true;
  if ((operand.bits & kWideFrameFlag) == 0) return (operand.bits >> slot & 1U) != 0;
  const Cell* const table = WideFrameTableOf(resume_at - 1);
  const std::span<const Cell> flips(table + table[slot].bits, table + table[slot + 1].bits);
  const uint64_t place = (operand.bits & ~kWideFrameFlag) >> 32;
  return (std::ranges::upper_bound(flips, place, {}, &Cell::bits) - flips.begin()) % 2 != 0;
}

// Code of one instruction without operands, at a fixed address.
inline constexpr auto kStubs = [] {
  std::array<Cell, 2 * kOps.size()> stubs{};
  for (size_t op = 0; op < kOps.size(); ++op) {
    stubs[2 * op] = kAllSlotsLive;
    stubs[2 * op + 1] = Encode(static_cast<Op>(op));
  }
  return stubs;
}();
constexpr const Cell* Stub(Op op) { return &kStubs[2 * static_cast<size_t>(op) + 1]; }

}  // namespace pvm
