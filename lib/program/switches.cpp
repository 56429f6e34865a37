#include "lib/program/switches.h"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <array>
#include <unordered_map>
#include <utility>

#include "compiler/analysis/subgoals.h"
#include "lib/program/distributions.h"
#include "lib/program/sources.h"
#include "vm/arithmetic/arithmetic.h"
#include "vm/base/near_name.h"
#include "vm/db/database.h"
#include "vm/db/term_index.h"
#include "vm/machine.h"
#include "vm/terms/freezer.h"
#include "vm/terms/walk.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

enum class Aspect : uint8_t { kDistribution, kFixed, kPseudoCounts };

// Names the switch in the errors of `action`.
template <class Action>
void About(Terms& terms, Cell name, SourceLocation location, Action action) {
  try {
    action();
  } catch (const ModelError& error) {
    throw ModelError("the switch " + Show(terms, name) + ": " + error.what(),
                     error.location.Known() ? error.location : location);
  }
}

bool IsCoefficientSetting(Cell setting) { return Deref(setting).Has(Cell::Functor(atoms::kCoef, 1)); }

// The switch names of all values/2 clauses, on the heap.
std::vector<Cell> DeclaredNames(Machine& machine) {
  std::vector<Cell> names;
  Database& database = machine.GetDatabase();
  if (const Predicate* const values = database.Find(machine.GetTerms().Functor("values", 2))) {
    for (const Clause* clause : values->clauses.Live())
      names.push_back(Arg(Deref(database.Source(*values, *clause).first), 0));
  }
  return names;
}

// Whether the head of a values/2 clause unifies with it.
bool IsDeclared(Machine& machine, Cell pattern) {
  constexpr size_t kScannedDeclarations = 16;
  Terms& terms = machine.GetTerms();
  Database& database = machine.GetDatabase();
  Predicate& values = database.Get(terms.Functor("values", 2));
  const Trial trial(terms);
  Cell arguments[] = {pattern, terms.NewVariable()};
  ClauseCursor cursor = values.clauses.Start(terms, arguments, database.Generation());
  values.clauses.StartWithinTerms(terms, cursor, arguments, kScannedDeclarations);
  while (!cursor.AtEnd()) {
    const Cell head = Deref(database.Source(values, values.clauses.Take(cursor, arguments)).first);
    if (terms.Unifiable(Arg(head, 0), pattern)) return true;
  }
  return false;
}

// values/2 and the predicates that its clauses call, directly or not.
std::vector<const Predicate*> SourcesOfValues(Terms& terms, Database& database) {
  std::vector<const Predicate*> sources{&database.Get(terms.Functor("values", 2))};
  for (size_t next = 0; next < sources.size(); ++next) {
    const Predicate& source = *sources[next];
    if (source.clauses.RuleCount() == 0) continue;
    for (const Clause* clause : source.clauses.Live()) {
      const Trial trial(terms);
      for (const Subgoal& subgoal : SubgoalsOf(terms, database, database.Source(source, *clause).second)) {
        const Predicate* const callee = subgoal.is_user_defined ? database.Find(FunctorOf(subgoal.goal)) : nullptr;
        if (callee != nullptr && std::ranges::count(sources, callee) == 0) sources.push_back(callee);
      }
    }
  }
  return sources;
}

[[noreturn]] void ThrowUnknownSwitch(Machine& machine, Cell name) {
  const Terms& terms = machine.GetTerms();
  std::vector<std::string> known;
  for (const Cell declared : DeclaredNames(machine)) known.push_back(Show(terms, declared));
  const std::string shown = Show(terms, name);
  const std::optional<std::string> near = NearestName(shown, known);
  throw ModelError("unknown switch " + shown + ": " +
                   (near && *near != shown ? "did you mean " + *near + "? Or " : "") + "declare it with values(" +
                   shown + ", Outcomes)");
}

}  // namespace

struct Switches::State {
  // What a pattern gives to its instances, also to those first used later.
  struct PatternSetting {
    Aspect aspect;
    Cell pair;  // frozen: Pattern-Setting, which may share variables
    SourceLocation location;
    uint64_t time;  // a later one wins
  };

