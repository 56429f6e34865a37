#include "semirings/slices/trace/rules.h"

#include <algorithm>
#include <string>
#include <string_view>

#include "semirings/slices/holes/recorder.h"
#include "semirings/slices/holes/substitution.h"
#include "vm/terms/freezer.h"
#include "vm/terms/walk.h"

namespace pvm::slices {
namespace {

// The library's predicates whose solutions depend on their arguments alone.
constexpr std::string_view kPureNames =
    " true fail false otherwise ! = \\= == \\== @< @> @=< @>= compare is < > =< >= =:= =\\= succ plus between"
    " var nonvar atom number integer float atomic compound callable is_list ground functor arg =.. copy_term"
    " atom_codes atom_chars char_code atom_length atom_concat atom_number number_codes sub_atom atomic_list_concat"
    " upcase_atom downcase_atom length member memberchk append nth0 nth1 nth last reverse select selectchk permutation"
    " delete subtract union intersection list_to_set msort sort keysort numlist sum_list sumlist max_list"
    " min_list max_member min_member flatten nextto pairs_keys pairs_values pairs_keys_values get_assoc put_assoc"
    " list_to_assoc empty_assoc ord_memberchk ord_union ord_subtract list_to_ord_set throw ";

// How many arguments a library predicate adds to the closure that it is given first. Negative for any other.
int AddedArguments(std::string_view name, size_t arity) {
  if (arity < 2) return -1;
  if (name == "phrase") return 2;
  if (name == "maplist" || name == "foldl") return static_cast<int>(arity) - 1;
  return name == "include" || name == "exclude" ? 1 : -1;
}

}  // namespace

Cell WithArguments(Terms& terms, Cell closure, std::span<const Cell> more) {
  closure = Deref(closure);
  if (!closure.IsCallable()) return {};
  std::vector<Cell> arguments(ArgumentsOf(closure).begin(), ArgumentsOf(closure).end());
  arguments.insert(arguments.end(), more.begin(), more.end());
  return terms.Struct(NameOf(closure), arguments);
}

Rules::Rules(Machine& machine, ProgramView& program)
    : terms_(machine.GetTerms()), database_(machine.GetDatabase()), program_(program) {}

const Predicate* Rules::Defined(Cell functor) const {
  const Predicate* const predicate = database_.Find(functor);
  return predicate != nullptr && predicate->IsDefined() ? predicate : nullptr;
}

void Rules::AddUses(Cell body, Uses& uses, size_t depth) {
  ++clauses_read_;
  CheckDepth(depth);
  for (const Cell goal : program_.GoalsIn(body)) {
    if (!goal.IsCallable()) {
      uses.has_effects = true;
      continue;
    }
    if (const Predicate* const callee = Defined(FunctorOf(goal))) {
      if (std::ranges::count(uses.callees, callee) == 0) uses.callees.push_back(callee);
      continue;
    }
    const std::string_view name = terms_.Text(NameOf(goal));
    if (const int added = AddedArguments(name, ArgumentsOf(goal).size()); added >= 0 && Arg(goal, 0).IsCallable()) {
      AddUses(WithArguments(terms_, Arg(goal, 0), std::vector(added, terms_.NewVariable())), uses, depth + 1);
      continue;
    }
    const bool computes = name == "is" || name.find_first_of("<>:\\") != std::string_view::npos;
    const auto repeats = [&](Cell term) {
      return IsUnrepeatableFunction(terms_, term) ? Visit::kStop : Visit::kDescend;
    };
    if (kPureNames.find(" " + std::string(name) + " ") == std::string_view::npos ||
        (computes && !ForEachSubterm(terms_, goal, repeats))) {
      uses.has_effects = true;
    }
  }
}

const Rules::Uses& Rules::UsesOf(const Predicate& predicate) {
  const auto [place, is_new] = uses_.try_emplace(&predicate);
  Uses& uses = place->second;
  if (!is_new) return uses;
  uses.has_effects = predicate.is_random;
  if (predicate.clauses.RuleCount() == 0) return uses;
  for (const Clause* const clause : predicate.clauses.Live()) {
    if (!clause->IsRule()) continue;
    const Trial trial(terms_);
    AddUses(database_.Source(predicate, *clause).second, uses);
  }
  return uses;
}

bool Rules::AnyCallee(const Predicate& predicate, absl::FunctionRef<bool(const Predicate&)> is_so) {
  absl::flat_hash_set<const Predicate*> seen;
  for (std::vector<const Predicate*> waiting{&predicate}; !waiting.empty();) {
    const Uses& uses = UsesOf(*waiting.back());
    waiting.pop_back();
    for (const Predicate* const callee : uses.callees) {
      if (!seen.insert(callee).second) continue;
      if (is_so(*callee)) return true;
      waiting.push_back(callee);
    }
  }
  return false;
}

bool Rules::IsPure(const Predicate& predicate) {
  const auto has_effects = [&](const Predicate& each) { return UsesOf(each).has_effects; };
  const auto [place, is_new] = is_pure_.try_emplace(&predicate);
  if (is_new) place->second = !has_effects(predicate) && !AnyCallee(predicate, has_effects);
  return place->second;
}

bool Rules::Reaches(const Predicate& caller, const Predicate& callee) {
  const auto [place, is_new] = reaches_.try_emplace({&caller, &callee});
  if (is_new) place->second = AnyCallee(caller, [&](const Predicate& each) { return &each == &callee; });
  return place->second;
}

bool Rules::IsPure(Cell goal) {
  Uses uses;
  AddUses(goal, uses);
  return !uses.has_effects && std::ranges::all_of(uses.callees, [&](const Predicate* each) { return IsPure(*each); });
}

GoalKind Rules::FindKind(Cell functor) {
  using enum GoalKind::Is;
  // Unfolding compares the holes with each head in turn, where the machine has an index.
  constexpr size_t kMostUnfoldedClauses = 64;
  const Predicate* const own = Defined(functor);
  if (own == nullptr) return KindOfLibraryGoal(terms_.Text(functor.FunctorName()), functor.FunctorArity());
  if (IsHeader(*own)) return {kHeader, 0, own};
  if (!IsPure(*own)) return {kUnfolded, 0, own};
  if (own->is_tabled) return {kOpaque, 0, own};
  if (own->clauses.RuleCount() == 0) return {kTable, 0, own};
  const bool unfolds = own->clauses.LiveCount() <= kMostUnfoldedClauses && !Reaches(*own, *own);
  return {unfolds ? kPlainRules : kOpaque, 0, own};
}

std::span<const Predicate* const> Rules::FindHeaders(Cell goal) {
  struct Visitor {
    const Predicate* predicate;
    std::span<const Predicate* const> callees;
  };
  Uses of_goal;
  AddUses(goal, of_goal);
  for (std::vector<Visitor> path{{nullptr, of_goal.callees}}; !path.empty();) {
    Visitor& top = path.back();
    if (top.callees.empty()) {
      is_searched_[top.predicate] = true;
      path.pop_back();
      continue;
    }
    const Predicate* const callee = top.callees.front();
    top.callees = top.callees.subspan(1);
    const auto [place, is_new] = is_searched_.try_emplace(callee, false);
    if (is_new) {
      path.push_back({callee, UsesOf(*callee).callees});
    } else if (!place->second && !IsHeader(*callee) && MayChoose(*callee)) {
      headers_.push_back(callee);
    }
  }
  kinds_.clear();
  return headers_;
}

// One that reaches its choices only through phrase has no tables, and so is not marked random.
bool Rules::MayChoose(const Predicate& predicate) {
  return predicate.is_random || AnyCallee(predicate, &Predicate::is_random);
}

bool Rules::IsHeader(const Predicate& predicate) const { return std::ranges::count(headers_, &predicate) != 0; }

Cell Rules::Prepare(Cell body, std::span<const Cell> equalities, size_t depth) {
  body = Deref(body);
  if (!body.IsStruct() || Defined(FunctorOf(body)) != nullptr) return body;
  CheckDepth(depth);
  const auto prepared = [&](size_t index) { return Prepare(Arg(body, index), equalities, depth + 1); };
  const auto condition = [&] { return IsPure(Arg(body, 0)) ? prepared(0) : terms_.Struct("$impure", {Arg(body, 0)}); };
  const auto is = [&](std::string_view name, size_t arity) { return IsNamed(terms_, body, name, arity); };
  if (is(",", 2)) return terms_.Struct(atoms::kComma, {prepared(0), prepared(1)});
  if (is(";", 2) || is("|", 2)) return terms_.Struct(atoms::kSemicolon, {prepared(0), prepared(1)});
  if (is("->", 2) || is("*->", 2)) return terms_.Struct(NameOf(body), {condition(), prepared(1)});
  const auto if_then_else = [&](Cell then, Cell otherwise) {
    return terms_.Struct(atoms::kSemicolon, {terms_.Struct(atoms::kArrow, {condition(), then}), otherwise});
  };
  if (is("\\+", 1) || is("not", 1)) return if_then_else(atoms::kFail, atoms::kTrue);
  if (is("once", 1)) return if_then_else(atoms::kTrue, atoms::kFail);
  if (is("ignore", 1)) return if_then_else(atoms::kTrue, atoms::kTrue);
  return std::ranges::count(equalities, body) != 0 ? terms_.Struct("$equality", {Arg(body, 0), Arg(body, 1)}) : body;
}

std::span<const Rules::Source> Rules::SourcesOf(const Predicate& predicate) {
  if (const auto known = sources_.find(&predicate); known != sources_.end()) return known->second;
  std::vector<Source> sources;
  for (const Clause* const clause : predicate.clauses.Live()) {
    const Trial trial(terms_);
    const auto [head, body] = database_.Source(predicate, *clause);
    const Cell prepared = clause->IsRule() ? Prepare(body, program_.EqualitiesIn(predicate, head, body)) : body;
    sources.push_back({clause, Freeze(terms_, terms_.Struct(atoms::kNeck, {head, prepared}))});
  }
  return sources_[&predicate] = std::move(sources);
}

}  // namespace pvm::slices
