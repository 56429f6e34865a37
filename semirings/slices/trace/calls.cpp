#include "semirings/slices/trace/calls.h"

#include <algorithm>

#include "semirings/slices/holes/substitution.h"
#include "vm/terms/freezer.h"
#include "vm/terms/walk.h"
#include "vm/terms/writer.h"

namespace pvm::slices {
namespace {

// A ground term with more parts than this is data, not a state.
constexpr size_t kLargestState = 32;

// Counts no further than just past the largest state.
size_t SizeOf(Cell term, size_t size = 0) {
  for (const Cell argument : ArgumentsOf(term)) {
    if (size > kLargestState) break;
    size = SizeOf(Deref(argument), size + 1);
  }
  return size;
}

// Likewise.
size_t DepthOf(Cell term, size_t above = 0) {
  size_t depth = above;
  for (const Cell argument : ArgumentsOf(term)) {
    if (depth > kLargestState) break;
    depth = std::max(depth, DepthOf(Deref(argument), above + 1));
  }
  return depth;
}

}  // namespace

void Calls::MakeState(uint64_t place) {
  states_.insert(place);
  throw Retrace{.keeps_calls = false};
}

void Calls::Reset(bool keeps_calls) {
  has_grown_ = false;
  for (Call& call : calls_) call.is_read = false;
  if (keeps_calls) return;
  calls_.clear();
  by_goal_.clear();
  call_growths_.clear();
  answer_growths_.clear();
}

Cell Calls::AddHole(Cell hole, uint64_t place) {
  holes_.push_back(hole);
  places_.push_back(place);
  return HoleOf(static_cast<Register>(holes_.size() - 1), TypeOf(hole));
}

// A recursion may set a counter back to one constant. If it passes several, or an atom, they are states.
Cell Calls::AbstractConstant(Cell term, uint64_t place) {
  const Cell frozen = Freeze(terms_, term);
  const bool is_name = frozen.IsAtom() && frozen != atoms::kNil;
  if (is_recursive_ && (is_name || constants_.try_emplace(place, frozen).first->second != frozen)) MakeState(place);
  return AddHole(recorder_.HoleFor(frozen), place);
}

Cell Calls::AbstractPart(Cell term, uint64_t place, size_t depth) {
  term = recorder_.Typed(term);
  if (term.IsUnbound()) return term;
  if (!term.IsStruct() && states_.contains(place)) return recorder_.SplitAll(term);
  if (IsHole(term)) return AddHole(term, place);
  if (term.IsAtomic()) return AbstractConstant(term, place);
  const auto is_constant = [&] { return !HasHole(terms_, term) && IsGround(terms_, term); };
  if (term.IsList()) {
    if (const std::optional<Cell> whole = recorder_.Reassembled(term)) return AddHole(*whole, place);
    if (!is_constant() || (is_recursive_ && IsOpenCompound(terms_, term))) MakeState(place);
    return AbstractConstant(term, place);
  }
  if (depth != 0 && SizeOf(term) > kLargestState && is_constant() && !states_.contains(place)) {
    return AbstractConstant(term, place);
  }
  CheckDepth(depth);
  absl::InlinedVector<Cell, 8> arguments;
  const uint64_t below = MixHash(place, FunctorOf(term).bits);
  for (const Cell argument : ArgumentsOf(term)) {
    arguments.push_back(AbstractPart(argument, MixHash(below, arguments.size()), depth + 1));
  }
  return terms_.Struct(NameOf(term), arguments);
}

Call& Calls::Abstract(Cell goal, const Predicate* predicate, bool is_recursive, std::vector<Cell>& holes) {
  holes_.clear();
  places_.clear();
  is_recursive_ = is_recursive;
  const Cell frozen = Freeze(terms_, predicate != nullptr && goal.IsStruct() ? AbstractPart(goal, 0, 0) : goal);
  holes = holes_;
  if (const auto known = by_goal_.find(frozen.bits); known != by_goal_.end()) return *known->second;

  Call& call = Add(goal, frozen);
  call.predicate = predicate;
  call.places = places_;
  for (const Cell hole : holes_) call.types.push_back(TypeOf(hole));
  CheckGrowth(call_growths_[predicate], frozen, call, "an argument");
  return call;
}

Call& Calls::OfSpan(Cell goal, Call::Kind kind) {
  const Cell frozen = Freeze(terms_, goal);
  if (const auto known = by_goal_.find(frozen.bits); known != by_goal_.end()) return *known->second;
  Call& call = Add(goal, frozen);
  call.kind = kind;
  call.places = {0, 1};
  call.types = {WordType::kInteger, WordType::kInteger};
  return call;
}

Call& Calls::Add(Cell goal, Cell frozen) {
  Call& call = calls_.emplace_back();
  by_goal_[frozen.bits] = &call;
  call.id = static_cast<uint32_t>(calls_.size() - 1);
  call.goal = frozen;
  if (IsGround(terms_, goal)) AnswerNumber(call, atoms::kNil);
  return call;
}

uint32_t Calls::AnswerNumber(Call& call, Cell values) {
  const auto [place, is_new] = call.answer_numbers.try_emplace(values.bits, static_cast<uint32_t>(call.answers.size()));
  if (is_new) {
    call.answers.push_back(values);
    has_grown_ = has_grown_ || call.is_read;
    for (Cell rest = values; rest.IsList(); rest = Arg(rest, 1)) {
      CheckGrowth(answer_growths_[call.id], Arg(rest, 0), call, "an answer");
    }
  }
  return place->second;
}

// States that keep getting deeper, such as a path, would be more at each step.
void Calls::CheckGrowth(Growth& growth, Cell frozen, const Call& call, const std::string& part) const {
  constexpr size_t kMostTimes = 4;
  const size_t depth = DepthOf(frozen);
  if (depth <= growth.depth) return;
  growth.depth = depth;
  if (++growth.times <= kMostTimes || (call.predicate == nullptr && !call.IsSpan())) return;
  throw Declined(part + " of " + (call.IsSpan() ? "a nonterminal" : ShowIndicator(terms_, call.predicate->functor)) +
                 " grows with each step: leave out the path or the history, which viterbi and hindsight can give");
}

}  // namespace pvm::slices