  State(Machine& owner, const Sources& files)
      : machine(owner), sources(files), terms(owner.GetTerms()), choices(owner.GetChoices()) {}

  // The instances of one switch share a warning.
  void WarnOfSum(Cell name) {
    const std::string shown =
        name.IsCompound() ? "an instance of " + ShowIndicator(terms, FunctorOf(name)) : Show(terms, name);
    machine.Report(Machine::Severity::kWarning,
                   "the probabilities of " + shown + " do not sum to 1, and are used as written, as PRISM does");
  }

  void NoteChange() {
    machine.NoteChange(choices.switch_readers, [] { return std::string("a switch (set_sw)"); });
  }

  bool IsCoefficient(ChoiceId id) const {
    return choices[id].distribution && choices[id].distribution->IsCoefficient();
  }

  // A real switch that was never set may still become a coefficient.
  bool Suits(ChoiceId id, Cell setting) {
    const bool is_open = choices[id].distribution && !choices[id].is_integer && !settings[id].is_set;
    return is_open || IsCoefficient(id) == IsCoefficientSetting(setting);
  }

  // To hold the mean and also the variance is to hold both.
  void Fix(ChoiceId id, SwitchSettings::Fixed fixed) {
    using enum SwitchSettings::Fixed;
    SwitchSettings::Fixed& own = settings[id].fixed;
    const bool adds_up = (own == kMean && fixed == kVariance) || (own == kVariance && fixed == kMean);
    own = adds_up ? kYes : fixed;
    const bool is_fixed = own == kYes || own == kMean;
    // The tables that learning leaves after an error hold only a fixed coefficient as a number.
    if (std::exchange(choices[id].is_fixed, is_fixed) != is_fixed && IsCoefficient(id) &&
        choices.Find(choices[id].name) != nullptr)
      NoteChange();
  }

  void Apply(ChoiceId id, Aspect aspect, Cell setting) {
    SwitchSettings& own = settings[id];
    const uint32_t count = choices[id].outcome_count;
    if (aspect == Aspect::kFixed) {
      Fix(id, static_cast<SwitchSettings::Fixed>(setting.IntValue()));
    } else if (aspect == Aspect::kPseudoCounts) {
      own.pseudo_counts = PseudoCounts(setting, count);
    } else {
      if (!Suits(id, setting)) {
        throw ModelError(IsCoefficient(id) ? "it is a coefficient, so it takes coef(Value)"
                                           : "it has outcomes, so it cannot be a coefficient: give that another name");
      }
      if (choices[id].kind == Choice::Kind::kRealSwitch) {
        *choices[id].distribution = DistributionOfSwitch(machine, setting, choices[id].is_integer);
      } else {
        const std::vector<double> probabilities =
            ProbabilitiesOfTerm(machine, setting, count, !sources.is_prism_program);
        if (sources.is_prism_program && !SumsToOne(probabilities)) WarnOfSum(choices[id].name);
        choices.SetProbabilities(id, probabilities);
      }
      own.is_set = true;
    }
  }

  std::vector<double> PseudoCounts(Cell setting, size_t count) {
    // set_sw_a/2 gives a Dirichlet's parameters, which are one more.
    const bool are_alphas = setting.Has(terms.Functor("$alphas", 1));
    if (are_alphas) setting = Arg(setting, 0);
    const bool is_spread = setting.Has(terms.Functor("uniform", 1));
    std::vector<double> counts;
    for (const Cell item :
         setting.IsList() ? ListItems(terms, setting) : std::vector(count, is_spread ? Arg(setting, 0) : setting)) {
      counts.push_back(ToDouble(machine.GetArithmetic().Evaluate(item)) / (is_spread ? static_cast<double>(count) : 1));
    }
    if (counts.size() != count || !std::ranges::all_of(counts, [](double value) { return value >= 0; })) {
      throw ModelError("it needs one pseudo-count for each of its " + std::to_string(count) + " values, none negative");
    }
    if (are_alphas && std::ranges::count(counts, 0) != 0) throw ModelError("its hyperparameters must be above zero");
    for (double& each : counts) each -= are_alphas ? 1 : 0;
    return counts;
  }

