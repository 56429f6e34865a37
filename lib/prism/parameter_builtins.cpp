// The steps of get_sw/2, learn/1 and their relatives in lib/prolog/prism_switches.pl.
#include <string>
#include <utility>
#include <vector>

#include "lib/builtins/arguments.h"
#include "lib/builtins/text.h"
#include "lib/learn/learn.h"
#include "lib/prism/prism_builtins.h"
#include "lib/program/distributions.h"
#include "lib/program/program.h"
#include "vm/arithmetic/arithmetic.h"
#include "vm/terms/freezer.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

// '$switch_names'(-Names): those that have been named or used.
bool SwitchNames(Machine& machine, Program& program, const Cell* args) {
  std::vector<Cell> names;
  for (const ChoiceId id : program.GetSwitches().Instances()) names.push_back(machine.GetChoices()[id].name);
  return machine.GetTerms().Unify(args[0], machine.GetTerms().List(names));
}

Cell OutcomeList(Machine& machine, ChoiceId id) {
  if (machine.GetChoices()[id].is_integer) return atoms::kInteger;
  if (machine.GetChoices()[id].kind == Choice::Kind::kRealSwitch) return atoms::kReal;
  std::vector<Cell> values;
  for (const Outcome& outcome : machine.GetChoices().OutcomesOf(id))
    values.push_back(Thaw(machine.GetTerms(), outcome.value));
  return machine.GetTerms().List(values);
}

// '$switch'(+Name, -Status, -Values, -Distribution)
bool SwitchParametersOf(Machine& machine, Program& program, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const Cell results = terms.List(std::span(args + 1, 3));  // values/2 may run, and use the argument registers
  auto& switches = program.GetSwitches();
  const ChoiceId id = switches.Instance(args[0]);
  machine.NoteRead(machine.GetChoices().switch_readers);
  const bool is_fixed = switches.SettingsOf(id).fixed == SwitchSettings::Fixed::kYes;
  const Cell found[] = {terms.Atom(is_fixed ? "fixed" : "unfixed"), OutcomeList(machine, id),
                        switches.DistributionTerm(id)};
  return terms.Unify(results, terms.List(found));
}

// '$pseudo_counts'(+Name, -Counts), which is [] unless they were set.
bool PseudoCountsOf(Machine& machine, Program& program, const Cell* args) {
  const Cell wanted = args[1];
  const ChoiceId id = program.GetSwitches().Instance(args[0]);
  return machine.GetTerms().Unify(wanted,
                                  ListOfFloats(machine.GetTerms(), program.GetSwitches().SettingsOf(id).pseudo_counts));
}

// From settings(KeepsStart, MaxIterations, Tolerance, Restarts, PseudoCount, LearnMode, ResetsHyperparameters).
LearnOptions OptionsOf(Machine& machine, Cell settings) {
  Terms& terms = machine.GetTerms();
  if (!settings.Has(terms.Functor("settings", 7))) ThrowTypeError(terms, "settings", settings);
  const std::string_view name = terms.Text(ExpectAtom(terms, Arg(settings, 5)));
  const bool is_variational = name == "vb" || name == "both";
  return {.start = Arg(settings, 0) == atoms::kTrue ? LearnOptions::Start::kKeep : LearnOptions::Start::kRandom,
          .max_iterations = ExpectCount(terms, Arg(settings, 1)),
          .tolerance = ToDouble(machine.GetArithmetic().Evaluate(Arg(settings, 2))),
          .restarts = ExpectCount(terms, Arg(settings, 3)),
          .pseudo_count = ToDouble(machine.GetArithmetic().Evaluate(Arg(settings, 4))),
          .mode = is_variational    ? LearnOptions::Mode::kVariationalBayes
                  : name == "ml_vt" ? LearnOptions::Mode::kViterbi
                                    : LearnOptions::Mode::kEm,
          .resets_pseudo_counts = is_variational && Arg(settings, 6) == terms.Atom("on")};
}

std::vector<Example> ExamplesOf(Program& program, Cell source) {
  Terms& terms = program.GetTerms();
  if (source.Has(terms.Functor("file", 1))) return ExamplesInFile(program, TextOfAtomic(terms, Arg(source, 0)));
  std::vector<Example> examples;
  for (const Cell item : ListItems(terms, source)) examples.push_back(ExampleOf(program, item));
  return examples;
}

// PRISM's variational Bayes leaves its posteriors as the hyperparameters and, in the mode vb, changes nothing else.
void KeepPosteriors(Program& program, bool keeps_probabilities) {
  Switches& switches = program.GetSwitches();
  for (const ChoiceId id : switches.Instances()) {
    SwitchSettings& settings = switches.SettingsOf(id);
    if (settings.posterior.empty()) continue;
    settings.pseudo_counts = std::exchange(settings.posterior, {});
    for (double& count : settings.pseudo_counts) --count;
    if (keeps_probabilities) switches.SetProbabilities(id, settings.before_posterior);
  }
}

// '$learn'(+Goals or file(Path), +Settings, -Statistics), which are Name = Value terms.
bool LearnFromGoals(Machine& machine, Program& program, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const Cell wanted = args[2];  // learning runs goals, which use the argument registers
  const LearnOptions options = OptionsOf(machine, Deref(args[1]));
  const bool keeps_probabilities = Arg(Deref(args[1]), 5) == terms.Atom("vb");
  const LearnResult result = Learn(program, ExamplesOf(program, Deref(args[0])), options);
  if (result.is_free_energy) KeepPosteriors(program, keeps_probabilities);
  const auto entry = [&](std::string_view name, Cell value) {
    return terms.Struct(atoms::kEquals, {terms.Atom(name), value});
  };
  const Cell statistics[] = {
      entry(result.is_free_energy ? "free_energy" : "log_likelihood", terms.Float(result.log_likelihood)),
      entry("num_parameters", CountCell(result.free_parameters)), entry("num_iterations", CountCell(result.iterations)),
      entry("bic", terms.Float(result.bic)), entry("converged", result.converged ? atoms::kTrue : atoms::kFalse)};
  return terms.Unify(wanted, terms.List(statistics));
}

}  // namespace

BuiltinList ParameterBuiltins(Program& program) {
  return {
      {"$switch_names", 1, With(SwitchNames, &program)},
      {"$switch", 4, With(SwitchParametersOf, &program)},
      {"$pseudo_counts", 2, With(PseudoCountsOf, &program)},
      {"$learn", 3, With(LearnFromGoals, &program), kSideEffect},
  };
}

}  // namespace pvm
