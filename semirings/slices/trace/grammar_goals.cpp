// The goals of a trace that derive a span of a sentence, whose ends are both known: see grammar.h for the symbols.
//
// A span is a call of its own, for one nonterminal or for the remainder of a rule. So each rule splits its words at one
// place, in one loop. Derivations of no words are separate calls. Those have no answer until a trace finds one, so
// `a --> a, a` does not seem to depend on itself.
#include <array>

#include "semirings/slices/holes/substitution.h"
#include "semirings/slices/trace/unfolder.h"
#include "vm/base/optimisations.h"
#include "vm/terms/freezer.h"
#include "vm/terms/walk.h"

namespace pvm::slices {
namespace {

const Cell kSpanStart = HoleOf(0, WordType::kInteger);
const Cell kSpanEnd = HoleOf(1, WordType::kInteger);

bool IsSymbol(const Terms& terms, Cell symbol, std::string_view name) { return terms.Text(NameOf(symbol)) == name; }

// The number of their words, unless they call a nonterminal or branch.
std::optional<int64_t> FixedLength(const Terms& terms, Cell symbols) {
  int64_t length = 0;
  for (; symbols.IsList(); symbols = Arg(symbols, 1)) {
    if (IsSymbol(terms, Arg(symbols, 0), "word")) {
      ++length;
    } else if (!IsSymbol(terms, Arg(symbols, 0), "goal")) {
      return std::nullopt;
    }
  }
  return length;
}

Cell DeriveGoal(Terms& terms, Cell symbols, Cell start, Cell end) {
  return terms.Struct("$derive", {symbols, start, end});
}

Cell Concatenated(Terms& terms, Cell symbols, Cell more) { return terms.List(ListItems(terms, symbols), more); }

// The control of a branch as a goal, in which each body goes on with `more`.
Cell BranchGoal(Terms& terms, Cell control, Cell more, Cell start, Cell end) {
  const auto goal_of = [&](size_t index) { return BranchGoal(terms, Arg(control, index), more, start, end); };
  if (control.Has(functors::kSemicolon)) return terms.Struct(atoms::kSemicolon, {goal_of(0), goal_of(1)});
  if (control.Has(functors::kArrow)) return terms.Struct(atoms::kArrow, {Arg(control, 0), goal_of(1)});
  return DeriveGoal(terms, Concatenated(terms, Arg(control, 0), more), start, end);
}

}  // namespace

// A nonterminal that makes no choice is no factor of a derivation, so it is unfolded.
bool Unfolder::IsRandomCall(Cell symbol) const {
  return IsSymbol(terms_, symbol, "call") && grammar_[Arg(symbol, 0)].predicate->is_random;
}

Cell Unfolder::Shifted(Cell position, int64_t offset) {
  return recorder_.Evaluate(terms_.Struct(atoms::kPlus, {position, Cell::Int(offset)}));
}

// False unless the goal gives a nonterminal a whole ground list.
bool Unfolder::ParseSentence(const Predicate& predicate, Cell goal, const Frame* next) {
  for (const ListPlace place : ListPlacesOf(goal)) {
    const std::optional<GoalParts> parts = PartsOf(terms_, goal, place);
    if (!parts || parts->rest.IsUnbound() || !IsGround(terms_, parts->list)) continue;
    const std::optional<uint32_t> number = grammar_.Find(predicate, place);
    if (!number || recorder_.FormOf(parts->rest) != kNilForm) continue;
    if (const Word form = recorder_.FormOf(parts->list); form != kNilForm && form != kListFunctor.bits) continue;
    const std::optional<Cell> whole = recorder_.Reassembled(parts->list);
    const Register list = RegisterOf(whole ? *whole : recorder_.HoleFor(recorder_.SplitAll(parts->list)));
    ++machine_.GetOptimisations().spans.uses;
    const Cell start = recorder_.Emit({Opcode::kSentenceStart, list}, WordType::kInteger);
    const Cell end = recorder_.Emit({Opcode::kSentenceEnd, list}, WordType::kInteger);
    const Cell symbol = terms_.Struct("call", {Cell::Int(*number), parts->others});
    CallSpan(terms_.List(std::array{symbol}), start, end, !recorder_.Compare(kLess, start, end), next);
    return true;
  }
  return false;
}

void Unfolder::CallSpan(Cell symbols, Cell start, Cell end, bool is_empty, const Frame* next) {
  const Cell goal =
      terms_.Struct("$span", {recorder_.SplitAll(symbols), is_empty ? terms_.NewVariable() : atoms::kTrue});
  const bool is_nonterminal = Arg(symbols, 1) == atoms::kNil && IsRandomCall(Arg(symbols, 0));
  Call& call = calls_.OfSpan(goal, is_nonterminal ? Call::Kind::kNonterminal : Call::Kind::kRemainder);
  if (call_->IsSpan() && (is_empty || (start == kSpanStart && end == kSpanEnd))) {
    builder_->AddLocalCall(call);
    return TakeAnswers(call, kSameSlice, goal, next);
  }
  TakeAnswers(call, builder_->AddCall(call, std::array{start, end}, turns_, LastSlot()), goal, next);
}

void Unfolder::TraceSpan() {
  const Cell symbols = Arg(head_, 0);
  const bool is_empty = Arg(head_, 1).IsUnbound();
  terms_.Unify(Arg(head_, 1), atoms::kTrue);
  const Cell start = is_empty ? Cell::Int(0) : kSpanStart;
  const Cell end = is_empty ? Cell::Int(0) : kSpanEnd;
  Barrier barrier = NewBarrier(nullptr);
  if (call_->kind == Call::Kind::kNonterminal) return Expand(Arg(symbols, 0), atoms::kNil, start, end, nullptr);
  Derive(symbols, start, end, barrier, nullptr);
}

// Tries each rule of a nonterminal, followed by `more`.
void Unfolder::Expand(Cell symbol, Cell more, Cell start, Cell end, const Frame* next) {
  const Grammar::Nonterminal& nonterminal = grammar_[Arg(symbol, 0)];
  RequireNoDeclaration(*nonterminal.predicate);
  Barrier barrier = NewBarrier(nullptr);
  for (const Cell frozen : nonterminal.rules) {
    Spend();
    const Trial trial(terms_);
    const Cell rule = Thaw(terms_, frozen);
    if (!recorder_.Unify(Arg(symbol, 1), Arg(rule, 0))) continue;
    RunGoal(DeriveGoal(terms_, Concatenated(terms_, Arg(rule, 1), more), start, end), barrier, next);
    if (IsCut()) break;
  }
  Leave(barrier);
}

void Unfolder::Derive(Cell symbols, Cell start, Cell end, Barrier& barrier, const Frame* next) {
  if (!symbols.IsList()) return recorder_.Compare(kLess, start, end) ? void() : Run(next);
  const Cell symbol = Arg(symbols, 0);
  const Cell more = Arg(symbols, 1);
  if (IsSymbol(terms_, symbol, "branch"))
    return RunGoal(BranchGoal(terms_, Arg(symbol, 0), more, start, end), barrier, next);
  if (IsSymbol(terms_, symbol, "call")) {
    // A helper that ends a rule brings no second split.
    const bool is_last_helper = !rules_.IsHeader(*grammar_[Arg(symbol, 0)].predicate) && FixedLength(terms_, more);
    if (is_last_helper || !IsRandomCall(symbol)) return Expand(symbol, more, start, end, next);
    return Split(symbol, more, start, end, barrier, next);
  }
  if (IsSymbol(terms_, symbol, "word")) {
    // The width is tested first, so that the wide spans of a row read no word and all take one step.
    const std::optional<int64_t> length = FixedLength(terms_, symbols);
    if (!(length ? recorder_.Compare(kEqual, Shifted(start, *length), end) : recorder_.Compare(kLess, start, end)))
      return;
    if (!recorder_.Unify(Arg(symbol, 0), recorder_.Emit({Opcode::kWordAt, RegisterOf(start)}, WordType::kTerm))) return;
    return RunGoal(DeriveGoal(terms_, more, Shifted(start, 1), end), barrier, next);
  }
  const Cell goal = Arg(symbol, 0);
  const bool chooses = goal.IsStruct() && rules_.KindOf(goal).is == GoalKind::Is::kSwitch;
  // A switch that comes after its word observes it, where it would else try each outcome.
  if (chooses && IsGround(terms_, Arg(goal, 0)) && more.IsList() && IsSymbol(terms_, Arg(more, 0), "word"))
    return Derive(terms_.List(std::array{Arg(more, 0), symbol}, Arg(more, 1)), start, end, barrier, next);
  const Frame then{Frame::Kind::kGoal, DeriveGoal(terms_, more, start, end), &barrier, next};
  RunGoal(goal, barrier, &then);
}

// Shares the words between a nonterminal and what follows it.
void Unfolder::Split(Cell symbol, Cell more, Cell start, Cell end, Barrier& barrier, const Frame* next) {
  const Cell first = terms_.List(std::array{symbol});
  const auto split_at = [&](Cell middle) {
    const Trial trial(terms_);
    const Frame then{Frame::Kind::kGoal, DeriveGoal(terms_, more, middle, end), &barrier, next};
    CallSpan(first, start, middle, !recorder_.Compare(kLess, start, middle), &then);
  };
  if (const std::optional<int64_t> length = FixedLength(terms_, more)) {
    const Cell middle = Shifted(end, -*length);
    return recorder_.Compare(kGreater, start, middle) ? void() : split_at(middle);
  }
  split_at(start);
  if (!recorder_.Compare(kLess, start, end)) return;
  split_at(end);
  const Cell middle = terms_.NewVariable();
  const Frame second{Frame::Kind::kGoal, terms_.Struct("$words", {more, middle, end}), &barrier, next};
  const Frame both{Frame::Kind::kGoal, terms_.Struct("$words", {first, start, middle}), &barrier, &second};
  Between(terms_.Struct("between", {Shifted(start, 1), Shifted(end, -1), middle}), barrier, &both);
}

}  // namespace pvm::slices