  void ApplyIfMatching(ChoiceId id, const PatternSetting& pattern) {
    if (pattern.aspect == Aspect::kDistribution && settings[id].is_named) return;
    const Trial trial(terms);
    const Cell pair = Thaw(terms, pattern.pair);
    if (!terms.Unify(Arg(pair, 0), choices[id].name)) return;
    const bool is_distribution = pattern.aspect == Aspect::kDistribution;
    if (is_distribution ? !Suits(id, Arg(pair, 1)) : pattern.aspect == Aspect::kPseudoCounts && IsCoefficient(id))
      return;
    About(terms, choices[id].name, pattern.location, [&] { Apply(id, pattern.aspect, Arg(pair, 1)); });
  }

  // Those whose name may unify with the pattern, oldest first.
  std::vector<ChoiceId> InstancesLike(Cell pattern) {
    const auto name_at = [&](uint32_t position) {
      return TermIndex::Entry{{&choices[instances[position - 1]].name, 1}};
    };
    std::vector<ChoiceId> found;
    for (const uint32_t position : instance_index.Candidates(terms, {&pattern, 1}, instances.size(), name_at)) {
      found.push_back(instances[position - 1]);
    }
    return found;
  }

  // The patterns that unify with a name, newest first. They are valid until the next is set.
  std::vector<const PatternSetting*> PatternsLike(Cell name) {
    const auto pattern_at = [&](uint32_t position) {
      return TermIndex::Entry{ArgumentsOf(patterns[position - 1].pair).first(1)};
    };
    std::vector<const PatternSetting*> found;
    for (const uint32_t position : pattern_index.Candidates(terms, {&name, 1}, patterns.size(), pattern_at)) {
      const Trial trial(terms);
      const PatternSetting& pattern = patterns[position - 1];
      if (terms.Unifiable(Thaw(terms, ArgumentsOf(pattern.pair)[0]), name)) found.push_back(&pattern);
    }
    std::ranges::sort(found, std::greater(), &PatternSetting::time);
    return found;
  }

  static bool SetsCoefficients(const PatternSetting* pattern) {
    return pattern->aspect == Aspect::kDistribution && IsCoefficientSetting(ArgumentsOf(pattern->pair)[1]);
  }
  bool HasCoefficientPattern(Cell name) { return std::ranges::any_of(PatternsLike(name), SetsCoefficients); }

  bool MayMatchASwitch(Cell pattern) {
    const auto is_match = [&](ChoiceId id) { return IsCoefficient(id) && terms.Unifiable(choices[id].name, pattern); };
    return pattern.IsUnbound() || IsDeclared(machine, pattern) || HasCoefficientPattern(pattern) ||
           std::ranges::any_of(InstancesLike(pattern), is_match);
  }

  // It replaces the same pattern's setting of that aspect, except that fix_sw/2 may add to fix_sw/2.
  void SetPattern(Aspect aspect, Cell pattern, Cell setting) {
    if (!IsCoefficientSetting(setting) && !MayMatchASwitch(pattern)) ThrowUnknownSwitch(machine, pattern);
    const PatternSetting added{aspect, Freeze(terms, terms.Struct(atoms::kMinus, {pattern, setting})),
                               sources.loading_at, ++patterns_set};
    for (const ChoiceId id : InstancesLike(pattern)) ApplyIfMatching(id, added);
    const Cell key = aspect == Aspect::kFixed ? added.pair : ArgumentsOf(added.pair)[0];
    const auto [place, is_new] = pattern_places.try_emplace({aspect, key.bits}, patterns.size());
    (is_new ? patterns.emplace_back() : patterns[place->second]) = added;
  }

