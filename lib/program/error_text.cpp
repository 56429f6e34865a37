#include "lib/program/error_text.h"

#include <algorithm>
#include <optional>
#include <set>
#include <vector>

#include "lib/program/linker.h"
#include "lib/program/program.h"
#include "vm/base/near_name.h"
#include "vm/db/database.h"
#include "vm/machine.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

// The text for a formal term with this name and arity, and with this first argument if one is given.
// %1 shows an argument as a term, $1 as it is, #1 as words, and &1 as words after "a" or "an".
struct Wording {
  std::string_view name;
  uint32_t arity;
  std::string_view first_argument;
  std::string_view text;
};

constexpr Wording kWordings[] = {
    {"instantiation_error", 0, "", "an argument is unbound where a value is needed"},
    {"uninstantiation_error", 1, "", "expected an unbound variable, found %1"},
    {"type_error", 2, "evaluable", "%2 is not a number or an arithmetic function"},
    {"type_error", 2, "callable", "expected a goal, found %2"},
    {"type_error", 2, "atomic", "expected an atom or a number, found %2"},
    {"type_error", 2, "compound", "expected a compound term, found %2"},
    {"type_error", 2, "bool", "expected true or false, found %2"},
    {"type_error", 2, "pair", "expected a Key-Value pair, found %2"},
    {"type_error", 2, "predicate_indicator", "expected Name/Arity, found %2"},
    {"type_error", 2, "not_less_than_zero", "expected a number that is not negative, found %2"},
    {"type_error", 2, "", "expected &1, found %2"},
    {"domain_error", 2, "not_less_than_zero", "expected a number that is not negative, found %2"},
    {"domain_error", 2, "operator_priority", "expected an operator priority from 0 to 1200, found %2"},
    {"domain_error", 2, "operator_specifier", "expected one of xfx, xfy, yfx, fy, fx, xf and yf, found %2"},
    {"domain_error", 2, "io_mode", "expected read, write or append, found %2"},
    {"domain_error", 2, "source_sink", "expected a file name, found %2"},
    {"domain_error", 2, "", "%2 is not a valid #1"},
    {"existence_error", 2, "procedure", "unknown predicate %2"},
    {"existence_error", 2, "source_sink", "cannot open %2: there is no such file or folder"},
    {"existence_error", 2, "stream", "%2 is not an open stream"},
    {"existence_error", 2, "", "the #1 %2 does not exist"},
    {"permission_error", 3, "input", "cannot read from %3: #2"},
    {"permission_error", 3, "output", "cannot write to %3: #2"},
    {"permission_error", 3, "open", "no permission to open %3"},
    {"permission_error", 3, "", "no permission to #1 the #2 %3"},
    {"representation_error", 1, "max_integer", "the integer is too large for this use"},
    {"representation_error", 1, "max_arity", "a term cannot have so many arguments"},
    {"representation_error", 1, "max_procedure_arity",
     "a predicate cannot have over 1024 arguments; put them in a list"},
    {"representation_error", 1, "max_moded_argument", "only the first 64 arguments of a table can have a mode"},
    {"representation_error", 1, "", "the value cannot be represented as &1"},
    {"evaluation_error", 1, "zero_divisor", "division by zero"},
    {"evaluation_error", 1, "undefined", "the arithmetic result is undefined"},
    {"evaluation_error", 1, "float_overflow", "the arithmetic result is too large for a float"},
    {"evaluation_error", 1, "", "arithmetic error: #1"},
    {"resource_error", 1, "", "out of resources: #1"},
    {"syntax_error", 1, "", "syntax error: $1"},
    {"system_error", 0, "", "system error"},
    {"format", 1, "", "$1"},
    {"model_error", 1, "", "$1"},
};

// What the second argument of a permission error says of a stream.
constexpr std::pair<std::string_view, std::string_view> kStreamFaults[] = {
    {"stream", "it is open in the other direction"},
    {"binary_stream", "it is a binary stream"},
    {"text_stream", "it is a text stream"},
    {"past_end_of_stream", "its end has been read already"},
};

std::string Words(const Terms& terms, Cell term, char mark) {
  if (mark == '%' || !term.IsAtom()) return Show(terms, term);
  std::string text(terms.Text(term));
  if (mark == '$') return text;
  for (const auto& [fault, words] : kStreamFaults) {
    if (text == fault) return std::string(words);
  }
  std::ranges::replace(text, '_', ' ');
  return text;
}

