#include "compiler/goal.h"

#include <algorithm>
#include <optional>
#include <tuple>
#include <utility>

#include "compiler/analysis/analysis.h"
#include "compiler/analysis/names.h"
#include "compiler/large_terms.h"
#include "vm/db/code.h"
#include "vm/db/database.h"
#include "vm/machine.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

using Kind = Goal::Kind;
using Commit = Goal::Commit;

constexpr size_t kMaxNesting = 1000;

constexpr uint8_t TagBits(std::initializer_list<Tag> tags) {
  unsigned bits = 0;
  for (const Tag tag : tags) bits |= 1U << static_cast<unsigned>(tag);
  return static_cast<uint8_t>(bits);
}

struct InlineTest {
  std::string_view name;
  Kind kind;
  uint8_t flag_bits;
};

constexpr InlineTest kInlineTests[] = {
    {"<", Kind::kCompare, flags::kLess},
    {">", Kind::kCompare, flags::kGreater},
    {"=<", Kind::kCompare, flags::kLess | flags::kEqual},
    {">=", Kind::kCompare, flags::kGreater | flags::kEqual},
    {"=:=", Kind::kCompare, flags::kEqual},
    {"=\\=", Kind::kCompare, flags::kLess | flags::kGreater},
    {"var", Kind::kTestTag, TagBits({Tag::kRef, Tag::kReal})},
    {"nonvar", Kind::kTestTag, TagBits({Tag::kStruct, Tag::kList, Tag::kAtom, Tag::kBox, Tag::kInt})},
    {"atom", Kind::kTestTag, TagBits({Tag::kAtom})},
    {"number", Kind::kTestTag, TagBits({Tag::kBox, Tag::kInt})},
    {"atomic", Kind::kTestTag, TagBits({Tag::kAtom, Tag::kBox, Tag::kInt})},
    {"compound", Kind::kTestTag, TagBits({Tag::kStruct, Tag::kList})},
    {"callable", Kind::kTestTag, TagBits({Tag::kStruct, Tag::kList, Tag::kAtom})},
};

// An initializer list would copy each subtree.
template <class... Parts>
Goal Compose(Kind kind, Parts... parts) {
  Goal goal{kind};
  (goal.parts.push_back(std::move(parts)), ...);
  return goal;
}

bool IsTest(const Goal& goal) {
  if (goal.kind == Kind::kAnd) return std::ranges::all_of(goal.parts, IsTest);
  return goal.kind == Kind::kCompare || goal.kind == Kind::kTestTag ||
         (goal.kind == Kind::kBuiltin && goal.predicate->is_test);
}

bool IsDisjunction(Cell term) { return term.Has(functors::kSemicolon) || term.Has(Cell::Functor(atoms::kBar, 2)); }
bool IsGuarded(Cell term) { return term.Has(functors::kArrow) || term.Has(functors::kSoftArrow); }

class GoalBuilder {
 public:
  GoalBuilder(Machine& machine, Names& names, const Analysis& analysis, const Predicate& predicate, Cell head,
              Cell body)
      : machine_(machine),
        terms_(machine.GetTerms()),
        names_(names),
        analysis_(analysis),
        is_users_(predicate.space == Space::kUser),
        may_equate_(is_users_ && (analysis.Traits().has_real_variables || predicate.is_wrapper)),
        facts_(analysis.FactsOf(predicate, head, body)) {}

  Goal Build(Cell term) {
    if (++depth_ > kMaxNesting) {
      throw LimitError("nesting limit reached: a clause's body nests control constructs over " +
                       std::to_string(kMaxNesting) + " deep");
    }
    Goal goal = BuildAny(Deref(term));
    --depth_;
    return goal;
  }

  Goal Library(std::string_view name, std::vector<Cell> arguments) {
    const Cell functor = terms_.Functor(name, arguments.size());
    return CallOf(LibraryPredicate(functor), std::move(arguments));
  }

 private:
  // Where a cut leads: to the clause's barrier unless it is inside a condition.
  struct CutScope {
    Cell barrier{};
    bool is_used = false;
  };