  // Only the last distribution and the last pseudo-counts count, so earlier ones need not suit the instance.
  void ApplyPatterns(ChoiceId id, bool skips_distribution, bool is_coefficient) {
    const std::vector<const PatternSetting*> matching = PatternsLike(choices[id].name);
    std::array<bool, 3> is_done{skips_distribution, true, is_coefficient};
    for (const PatternSetting* const pattern : matching) {
      if (pattern->aspect == Aspect::kDistribution && SetsCoefficients(pattern) != is_coefficient) continue;
      if (!std::exchange(is_done[static_cast<size_t>(pattern->aspect)], true)) ApplyIfMatching(id, *pattern);
    }
    for (auto pattern = matching.rbegin(); pattern != matching.rend(); ++pattern) {
      if ((*pattern)->aspect == Aspect::kFixed) ApplyIfMatching(id, **pattern);
    }
  }

  // `setting` is the distribution that it is about to be given by name, or none.
  ChoiceId Instance(Cell name, Cell setting) {
    name = Freeze(terms, name);
    if (const ChoiceId* const known = choices.Find(name)) return *known;
    const Trial trial(terms);
    const bool is_coefficient = setting.IsNone() ? HasCoefficientPattern(name) : IsCoefficientSetting(setting);
    const Cell values = is_coefficient ? atoms::kReal : terms.NewVariable();
    const Cell goal = terms.Struct("values", {name, values});
    if (!is_coefficient && (!machine.GetDatabase().Get(FunctorOf(goal)).IsDefined() || !machine.Solve(goal)))
      ThrowUnknownSwitch(machine, name);
    Choice choice{.kind = Choice::Kind::kSwitch, .name = name, .location = {}, .distribution = {}};
    std::vector<Outcome> outcomes;
    if (IsNumberDomain(values)) {
      choice.is_integer = Deref(values) == atoms::kInteger;
      choice.kind = Choice::Kind::kRealSwitch;
      choice.distribution = std::make_unique<Distribution>();
    } else {
      About(terms, name, {}, [&] {
        const std::vector<Cell> listed = OutcomesOfTerm(terms, values);
        for (const Cell value : listed) outcomes.push_back({1 / static_cast<double>(listed.size()), value, Cell{}, {}});
      });
    }
    const ChoiceId id = choices.Add(std::move(choice), outcomes);
    ApplyPatterns(id, !setting.IsNone(), is_coefficient);
    choices.File(name, id);
    instances.push_back(id);
    return id;
  }

  // One that is declared no more keeps its outcomes.
  bool HasOtherValues(ChoiceId id) {
    const Trial trial(terms);
    const Cell values = terms.NewVariable();
    if (IsCoefficient(id) || !machine.Solve(terms.Struct("values", {choices[id].name, values}))) return false;
    if (IsNumberDomain(values)) {
      return choices[id].kind != Choice::Kind::kRealSwitch ||
             choices[id].is_integer != (Deref(values) == atoms::kInteger);
    }
    return !std::ranges::equal(OutcomesOfTerm(terms, values), choices.OutcomesOf(id), {}, {}, &Outcome::value);
  }

  void Set(Aspect aspect, Cell name, Cell setting) {
    name = Deref(name);
    if (!IsGround(terms, name)) return SetPattern(aspect, name, setting);
    const ChoiceId id = Instance(name, aspect == Aspect::kDistribution ? setting : Cell{});
    About(terms, name, {}, [&] { Apply(id, aspect, Deref(setting)); });
    if (aspect == Aspect::kDistribution) settings[id].is_named = true;
  }

  Machine& machine;
  const Sources& sources;
  Terms& terms;
  Choices& choices;
  std::vector<ChoiceId> instances;
  std::unordered_map<ChoiceId, SwitchSettings> settings;
  TermIndex instance_index;
  std::vector<PatternSetting> patterns;
  TermIndex pattern_index;
  absl::flat_hash_map<std::pair<Aspect, uint64_t>, size_t> pattern_places;
  uint64_t patterns_set = 0;
  std::vector<const Predicate*> sources_of_values;  // empty until it is needed
  bool values_may_differ = false;
};

Switches::Switches(Machine& machine, const Sources& sources)
    : machine_(machine), state_(std::make_unique<State>(machine, sources)) {}

Switches::~Switches() = default;

ChoiceId Switches::Instance(Cell name) { return state_->Instance(name, {}); }

