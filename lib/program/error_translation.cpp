#include "lib/program/error_translation.h"

#include <new>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "compiler/syntax/reader.h"
#include "lib/program/error_text.h"
#include "lib/program/program.h"
#include "lib/text/data_error.h"
#include "vm/machine.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

std::string SyntaxCause(const std::string& cause) { return "syntax error: " + cause; }

std::optional<Fault> DataFaultOf(const Terms& terms, Cell ball) {
  if (!ball.Has(functors::kError) || !IsNamed(terms, Arg(ball, 0), "data_error", 3)) return std::nullopt;
  const Cell fault = Arg(ball, 0);
  if (!Arg(fault, 0).IsAtom() || !Arg(fault, 1).IsSmallInt() || !Arg(fault, 2).IsAtom()) return std::nullopt;
  return Fault{.cause = std::string(terms.Text(Arg(fault, 2))),
               .file = std::string(terms.Text(Arg(fault, 0))),
               .line = static_cast<size_t>(Arg(fault, 1).IntValue())};
}

// Throws the current exception again if it is not pvm's.
Error Translate(Program& program) {
  using Kind = Error::Kind;
  try {
    throw;
  } catch (const PrologError& error) {
    if (const auto fault = DataFaultOf(program.GetTerms(), Deref(error.ball))) return {Kind::kFile, {*fault}};
    return {Kind::kModel, {FaultAt(program, DescribeBall(program, error.ball), error.origin)}};
  } catch (const ModelError& error) {
    return {Kind::kModel, {FaultAt(program, error.what(), {error.location})}};
  } catch (const SyntaxErrors& errors) {
    std::vector<Fault> faults;
    faults.reserve(errors.entries.size());
    for (const auto& [location, cause] : errors.entries)
      faults.push_back(FaultAt(program, SyntaxCause(cause), {location}));
    return {Kind::kSyntax, std::move(faults)};
  } catch (const DataError& error) {
    return {Kind::kFile, {{.cause = error.Cause(), .file = error.File(), .line = error.Line()}}};
  } catch (const LimitError& error) {
    return {Kind::kLimit, {{error.what()}}};
  } catch (const std::bad_alloc&) {
    return {Kind::kLimit, {{"the system has no more memory to give"}}};
  } catch (const Interrupted& error) {
    return {Kind::kInterrupted, {{error.what()}}};
  } catch (const HaltRequest& halt) {
    return {Kind::kHalt, {{"the program called halt"}}, halt.status};
  }
}

}  // namespace

Fault FaultAt(Program& program, std::string cause, const ErrorOrigin& origin) {
  const Terms& terms = program.GetTerms();
  Fault fault{std::move(cause)};
  if (origin.location.Known()) {
    fault.file = terms.Text(Cell::AtomAt(origin.location.file));
    fault.line = origin.location.line;
    fault.column = origin.location.column;
    fault.source_line = program.GetSources().Line(origin.location);
  }
  // The user never wrote a predicate whose name starts with $.
  if (!origin.predicate.IsNone() && !terms.Text(origin.predicate.FunctorName()).starts_with('$')) {
    fault.predicate = ShowIndicator(terms, origin.predicate);
  }
  return fault;
}

std::exception_ptr TranslateCurrentException(Program& program) {
  try {
    return std::make_exception_ptr(Translate(program));
  } catch (...) {
    return std::current_exception();
  }
}

void ThrowAsBall(Terms& terms, const DataError& error) {
  const Cell line = Cell::Int(static_cast<int64_t>(error.Line()));
  const Cell fault = terms.Struct("data_error", {terms.Atom(error.File()), line, terms.Atom(error.Cause())});
  throw PrologError(terms.Struct(atoms::kError, {fault, terms.NewVariable()}));
}

Error SyntaxErrorIn(std::string_view text, const SyntaxError& error) {
  for (uint32_t line = 1; line < error.line && text.find('\n') != std::string_view::npos; ++line) {
    text.remove_prefix(text.find('\n') + 1);
  }
  return {Error::Kind::kSyntax,
          {{.cause = SyntaxCause(error.what()),
            .line = error.line,
            .column = error.column,
            .source_line = std::string(text.substr(0, text.find('\n')))}}};
}

}  // namespace pvm