  Goal BuildAny(Cell term) {
    if (!term.IsCallable()) return Library("call", {term});
    if (term.Has(functors::kComma)) {
      Goal conjunction;
      for (const Cell part : Operands(terms_, term, functors::kComma)) conjunction.parts.push_back(Build(part));
      return conjunction;
    }
    if (IsGuarded(term)) return IfThenElse(term, atoms::kFail);
    if (IsDisjunction(term))
      return IsGuarded(Arg(term, 0)) ? IfThenElse(Arg(term, 0), Arg(term, 1)) : Disjunction(term);
    if (term == atoms::kTrue) return {};
    if (term == atoms::kFail || term == atoms::kFalse) return {Kind::kFail};
    if (term == atoms::kCut) {
      cut_scope_.is_used = true;
      return cut_scope_.barrier.IsNone() ? Goal{Kind::kCut} : Goal{Kind::kCutTo, {cut_scope_.barrier}};
    }
    return Named(term);
  }

  Goal Disjunction(Cell term) {
    Goal disjunction{Kind::kOr};
    for (; IsDisjunction(term) && !IsGuarded(Arg(term, 0)); term = Arg(term, 1))
      disjunction.parts.push_back(Build(Arg(term, 0)));
    disjunction.parts.push_back(Build(term));
    return disjunction;
  }

  // A goal whose cuts are its own.
  Goal Opaque(Cell term) {
    const CutScope outer = std::exchange(cut_scope_, {terms_.NewVariable()});
    Goal goal = Build(term);
    const CutScope own = std::exchange(cut_scope_, outer);
    return own.is_used ? Compose(Kind::kAnd, Goal{Kind::kMarkLevel, {own.barrier}}, std::move(goal)) : goal;
  }

  Goal If(Commit commit, Goal condition, Goal then, Goal otherwise) {
    const bool is_test = commit != Commit::kIfSampling && IsTest(condition);
    Goal goal = Compose(Kind::kIf, std::move(condition), std::move(then), std::move(otherwise));
    goal.commit = is_test ? Commit::kTest : commit;
    if (!is_test) goal.arguments.push_back(terms_.NewVariable());
    return goal;
  }

  Goal Not(Goal goal) { return If(Commit::kHard, std::move(goal), {Kind::kFail}, {}); }
  Goal RandomNot(Cell goal) { return CallOf(names_.WrapperOf(goal), {goal}); }
  bool IsRandom(Cell goal) const { return is_users_ && !are_numbers_ && analysis_.IsRandom(goal, facts_); }

  // Whether it is made of comparisons alone, of which one may be an inequality on a real variable.
  bool MayTestReals(Cell condition) const {
    if (!is_users_ || are_numbers_ || !analysis_.Traits().has_real_variables || IsGround(terms_, condition))
      return false;
    bool has_inequality = false;
    return ForEachSubterm(
               terms_, condition,
               [&](Cell goal) {
                 if (goal.Has(functors::kComma) || goal.Has(functors::kSemicolon) || goal.Has(functors::kNot))
                   return Visit::kDescend;
                 const bool is_named = IsNamed(terms_, goal, "below", 2) || IsNamed(terms_, goal, "above", 2) ||
                                       IsNamed(terms_, goal, "ininterval", 3);
                 if (is_named && machine_.GetDatabase().Get(FunctorOf(goal)).IsDefined()) return Visit::kStop;
                 const unsigned orders = OrdersOfComparison(terms_, goal);
                 has_inequality =
                     has_inequality || is_named || ((orders & flags::kLess) != 0) != ((orders & flags::kGreater) != 0);
                 return is_named || orders != 0 ? Visit::kSkip : Visit::kStop;
               }) &&
           has_inequality;
  }

