// The Prolog flags. One that would change what a program means is obeyed or refused, never ignored.
#include <algorithm>
#include <vector>

#include "lib/builtins/arguments.h"
#include "lib/builtins/builtin.h"
#include "lib/program/program.h"
#include "vm/base/optimisations.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

constexpr std::string_view kDoubleQuotesNames[] = {"codes", "chars", "atom", "constant"};  // as in DoubleQuotes

// Flags of other systems that only steer their speed, their memory or their messages.
constexpr std::string_view kIdleFlags[] = {
    "answer_write_options",
    "autoload",
    "debug",
    "debug_on_error",
    "encoding",
    "gc",
    "optimise",
    "generate_debug_info",
    "last_call_optimisation",
    "stack_limit",
    "table_space",
    "toplevel_print_options",
    "verbose",
    "verbose_load",
};

constexpr std::string_view kOptimisePrefix = "optimise_";

struct Flag {
  std::string name;
  Cell value;
};

std::vector<Flag> AllFlags(Machine& machine, Program& program) {
  Terms& terms = machine.GetTerms();
  const auto& flags = program.GetFlags();
  std::vector<Cell> words;
  words.reserve(flags.argv.size());
  for (const std::string& word : flags.argv) words.push_back(terms.Atom(word));
  std::vector<Flag> all{
      {"argv", terms.List(words)},
      {"bounded", atoms::kFalse},
      {"char_conversion", atoms::kFalse},
      {"debug", atoms::kFalse},
      {"dialect", terms.Atom("pvm")},
      {"double_quotes", terms.Atom(kDoubleQuotesNames[static_cast<size_t>(flags.double_quotes)])},
      {"integer_rounding_function", terms.Atom("toward_zero")},
      {"iso", atoms::kFalse},
      {"max_arity", Cell::Int(Cell::kMaxArity)},
      {"max_integer", terms.Integer(INT64_MAX)},
      {"min_integer", terms.Integer(INT64_MIN)},
      {"max_tagged_integer", Cell::Int(Cell::kMaxInt)},
      {"min_tagged_integer", Cell::Int(Cell::kMinInt)},
      {"occurs_check", atoms::kFalse},
      {"prefer_rationals", atoms::kFalse},
      {"unknown", flags.unknown_fails ? atoms::kFail : atoms::kError},
  };
  const Optimisations& optimisations = machine.GetOptimisations();
  const auto add = [&](std::string_view name, Cell value) {
    all.push_back({std::string(kOptimisePrefix).append(name), value});
  };
  for (const auto& [name, field] : kOptimisationSwitches)
    add(name, (optimisations.*field).is_on ? atoms::kTrue : atoms::kFalse);
  for (const auto& [name, field] : kOptimisationThresholds) add(name, CountCell(optimisations.*field));
  return all;
}

// False if there is no such switch or threshold.
bool SetOptimisation(Machine& machine, Program& program, std::string_view wanted, Cell flag, Cell value) {
  Terms& terms = machine.GetTerms();
  const auto require = [&](bool holds) {
    if (!holds) ThrowDomainError(terms, "flag_value", terms.Struct(atoms::kPlus, {flag, value}));
    program.GetLinker().Invalidate();
  };
  bool is_known = false;
  for (const auto& [name, field] : kOptimisationSwitches) {
    if (wanted != name && wanted != "all") continue;
    require(value == atoms::kTrue || value == atoms::kFalse);
    (machine.GetOptimisations().*field).is_on = value == atoms::kTrue;
    is_known = true;
  }
  for (const auto& [name, field] : kOptimisationThresholds) {
    if (wanted != name) continue;
    require(value.IsSmallInt() && value.IntValue() > 0);
    machine.GetOptimisations().*field = static_cast<size_t>(value.IntValue());
    is_known = true;
  }
  return is_known;
}

// '$optimisation_uses'(+Name, -Count)
bool OptimisationUses(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  for (const auto& [name, field] : kOptimisationSwitches) {
    if (terms.Text(ExpectAtom(terms, args[0])) != name) continue;
    return terms.Unify(args[1], CountCell((machine.GetOptimisations().*field).uses));
  }
  ThrowDomainError(terms, "optimisation", args[0]);
}

// False if the flag cannot have the value.
bool Change(Terms& terms, PrologFlags& flags, std::string_view name, Cell value) {
  if (name == "argv") {
    std::vector<std::string> words;
    for (const Cell word : ListItems(terms, value)) words.emplace_back(terms.Text(ExpectAtom(terms, word)));
    flags.argv = std::move(words);
    return true;
  }
  if (name == "unknown") {
    if (value != atoms::kFail && value != atoms::kError) return false;
    flags.unknown_fails = value == atoms::kFail;
    return true;
  }
  if (!value.IsAtom()) return false;
  if (terms.Text(value) == "string")
    throw ModelError("strings are not supported: set double_quotes to codes, chars or atom");
  const auto* const form = std::ranges::find(kDoubleQuotesNames, terms.Text(value));
  if (form == std::end(kDoubleQuotesNames)) return false;
  flags.double_quotes = static_cast<DoubleQuotes>(form - kDoubleQuotesNames);
  terms.has_text_constants |= flags.double_quotes == DoubleQuotes::kConstant;
  return true;
}

bool SetPrologFlag(Machine& machine, Program& program, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const Cell flag = ExpectAtom(terms, args[0]);
  const Cell value = Deref(args[1]);
  const std::string_view name = terms.Text(flag);
  if (value.IsUnbound()) ThrowInstantiationError(terms);
  if (name == "argv" || name == "unknown" || name == "double_quotes") {
    if (Change(terms, program.GetFlags(), name, value)) return true;
    ThrowDomainError(terms, "flag_value", terms.Struct(atoms::kPlus, {flag, value}));
  }
  if (name.starts_with(kOptimisePrefix) &&
      SetOptimisation(machine, program, name.substr(kOptimisePrefix.size()), flag, value)) {
    return true;
  }
  if (std::ranges::find(kIdleFlags, name) != std::end(kIdleFlags)) return true;
  const std::vector<Flag> all = AllFlags(machine, program);
  const auto fixed = std::ranges::find(all, name, &Flag::name);
  if (fixed == all.end()) ThrowDomainError(terms, "prolog_flag", flag);
  if (fixed->value != value) ThrowPermissionError(terms, "modify", "flag", flag);
  return true;
}

// '$prolog_flags'(?Name, -Pairs): Name-Value for that flag, or for all of them.
bool ListFlags(Machine& machine, Program& program, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const bool wants_all = Deref(args[0]).IsUnbound();
  std::vector<Cell> pairs;
  for (const auto& [name, value] : AllFlags(machine, program)) {
    if (!wants_all && terms.Text(ExpectAtom(terms, args[0])) != name) continue;
    pairs.push_back(terms.Struct(atoms::kMinus, {terms.Atom(name), value}));
  }
  return terms.Unify(args[1], terms.List(pairs));
}

}  // namespace

BuiltinList FlagBuiltins(Program& program) {
  return {
      {"set_prolog_flag", 2, With(SetPrologFlag, &program), kIso | kSideEffect},
      {"$optimisation_uses", 2, OptimisationUses},
      {"$prolog_flags", 2, With(ListFlags, &program)},
  };
}

}  // namespace pvm