ChoiceId Switches::Coefficient(Cell name) {
  Terms& terms = machine_.GetTerms();
  name = Freeze(terms, name);
  const ChoiceId* const known = machine_.GetChoices().Find(name);
  if (known != nullptr && state_->IsCoefficient(*known)) return *known;
  const std::string shown = Show(terms, Thaw(terms, name));
  if (terms.Interned().HasVariables(name)) {
    throw ModelError("the name of the coefficient " + shown + " is not ground: bind it before the equality");
  }
  if (known == nullptr && state_->HasCoefficientPattern(name)) {
    if (const ChoiceId id = Instance(name); state_->IsCoefficient(id)) return id;
  }
  throw ModelError("the coefficient " + shown + " has no value: give it one with set_sw(" + shown + ", coef(Value))");
}

void Switches::BeforeChange(const Predicate& predicate) {
  if (state_->instances.empty() || state_->values_may_differ) return;
  std::vector<const Predicate*>& sources = state_->sources_of_values;
  if (sources.empty()) sources = SourcesOfValues(machine_.GetTerms(), machine_.GetDatabase());
  if (std::ranges::count(sources, &predicate) == 0) return;
  state_->values_may_differ = true;
  sources.clear();  // the change may be a rule that calls others
}

void Switches::RefuseChangedValues() {
  if (!std::exchange(state_->values_may_differ, false)) return;
  for (const ChoiceId id : std::vector(state_->instances)) {
    if (!state_->HasOtherValues(id)) continue;
    state_->values_may_differ = true;
    throw ModelError("the values of the switch " + Show(machine_.GetTerms(), machine_.GetChoices()[id].name) +
                     " have changed since it was first used, which is not supported: give the new switch another name");
  }
}

std::span<const ChoiceId> Switches::Instances() const { return state_->instances; }

std::vector<ChoiceId> Switches::InstancesLike(Cell pattern) { return state_->InstancesLike(pattern); }

SwitchSettings& Switches::SettingsOf(ChoiceId instance) { return state_->settings[instance]; }

void Switches::Set(Cell name_or_pattern, Cell distribution) {
  Terms& terms = machine_.GetTerms();
  distribution = Deref(distribution);
  // A pattern may have no instance yet, so what can be checked without one is checked now.
  if (!IsGround(terms, name_or_pattern) && IsGround(terms, distribution)) {
    About(terms, name_or_pattern, {}, [&] {
      if (IsRealDistribution(terms, distribution)) {
        RealDistributionOfTerm(machine_, distribution);
      } else {
        ProbabilitiesOfTerm(machine_, distribution, std::nullopt, !state_->sources.is_prism_program);
      }
    });
  }
  state_->NoteChange();
  state_->Set(Aspect::kDistribution, name_or_pattern, distribution);
}

void Switches::SetProbabilities(ChoiceId instance, std::span<const double> probabilities) {
  state_->NoteChange();
  machine_.GetChoices().SetProbabilities(instance, probabilities);
  SettingsOf(instance).is_set = SettingsOf(instance).is_named = true;
}

void Switches::SetDistribution(ChoiceId instance, Distribution distribution) {
  state_->NoteChange();
  *machine_.GetChoices()[instance].distribution = std::move(distribution);
  SettingsOf(instance).is_set = SettingsOf(instance).is_named = true;
}

void Switches::Fix(Cell name_or_pattern, SwitchSettings::Fixed fixed) {
  state_->Set(Aspect::kFixed, name_or_pattern, Cell::Int(static_cast<int64_t>(fixed)));
}

void Switches::SetPseudoCounts(Cell name_or_pattern, Cell counts) {
  state_->Set(Aspect::kPseudoCounts, name_or_pattern, counts);
}

Cell Switches::DistributionTerm(ChoiceId instance) {
  Choices& choices = machine_.GetChoices();
  if (choices[instance].kind == Choice::Kind::kRealSwitch)
    return TermOfRealDistribution(machine_.GetTerms(), *choices[instance].distribution);
  std::vector<double> probabilities;
  for (const Outcome& outcome : choices.OutcomesOf(instance)) probabilities.push_back(outcome.probability);
  return ListOfFloats(machine_.GetTerms(), probabilities);
}

}  // namespace pvm