  // Only the run tells. Numbers take the plain way, and anything else goes to '$decide'/2.
  Goal Decided(Cell condition, Goal then, Goal otherwise) {
    const Cell truth = terms_.NewVariable();
    const auto is = [&](Cell atom) { return Goal{Kind::kUnify, {truth, atom}}; };
    Goal are_numbers;
    for (const Cell variable : VariablesOf(terms_, condition)) {
      are_numbers.parts.push_back({Kind::kTestTag, {variable}, {}, nullptr, TagBits({Tag::kBox, Tag::kInt})});
    }
    // What the analysis finds random would become a table, but on numbers no comparison is.
    are_numbers_ = true;
    Goal plain = If(Commit::kHard, Opaque(condition), is(atoms::kTrue), is(atoms::kFalse));
    are_numbers_ = false;
    return Compose(Kind::kAnd,
                   If(Commit::kHard, std::move(are_numbers), std::move(plain), Library("$decide", {condition, truth})),
                   If(Commit::kHard, Library("==", {truth, atoms::kTrue}), std::move(then), std::move(otherwise)));
  }

  Goal IfThenElse(Cell guarded, Cell otherwise) {
    const Cell condition = Arg(guarded, 0);
    if (guarded.Has(functors::kArrow) && MayTestReals(condition))
      return Decided(condition, Build(Arg(guarded, 1)), Build(otherwise));
    if (!IsRandom(condition)) {
      const Commit commit = guarded.Has(functors::kArrow) ? Commit::kHard : Commit::kSoft;
      return If(commit, Opaque(condition), Build(Arg(guarded, 1)), Build(otherwise));
    }
    Goal negation =
        otherwise == atoms::kFail ? Goal{} : If(Commit::kHard, Library("$sampling", {}), {}, RandomNot(condition));
    return If(Commit::kIfSampling, Opaque(condition), Build(Arg(guarded, 1)),
              Compose(Kind::kAnd, std::move(negation), Build(otherwise)));
  }

  Goal Findall(Cell term) {
    if (IsRandom(Arg(term, 1)) && names_.FindInLibrary(terms_.Functor("$random_findall", 3)) != nullptr) {
      return Library("$random_findall", {Arg(term, 0), Arg(term, 1), Arg(term, 2)});
    }
    Goal collect = Compose(Kind::kAnd, Library("$bag_open", {Arg(term, 2)}), Opaque(Arg(term, 1)),
                           Library("$bag_add", {Arg(term, 0)}), Goal{Kind::kFail});
    return Compose(Kind::kAnd, Not(std::move(collect)), Library("$bag_close", {Arg(term, 2)}));
  }

  Goal Forall(Cell term) {
    const Cell height = terms_.NewVariable();
    const auto refuse = [&] { return Library("$refuse_factors", {height, terms_.Atom("forall/2")}); };
    return Not(Compose(Kind::kAnd, Library("$factor_height", {height}), Opaque(Arg(term, 0)), refuse(),
                       Not(Compose(Kind::kAnd, Opaque(Arg(term, 1)), refuse()))));
  }

  Goal Equals(Cell term) {
    std::vector<Cell> sides{Arg(term, 0), Arg(term, 1)};
    if (std::ranges::count(facts_.equalities, term) != 0) return Library("$equality", std::move(sides));
    const auto may_be_real = [&](Cell side) {
      return IsWrittenAsArithmetic(terms_, machine_.GetArithmetic(), side) && !IsGround(terms_, side);
    };
    if (may_equate_ && std::ranges::any_of(sides, may_be_real)) return Library("=", std::move(sides));
    if (facts_.numbers.MeetByValue(terms_, sides[0], sides[1])) return Library("$same_value", std::move(sides));
    return {Kind::kUnify, std::move(sides)};
  }

