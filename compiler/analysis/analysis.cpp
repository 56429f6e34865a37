#include "compiler/analysis/analysis.h"

#include <algorithm>
#include <utility>

#include "compiler/analysis/names.h"
#include "vm/base/components.h"
#include "vm/db/database.h"
#include "vm/machine.h"

namespace pvm {
namespace {

enum Effect : uint16_t {
  kRandom = 1,
  kRandomByName = 2,  // through call/N, which does not make its caller random
  kFreshDraw = 4,     // msw/2 or a real variable
  kSideEffect = 8,
  kUnknownCall = 16,
  kAnnotated = 32,
  kContinuous = 64,
  kBraces = 128,
  kSwitch = 256,
};

struct LibraryEffect {
  std::string_view name;
  uint16_t effects;
};

// Built-ins in C++ declare their side effects themselves.
constexpr LibraryEffect kLibraryEffects[] = {
    {"msw", kRandom | kSwitch},
    {"$choose", kRandom | kAnnotated},
    {"$choose_value", kRandom | kAnnotated},
    {"$continuous_fact", kRandom | kContinuous},
    {"below", kRandom},
    {"above", kRandom},
    {"ininterval", kRandom},
    {"select_uniform", kRandom | kAnnotated},
    {"select_weighted", kRandom | kAnnotated},
    {"{}", kFreshDraw | kBraces},
    {"retract", kSideEffect},
    {"retractall", kSideEffect},
    {"sample", kSideEffect},
    {"get_samples", kSideEffect},
    {"get_samples_c", kSideEffect},
    {"set_prism_flag", kSideEffect},
    {"flag", kSideEffect},
    {"gensym", kSideEffect},
    {"learn", kSideEffect},
    {"set_sw", kSideEffect},
    {"set_sw_a", kSideEffect},
    {"show_sw", kSideEffect},
    {"listing", kSideEffect},
    {"portray_clause", kSideEffect},
    {"print_message", kSideEffect},
    {"debugprint", kSideEffect},
    {"writenl", kSideEffect},
    {"try_call", kUnknownCall},
    {"maplist", kUnknownCall},
    {"reducelist", kUnknownCall},
    {"foreach", kUnknownCall},
    {"foldl", kUnknownCall},
    {"include", kUnknownCall},
    {"exclude", kUnknownCall},
    {"partition", kUnknownCall},
    {"convlist", kUnknownCall},
    {"scanl", kUnknownCall},
    {"apply", kUnknownCall},
    {">>", kUnknownCall},
    {"phrase", kUnknownCall},
    {"cut", kUnknownCall},
    {"@=", kUnknownCall},
};

uint16_t AsCalledByName(uint16_t effects) {
  return (effects & kRandom) != 0 ? (effects & ~kRandom) | kRandomByName : effects;
}

bool IsAnalysed(const Predicate& predicate) { return predicate.space == Space::kUser && !predicate.is_wrapper; }

// What the rules for the heads of one ground disjunction have in common, and no other rule has. Else none.
Cell DisjunctionOf(const Terms& terms, const Rule& rule, Cell body) {
  const Cell choice = body.Has(functors::kComma) ? Arg(body, 1) : body;
  if (!rule.is_annotated || ArgumentsOf(choice).size() != 3 || Arg(choice, 2) != atoms::kNil) return {};
  return terms.Interned().IsFrozen(Arg(choice, 0)) ? Arg(choice, 0) : Cell{};
}

// Shows `visit` the head and the subgoals of each clause that has a body. If it `skips_repeats`, a ground disjunction
// is shown only for its first head.
template <class Visitor>
void ForEachRule(Terms& terms, Database& database, Visitor visit, bool skips_repeats = false) {
  for (size_t id = 0; id < database.All().size(); ++id) {
    Predicate& predicate = database.All()[id];
    if (!IsAnalysed(predicate) || predicate.clauses.RuleCount() == 0) continue;
    Cell previous{};
    for (const Clause* clause : predicate.clauses.Live()) {
      if (!clause->IsRule()) continue;
      const Trial trial(terms);
      const auto [head, body] = database.Source(predicate, *clause);
      const Cell disjunction = skips_repeats ? DisjunctionOf(terms, clause->GetRule(), Deref(body)) : Cell{};
      if (std::exchange(previous, disjunction) == disjunction && !disjunction.IsNone()) continue;
      if (Deref(body) != atoms::kTrue) visit(predicate, Deref(head), body, SubgoalsOf(terms, database, body));
    }
  }
}

// As in Datalog, where tabling changes nothing but termination and duplicates.
bool IsFlat(Cell head, std::span<const Subgoal> subgoals) {
  const auto has_structure = [](Cell goal) {
    return std::ranges::any_of(ArgumentsOf(goal), [](Cell argument) { return Deref(argument).IsCompound(); });
  };
  return !has_structure(head) && std::ranges::all_of(subgoals, [&](const Subgoal& subgoal) {
    const Cell goal = subgoal.goal;
    if (subgoal.has_subgoals) return true;
    return goal != atoms::kCut && !IsComparison(goal) && !goal.Has(Cell::Functor(atoms::kIs, 2)) &&
           !has_structure(goal);
  });
}

}  // namespace

struct Analysis::Calls {
  std::vector<std::pair<uint32_t, uint32_t>> direct;  // callee, caller
  std::vector<std::pair<uint32_t, uint32_t>> by_name;
  std::vector<bool> has_structure;
};

Analysis::Analysis(Machine& machine, Names& names)
    : terms_(machine.GetTerms()),
      database_(machine.GetDatabase()),
      names_(names),
      ground_rules_(machine.GetOptimisations().ground_rules),
      flow_(terms_, machine.GetArithmetic()) {}

void Analysis::Run(bool tables_every_recursion) {
  FindTraits();
  Calls calls;
  ScanRules(calls);
  Spread(calls);
  SetFlags(calls, tables_every_recursion);
}

void Analysis::FindTraits() {
  traits_ = {};
  flow_.Clear();
  const Predicate* const values = database_.FindClauses("values", 2);
  traits_.has_switches = values != nullptr;
  traits_.has_queries = database_.FindClauses("query", 1) != nullptr;
  const std::vector<Clause*> switches = traits_.has_switches ? values->clauses.Live() : std::vector<Clause*>{};
  const auto is_real = [](const Clause* clause) { return clause->Keys()[1] == atoms::kReal; };
  traits_.has_real_switches = std::ranges::any_of(switches, is_real);
  for (size_t i = 0; traits_.has_real_switches && i < switches.size(); ++i) {
    const Trial trial(terms_);
    flow_.AddSwitch(Arg(Deref(database_.Source(*values, *switches[i]).first), 0), is_real(switches[i]));
  }
  Effects anywhere = 0;
  const auto add_effects = [&](const Predicate&, Cell, Cell, std::span<const Subgoal> subgoals) {
    for (const Subgoal& subgoal : subgoals) anywhere |= OwnEffects(subgoal, {});
  };
  ForEachRule(terms_, database_, add_effects, ground_rules_.is_on);
  traits_.has_real_variables = traits_.has_real_switches || (anywhere & kBraces) != 0;
  has_side_effects_ = (anywhere & kSideEffect) != 0;
  traits_.has_continuous_facts = (anywhere & kContinuous) != 0;
  traits_.has_annotated_clauses =
      (anywhere & kAnnotated) != 0 || std::ranges::any_of(database_.All(), &Predicate::has_annotated_rows);
  drawn_.Restart(question_.given);
  if (traits_.has_real_switches) FindDrawnArguments();
  for (bool spreads = traits_.has_continuous_facts; std::exchange(spreads, false);) {
    ForEachRule(terms_, database_, [&](const Predicate&, Cell head, Cell, std::span<const Subgoal> subgoals) {
      spreads = flow_.SpreadContinuous(head, subgoals) || spreads;
    });
  }
}

void Analysis::FindDrawnArguments() {
  const auto spread_all = [&](auto spread) {
    for (bool spreads = true; std::exchange(spreads, false);) {
      ForEachRule(terms_, database_, [&](const Predicate&, Cell head, Cell, std::span<const Subgoal> subgoals) {
        spreads |= (drawn_.*spread)(head, subgoals);
      });
    }
  };
  spread_all(&DrawnArguments::SpreadDraws);
  for (Predicate& predicate : database_.All()) {
    if (!IsAnalysed(predicate) || !drawn_.MayDrawAny(predicate.functor)) continue;
    const Trial trial(terms_);
    if (predicate.is_dynamic) drawn_.SpreadMixing(terms_.FreshStruct(predicate.functor), {});  // any fact may come
    for (const Clause* clause : predicate.clauses.Live()) {
      const auto [head, body] = database_.Source(predicate, *clause);
      if (Deref(body) == atoms::kTrue) drawn_.SpreadMixing(Deref(head), {});
    }
  }
  spread_all(&DrawnArguments::SpreadMixing);
  traits_.mixes_outcomes = question_.mixes_outcomes;
  ForEachRule(terms_, database_, [&](const Predicate&, Cell head, Cell, std::span<const Subgoal> subgoals) {
    traits_.mixes_outcomes |= drawn_.MixesOutcomes(head, subgoals);
  });
}

void Analysis::AddToQuestion(Cell goal, Question& question) const {
  if (!traits_.has_real_switches) return;
  const Trial trial(terms_);
  const std::vector<Subgoal> subgoals = SubgoalsOf(terms_, database_, goal);
  if (subgoals.size() == 1) return;  // a call by itself takes no draw from another
  drawn_.AddGiven(atoms::kTrue, subgoals, question.given);
  question.mixes_outcomes |= drawn_.MixesOutcomes(atoms::kTrue, subgoals);
}

bool Analysis::SetQuestion(std::span<const Cell> goals, bool is_nested) {
  Question question = is_nested ? question_ : Question();
  for (const Cell goal : goals) AddToQuestion(goal, question);
  return std::exchange(question_, question) != question;
}

bool Analysis::MayPassMixedDraws(Cell goal) const {
  Question question;
  AddToQuestion(goal, question);
  return question != Question();
}

Analysis::ClauseFacts Analysis::FactsOf(const Predicate& predicate, Cell head, Cell body) const {
  ClauseFacts facts;
  const bool may_have_reals = traits_.has_real_variables || traits_.has_continuous_facts || predicate.is_wrapper;
  if (predicate.space != Space::kUser || !may_have_reals) return facts;
  const std::vector<Subgoal> subgoals = SubgoalsOf(terms_, database_, body);
  if (traits_.has_real_variables || predicate.is_wrapper) facts.equalities = flow_.EqualitiesIn(subgoals);
  if (traits_.has_real_switches) facts.numbers = drawn_.VariablesOf(Deref(head), subgoals);
  if (traits_.has_continuous_facts)
    facts.random_comparisons = flow_.ContinuousComparisonsIn(head, subgoals, predicate.is_wrapper);
  return facts;
}

// Those of the goal itself, not of the user's predicate that it calls.
Analysis::Effects Analysis::OwnEffects(const Subgoal& subgoal, const ClauseFacts& facts) const {
  const Cell goal = subgoal.goal;
  if (!goal.IsCallable()) return kUnknownCall;
  if (subgoal.is_user_defined || subgoal.has_subgoals) return 0;
  const std::string_view name = terms_.Text(NameOf(goal));
  const auto* const known = std::ranges::find(kLibraryEffects, name, &LibraryEffect::name);
  Effects effects =
      known != std::end(kLibraryEffects) && names_.FindInLibrary(FunctorOf(goal)) != nullptr ? known->effects : 0;
  if (NameOf(goal) == atoms::kMsw && effects != 0 &&
      (ArgumentsOf(goal).size() == 2 || flow_.MayBeRealSwitch(Arg(goal, 0)))) {
    effects |= kFreshDraw;
  }
  const Predicate* const builtin = database_.Find(FunctorOf(goal), Space::kLibrary);
  if (builtin != nullptr && builtin->has_side_effects) effects |= kSideEffect;
  if (std::ranges::count(facts.equalities, goal) != 0) effects |= kFreshDraw;
  if (std::ranges::count(facts.random_comparisons, goal) != 0) effects |= kRandom;
  return subgoal.is_called_by_name ? AsCalledByName(effects) : effects;
}

Analysis::Effects Analysis::KnownEffects(const Predicate& predicate) const {
  return predicate.id < effects_.size() ? effects_[predicate.id] : 0;
}

Analysis::Effects Analysis::EffectsOf(std::span<const Subgoal> subgoals, const ClauseFacts& facts) const {
  Effects effects = 0;
  for (const Subgoal& subgoal : subgoals) {
    effects |= OwnEffects(subgoal, facts);
    if (!subgoal.is_user_defined) continue;
    const Effects callee = KnownEffects(*database_.Find(FunctorOf(subgoal.goal)));
    effects |= subgoal.is_called_by_name ? AsCalledByName(callee) : callee;
  }
  return effects;
}

bool Analysis::IsRandom(Cell goal, const ClauseFacts& facts) const {
  return (EffectsOf(SubgoalsOf(terms_, database_, goal), facts) & kRandom) != 0;
}

Analysis::Reach Analysis::ReachOf(Cell goal) const {
  const Trial trial(terms_);
  const Effects effects = EffectsOf(SubgoalsOf(terms_, database_, goal), {});
  return {.annotated_clause =
              (effects & kAnnotated) != 0 || ((effects & kUnknownCall) != 0 && traits_.has_annotated_clauses),
          .continuous_fact = (effects & kContinuous) != 0,
          .switch_or_equality = (effects & (kSwitch | kBraces)) != 0};
}

bool Analysis::Covers(const Predicate& predicate, Cell head, Cell body) const {
  const ClauseFacts facts = FactsOf(predicate, head, body);
  const Effects effects = EffectsOf(SubgoalsOf(terms_, database_, body), facts);
  const bool may_move_draws = drawn_.MayDrawAny(predicate.functor) || !facts.numbers.DrawsIn(terms_, head).empty();
  return (effects & ~KnownEffects(predicate)) == 0 && predicate.is_tabled >= predicate.is_random &&
         !predicate.is_helper && !traits_.has_continuous_facts && !may_move_draws;
}

bool Analysis::MayHaveSideEffects(Cell goal) const {
  const Effects effects = EffectsOf(SubgoalsOf(terms_, database_, goal), {});
  return (effects & kSideEffect) != 0 || ((effects & kUnknownCall) != 0 && (has_side_effects_ || traits_.has_switches));
}

bool Analysis::HasHiddenEffects(const Predicate& predicate) const {
  return (KnownEffects(predicate) & (kSideEffect | kUnknownCall)) != 0;
}

void Analysis::ScanRules(Calls& calls) {
  effects_.assign(database_.All().size(), 0);
  calls.has_structure.assign(effects_.size(), false);
  for (const Predicate& predicate : database_.All()) {
    if (predicate.has_annotated_rows || !predicate.semiring.IsNone()) effects_[predicate.id] = kRandom;
    if (predicate.has_annotated_rows) effects_[predicate.id] |= kAnnotated;
  }
  const auto scan = [&](const Predicate& caller, Cell head, Cell body, std::span<const Subgoal> subgoals) {
    const ClauseFacts facts = FactsOf(caller, head, body);
    if (!IsFlat(head, subgoals)) calls.has_structure[caller.id] = true;
    for (const Subgoal& subgoal : subgoals) {
      effects_[caller.id] |= OwnEffects(subgoal, facts);
      if (!subgoal.is_user_defined) continue;
      (subgoal.is_called_by_name ? calls.by_name : calls.direct)
          .emplace_back(database_.Find(FunctorOf(subgoal.goal))->id, caller.id);
    }
  };
  ForEachRule(terms_, database_, scan, ground_rules_.is_on);
}

void Analysis::Spread(const Calls& calls) {
  const Lists direct_callers = Lists::Group(effects_.size(), calls.direct);
  const Lists callers_by_name = Lists::Group(effects_.size(), calls.by_name);
  std::vector<uint32_t> changed;
  for (uint32_t id = 0; id < effects_.size(); ++id) {
    if (effects_[id] != 0) changed.push_back(id);
  }
  const auto add = [&](uint32_t caller, Effects effects) {
    if ((effects & ~effects_[caller]) == 0) return;
    effects_[caller] |= effects;
    changed.push_back(caller);
  };
  while (!changed.empty()) {
    const uint32_t callee = changed.back();
    changed.pop_back();
    for (const uint32_t caller : direct_callers[callee]) add(caller, effects_[callee]);
    for (const uint32_t caller : callers_by_name[callee]) add(caller, AsCalledByName(effects_[callee]));
  }
}

void Analysis::SetFlags(const Calls& calls, bool tables_every_recursion) {
  const bool tables_datalog =
      traits_.has_annotated_clauses || traits_.has_continuous_facts || (traits_.has_queries && !traits_.has_switches);
  std::vector<std::pair<uint32_t, uint32_t>> all = calls.direct;
  all.insert(all.end(), calls.by_name.begin(), calls.by_name.end());
  const std::vector<bool> is_recursive = OnCycles(Lists::Group(effects_.size(), all));
  std::vector<bool> calls_random(effects_.size());
  for (const auto* const edges : {&calls.direct, &calls.by_name}) {
    for (const auto& [callee, caller] : *edges) {
      if ((effects_[callee] & (kRandom | kRandomByName)) != 0) calls_random[caller] = true;
    }
  }
  const auto is_fact = [](const Clause* clause) { return !clause->IsRule() || clause->GetRule().is_fact; };
  const Effects unrepeatable = kFreshDraw | kSideEffect | (traits_.has_switches ? kUnknownCall : 0);
  for (size_t id = 0; id < effects_.size(); ++id) {
    Predicate& predicate = database_.All()[id];
    if (!IsAnalysed(predicate)) continue;
    const Effects effects = effects_[id];
    predicate.is_random = (effects & kRandom) != 0;
    predicate.reaches_unnamed_choice = (effects & unrepeatable) != 0;
    const bool has_rules = predicate.is_random && predicate.clauses.RuleCount() != 0 &&
                           !std::ranges::all_of(predicate.clauses.Live(), is_fact);
    predicate.is_recursive = is_recursive[id];
    const bool is_datalog = tables_datalog && !calls.has_structure[id] && effects == 0;
    const bool suits_a_table = is_datalog || (tables_every_recursion && (effects & ~kSideEffect) == 0);
    predicate.is_tabled = predicate.is_declared_tabled || !predicate.semiring.IsNone() || has_rules ||
                          (is_recursive[id] && suits_a_table);
    predicate.is_unfoldable =
        has_rules && !predicate.is_dynamic && !predicate.is_declared_tabled && !HasHiddenEffects(predicate);
    predicate.is_helper = predicate.is_unfoldable && !calls_random[id];
  }
}

}  // namespace pvm