std::string Fill(const Terms& terms, std::string_view pattern, Cell formal) {
  std::string text;
  for (size_t at = 0; at < pattern.size(); ++at) {
    const char mark = pattern[at];
    if (std::string_view("%$#&").find(mark) == std::string_view::npos) {
      text += mark;
      continue;
    }
    const Cell argument = Arg(formal, pattern[++at] - '1');
    const std::string shown = Words(terms, argument, mark);
    if (mark == '&') text += shown.find_first_of("aeiou") == 0 ? "an " : "a ";
    text += shown;
  }
  return text;
}

const Wording* WordingOf(Terms& terms, Cell formal) {
  if (!formal.IsCallable()) return nullptr;
  const auto* const found = std::ranges::find_if(kWordings, [&](const Wording& wording) {
    return FunctorOf(formal) == terms.Functor(wording.name, wording.arity) &&
           (wording.first_argument.empty() || Arg(formal, 0) == terms.Atom(wording.first_argument));
  });
  return found == std::end(kWordings) ? nullptr : found;
}

std::optional<Cell> FunctorOfIndicator(Cell indicator) {
  if (!indicator.Has(functors::kSlash) || !Arg(indicator, 0).IsAtom()) return std::nullopt;
  const Cell arity = Arg(indicator, 1);
  if (!arity.IsSmallInt() || arity.IntValue() < 0 || arity.IntValue() > Cell::kMaxArity) return std::nullopt;
  return Cell::Functor(Arg(indicator, 0), arity.IntValue());
}

// Such as "p/1 or p/3"; only `functor` itself if that is defined.
std::string DefinedArities(Program& program, Cell functor) {
  constexpr uint32_t kMaxLibraryArity = 9;
  const Cell name = functor.FunctorName();
  if (program.Resolve(functor) != nullptr) return ShowIndicator(program.GetTerms(), functor);
  std::set<uint32_t> arities;
  for (uint32_t arity = 0; arity <= kMaxLibraryArity; ++arity) arities.insert(arity);
  for (const Predicate& predicate : program.GetMachine().GetDatabase().All()) {
    if (predicate.functor.FunctorName() == name) arities.insert(predicate.Arity());
  }
  std::string text;
  for (const uint32_t arity : arities) {
    const Cell candidate = Cell::Functor(name, arity);
    if (program.Resolve(candidate) == nullptr) continue;
    text += (text.empty() ? "" : " or ") + ShowIndicator(program.GetTerms(), candidate);
  }
  return text;
}

std::string UnknownPredicate(Program& program, Cell functor) {
  Terms& terms = program.GetTerms();
  std::string cause = "unknown predicate " + ShowIndicator(terms, functor);
  if (program.Resolve(functor) != nullptr) return cause;
  std::string meant = DefinedArities(program, functor);
  if (meant.empty()) {
    const std::optional<std::string> near = NearestName(terms.Text(functor.FunctorName()), PredicateNames(program));
    if (near) meant = DefinedArities(program, terms.Functor(*near, functor.FunctorArity()));
  }
  return cause + (meant.empty() ? "; define it, or declare it dynamic" : "; did you mean " + meant + "?");
}

}  // namespace

std::vector<std::string> PredicateNames(Program& program) {
  std::vector<std::string> names;
  for (const Space space : {Space::kUser, Space::kLibrary}) {
    for (const Predicate& predicate : program.GetMachine().GetDatabase().All()) {
      const std::string_view name = program.GetTerms().Text(predicate.functor.FunctorName());
      if (predicate.space == space && predicate.IsDefined() && !name.starts_with('$')) names.emplace_back(name);
    }
  }
  for (const std::string_view name : program.GetLinker().LibraryNames()) names.emplace_back(name);
  return names;
}

std::string DescribeBall(Program& program, Cell ball) {
  Terms& terms = program.GetTerms();
  ball = Deref(ball);
  const Wording* const wording = ball.Has(functors::kError) ? WordingOf(terms, Arg(ball, 0)) : nullptr;
  if (wording == nullptr) return "uncaught exception: " + Show(terms, ball);
  const Cell formal = Arg(ball, 0);
  if (wording->first_argument == "procedure") {
    if (const std::optional<Cell> functor = FunctorOfIndicator(Arg(formal, 1)))
      return UnknownPredicate(program, *functor);
  }
  std::string text = Fill(terms, wording->text, formal);
  const Cell context = Arg(ball, 1);
  if (wording->name == "model_error" || !context.Has(terms.Functor("context", 2))) return text;
  if (Arg(context, 1).IsAtom()) text += " (" + std::string(terms.Text(Arg(context, 1))) + ")";
  const std::optional<Cell> culprit = FunctorOfIndicator(Arg(context, 0));
  if (!culprit || terms.Text(culprit->FunctorName()).starts_with('$')) return text;
  return ShowIndicator(terms, *culprit) + ": " + text;
}

}  // namespace pvm