  // Where the clause may have a plain number for a draw, and a fact has the other form of it, the table is asked for
  // any value, which is then compared.
  Goal LookUp(Predicate& facts, std::vector<Cell> arguments) {
    std::vector<Cell> asked = arguments;
    for (Cell& argument : asked) {
      if (facts_.numbers.IsMixed(argument)) argument = terms_.NewVariable();
    }
    if (asked == arguments) return CallOf(facts, std::move(arguments));
    Goal before;
    Goal after;
    for (size_t i = 0; i < asked.size(); ++i) {
      if (asked[i] == arguments[i]) continue;
      std::vector<Cell> probe = asked;
      probe[i] = terms_.NewVariable();
      Goal has_other = Compose(Kind::kAnd, Library("$other_form", {arguments[i], probe[i]}));
      if (!facts.is_random) has_other.parts.push_back(CallOf(facts, std::move(probe)));
      before.parts.push_back(
          If(Commit::kHard, Not(std::move(has_other)), {Kind::kUnify, {asked[i], arguments[i]}}, {}));
      after.parts.push_back(Library("$same_value", {arguments[i], asked[i]}));
    }
    return Compose(Kind::kAnd, std::move(before), CallOf(facts, std::move(asked)), std::move(after));
  }

  // The library's predicates that become instructions or control.
  std::optional<Goal> Inlined(Cell term, std::vector<Cell>& arguments) {
    const std::string_view name = terms_.Text(NameOf(term));
    const auto is = [&](std::string_view wanted, size_t arity) { return arguments.size() == arity && name == wanted; };
    for (const InlineTest& test : kInlineTests) {
      if (is(test.name, test.kind == Kind::kCompare ? 2 : 1))
        return Goal{test.kind, std::move(arguments), {}, nullptr, test.flag_bits};
    }
    if (is("=", 2)) return Equals(term);
    if (is("is", 2) && is_users_ && analysis_.Traits().has_continuous_facts) {
      const Cell result = terms_.NewVariable();
      return Compose(Kind::kAnd, Goal{Kind::kIs, {result, arguments[1]}},
                     Library("$unify_result", {arguments[0], result}));
    }
    if (is("is", 2)) return Goal{Kind::kIs, std::move(arguments)};
    if (is("\\+", 1) || is("not", 1) || is("problog_not", 1)) {
      if (MayTestReals(arguments[0])) return Decided(arguments[0], {Kind::kFail}, {});
      return IsRandom(arguments[0]) ? RandomNot(arguments[0]) : Not(Opaque(arguments[0]));
    }
    if (is("tnot", 1) && IsRandom(arguments[0])) return RandomNot(arguments[0]);
    if (is("once", 1) || is("ignore", 1)) {
      if (IsRandom(arguments[0])) return std::nullopt;
      return If(Commit::kHard, Opaque(arguments[0]), {}, name == "once" ? Goal{Kind::kFail} : Goal{});
    }
    if (is("findall", 3)) return Findall(term);
    if (is("forall", 2)) return Forall(term);
    if (!is_users_ && is("$level", 1)) return Goal{Kind::kSaveLevel, std::move(arguments)};
    if (!is_users_ && is("$cut", 1)) return Goal{Kind::kCutTo, std::move(arguments)};
    return std::nullopt;
  }

  // The argument in which a built-in gives a number, if that is to match a plain number or a draw.
  std::optional<size_t> MixedResultOf(Cell term) const {
    static constexpr std::tuple<std::string_view, size_t, size_t> kResults[] = {
        {"is", 2, 0}, {"member", 2, 0}, {"nth0", 3, 2}, {"nth1", 3, 2}, {"last", 2, 1}, {"arg", 3, 2}};
    for (const auto& [name, arity, result] : kResults) {
      if (ArgumentsOf(term).size() == arity && facts_.numbers.IsMixed(Arg(term, result)) &&
          terms_.Text(NameOf(term)) == name)
        return result;
    }
    return std::nullopt;
  }

