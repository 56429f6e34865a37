// Reading and writing terms, on streams and as atoms.
#include <absl/strings/str_format.h>

#include "compiler/syntax/reader.h"
#include "lib/builtins/arguments.h"
#include "lib/builtins/builtin.h"
#include "lib/builtins/stream_builtin.h"
#include "lib/builtins/text.h"
#include "lib/program/error_text.h"
#include "lib/program/program.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

[[noreturn]] void ThrowSyntaxErrorIn(Terms& terms, const Stream& stream, Stream::Position start,
                                     const SyntaxError& error) {
  const int64_t column = error.column + (error.line == 1 ? start.column : 0);
  ThrowSyntaxError(terms,
                   absl::StrFormat("%s:%d:%d: %s", stream.name, start.line + error.line - 1, column, error.what()));
}

// A clause is whole once the reader stops short of the text that has arrived, or no more will come.
ReadTerm ReadFrom(Machine& machine, Program& program, Stream& stream) {
  for (;; machine.Poll()) {
    Reader reader(machine.GetTerms(), stream.Unread());
    reader.double_quotes = program.GetFlags().double_quotes;
    ReadTerm result;
    std::optional<SyntaxError> error;
    try {
      reader.Next(result);
    } catch (const SyntaxError& found) {
      error = found;
    }
    if (reader.Offset() == stream.Unread().size() && stream.Fill()) continue;
    const Stream::Position start = stream.Where();
    stream.Consume(reader.Offset());
    if (error) ThrowSyntaxErrorIn(machine.GetTerms(), stream, start, *error);
    if (result.term.IsNone()) {
      stream.PassEnd();
      result.term = atoms::kEndOfFile;
    }
    return result;
  }
}

ReadTerm ReadFromText(Machine& machine, Program& program, Cell text) {
  Terms& terms = machine.GetTerms();
  try {
    const std::string spelt = Deref(text) == atoms::kNil ? "[]" : TextOf(terms, text);
    return ReadOneTerm(terms, spelt, program.GetFlags().double_quotes);
  } catch (const SyntaxError& error) {
    ThrowSyntaxError(terms, error.what());
  }
}

// The options are checked before anything is read.
bool ReadWithOptions(Terms& terms, Cell term, Cell options, const std::function<ReadTerm()>& read) {
  ForEachOption(terms, options, "read_option", [](const Option& option) {
    if (option.name == "syntax_errors") {
      option.OneOf({"error"});
    } else if (option.name != "variables" && option.name != "variable_names" && option.name != "singletons") {
      option.Refuse();
    }
  });
  const ReadTerm result = read();
  bool unifies = true;
  ForEachOption(terms, options, "read_option", [&](const Option& option) {
    if (option.name == "syntax_errors") return;
    const Cell value = option.name == "variables"
                           ? terms.List(VariablesOf(terms, result.term))
                           : NamesAsList(terms, option.name == "singletons" ? result.singletons : result.variables);
    unifies = unifies && terms.Unify(option.value, value);
  });
  return unifies && terms.Unify(term, result.term);
}

bool Read(Machine& machine, Program& program, Stream& stream, const Cell* args) {
  return machine.GetTerms().Unify(args[0], ReadFrom(machine, program, stream).term);
}

bool ReadByOptions(Machine& machine, Program& program, Stream& stream, const Cell* args) {
  return ReadWithOptions(machine.GetTerms(), args[0], args[1], [&] { return ReadFrom(machine, program, stream); });
}

bool ReadTermFromAtom(Machine& machine, Program& program, const Cell* args) {
  return ReadWithOptions(machine.GetTerms(), args[1], args[2], [&] { return ReadFromText(machine, program, args[0]); });
}

bool AtomToTerm(Machine& machine, Program& program, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const ReadTerm result = ReadFromText(machine, program, args[0]);
  return terms.Unify(args[1], result.term) && terms.Unify(args[2], NamesAsList(terms, result.variables));
}

bool TermToAtom(Machine& machine, Program& program, const Cell* args) {
  Terms& terms = machine.GetTerms();
  if (Deref(args[1]).IsUnbound()) return terms.Unify(args[1], terms.Atom(Quoted(terms, args[0])));
  return terms.Unify(args[0], ReadFromText(machine, program, args[1]).term);
}

bool Write(Machine& machine, Stream& stream, const Cell* args) {
  stream.Write(TermText(machine.GetTerms(), args[0], {}));
  return true;
}

bool WriteLine(Machine& machine, Stream& stream, const Cell* args) {
  stream.Write(TermText(machine.GetTerms(), args[0], {}) + '\n');
  return true;
}

bool WriteQuoted(Machine& machine, Stream& stream, const Cell* args) {
  stream.Write(Quoted(machine.GetTerms(), args[0]));
  return true;
}

bool WriteCanonical(Machine& machine, Stream& stream, const Cell* args) {
  stream.Write(CanonicalText(machine.GetTerms(), args[0]));
  return true;
}

bool WriteByOptions(Machine& machine, Stream& stream, const Cell* args) {
  stream.Write(TextByOptions(machine.GetTerms(), args[0], args[1]));
  return true;
}

// '$variable_names'(+Term, -Names)
bool VariableNames(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  return terms.Unify(args[1], NamesAsList(terms, NameVariables(terms, args[0])));
}

// '$ball_text'(+Ball, -Text)
bool BallText(Machine& machine, Program& program, const Cell* args) {
  return machine.GetTerms().Unify(args[1], machine.GetTerms().Atom(DescribeBall(program, args[0])));
}

}  // namespace

BuiltinList TermIoBuiltins(Program& program, Streams& streams) {
  using enum StreamUse;
  return {
      PVM_STREAM_BUILTINS("read", 1, kIso, &streams, kReadText, Read, &program),
      PVM_STREAM_BUILTINS("read_term", 2, kIso, &streams, kReadText, ReadByOptions, &program),
      PVM_STREAM_BUILTINS("write", 1, kIso, &streams, kWriteText, Write),
      PVM_STREAM_BUILTINS("writeln", 1, 0, &streams, kWriteText, WriteLine),
      PVM_STREAM_BUILTINS("writeq", 1, kIso, &streams, kWriteText, WriteQuoted),
      PVM_STREAM_BUILTINS("print", 1, 0, &streams, kWriteText, WriteQuoted),
      PVM_STREAM_BUILTINS("write_canonical", 1, kIso, &streams, kWriteText, WriteCanonical),
      PVM_STREAM_BUILTINS("write_term", 2, kIso, &streams, kWriteText, WriteByOptions),
      {"read_term_from_atom", 3, With(ReadTermFromAtom, &program)},
      {"atom_to_term", 3, With(AtomToTerm, &program)},
      {"term_to_atom", 2, With(TermToAtom, &program)},
      {"$variable_names", 2, VariableNames},
      {"$ball_text", 2, With(BallText, &program)},
  };
}

}  // namespace pvm