  Goal Named(Cell term) {
    std::vector<Cell> arguments;
    for (const Cell argument : ArgumentsOf(term)) arguments.push_back(Deref(argument));
    Predicate* const own = is_users_ ? &machine_.GetDatabase().Get(FunctorOf(term)) : nullptr;
    if (own != nullptr && own->IsDefined()) {
      return own->clauses.RuleCount() == 0 ? LookUp(*own, std::move(arguments)) : CallOf(*own, std::move(arguments));
    }
    if (const std::optional<size_t> result = MixedResultOf(term)) {
      const Cell given = std::exchange(arguments[*result], terms_.NewVariable());
      return Compose(Kind::kAnd, Named(terms_.Struct(NameOf(term), arguments)),
                     Library("$same_value", {given, arguments[*result]}));
    }
    if (std::optional<Goal> inlined = Inlined(term, arguments)) {
      if (own != nullptr) own->is_inlined = true;
      return std::move(*inlined);
    }
    Predicate* const library = names_.FindInLibrary(FunctorOf(term));
    if (own == nullptr)
      return CallOf(library != nullptr ? *library : machine_.GetDatabase().Get(FunctorOf(term)), std::move(arguments));
    // Other calls go through the user's name, so that a definition that is asserted later takes over at once.
    const bool is_primitive = library != nullptr && (library->builtin != nullptr || library->is_instruction);
    own->is_inlined = own->is_inlined || is_primitive;
    Goal goal = CallOf(is_primitive ? *library : *own, std::move(arguments));
    goal.keeps_frame = library != nullptr && !is_primitive;
    return goal;
  }

  Predicate& LibraryPredicate(Cell functor) {
    Predicate* const predicate = names_.FindInLibrary(functor);
    if (predicate == nullptr) ThrowExistenceError(terms_, "procedure", terms_.Indicator(functor));
    return *predicate;
  }

  Goal CallOf(Predicate& predicate, std::vector<Cell> arguments) const {
    Goal goal{predicate.builtin != nullptr ? Kind::kBuiltin : Kind::kCall, std::move(arguments), {}, &predicate};
    goal.keeps_frame =
        is_users_ && (predicate.is_wrapper || (predicate.space == Space::kLibrary && !predicate.is_instruction));
    return goal;
  }

  Machine& machine_;
  Terms& terms_;
  Names& names_;
  const Analysis& analysis_;
  bool is_users_;
  bool may_equate_;
  Analysis::ClauseFacts facts_;
  bool are_numbers_ = false;  // the variables of the condition at hand
  CutScope cut_scope_;
  size_t depth_ = 0;
};

// Puts before each goal the goals that build its large arguments.
void TakeOutLargeTerms(Goal& goal, LargeTerms& large, GoalBuilder& builder) {
  for (Goal& part : goal.parts) TakeOutLargeTerms(part, large, builder);
  if (goal.kind == Kind::kIf && goal.commit == Commit::kTest && !IsTest(goal.parts[0])) {
    goal.commit = Commit::kHard;
    goal.arguments.push_back(large.NewVariable());
  }
  Goal steps;
  for (Cell& argument : goal.arguments) {
    const bool is_evaluated = goal.kind == Kind::kIs || goal.kind == Kind::kCompare;
    if (auto arguments = large.TakeOut(argument, is_evaluated))
      steps.parts.push_back(builder.Library("$thaw", *arguments));
  }
  if (steps.parts.empty()) return;
  steps.parts.push_back(std::move(goal));
  goal = std::move(steps);
}

}  // namespace

uint8_t OrdersOfComparison(const Terms& terms, Cell goal) {
  for (const InlineTest& test : kInlineTests) {
    if (test.kind == Kind::kCompare && IsNamed(terms, goal, test.name, 2)) return test.flag_bits;
  }
  return 0;
}

PreparedClause PrepareClause(Machine& machine, Names& names, const Analysis& analysis, const Predicate& predicate,
                             Cell head, Cell body) {
  GoalBuilder builder(machine, names, analysis, predicate, head, body);
  const bool interns = !predicate.clauses.IsChurning();
  LargeTerms large(machine.GetTerms(), head, body, interns);
  PreparedClause clause{{}, {}, interns};
  Goal built = builder.Build(body);
  TakeOutLargeTerms(built, large, builder);
  for (const Cell argument : ArgumentsOf(head)) {
    Cell& kept = clause.head.emplace_back(Deref(argument));
    if (auto arguments = large.TakeOut(kept, false)) clause.body.parts.push_back(builder.Library("$thaw", *arguments));
  }
  clause.body.parts.push_back(std::move(built));
  return clause;
}

}  // namespace pvm
