// Reading and writing terms, on streams and as atoms, and format/1-3.
#include "compiler/syntax/reader.h"
#include "lib/builtins/builtin.h"
#include "lib/builtins/text.h"
#include "lib/error_text.h"
#include "lib/io/format.h"
#include "lib/io/options.h"
#include "lib/io/stream_builtin.h"
#include "lib/io/term_text.h"
#include "lib/program/prolog_flags.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

[[noreturn]] void ThrowSyntaxErrorIn(Terms& terms, const Stream& stream, Stream::Position start,
                                     const SyntaxError& error) {
  const std::string file = stream.file_name.IsNone() ? "standard input" : std::string(terms.Text(stream.file_name));
  const int64_t column = error.column + (error.line == 1 ? start.column : 0);
  ThrowSyntaxError(terms, file + ":" + std::to_string(start.line + error.line - 1) + ":" + std::to_string(column) +
                              ": " + error.what());
}

// A clause is whole once the reader stops short of the text that has arrived, or no more will come.
ReadTerm ReadFrom(Machine& machine, Stream& stream) {
  for (;; machine.Poll()) {
    Reader reader(machine.GetTerms(), stream.Unread());
    reader.double_quotes = machine.Part<PrologFlags>().double_quotes;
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

ReadTerm ReadFromText(Machine& machine, Cell text) {
  Terms& terms = machine.GetTerms();
  try {
    const std::string spelt = Deref(text) == atoms::kNil ? "[]" : TextOf(terms, text);
    return ReadOneTerm(terms, spelt, machine.Part<PrologFlags>().double_quotes);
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

bool Read(Machine& machine, Stream& stream, const Cell* args) {
  return machine.GetTerms().Unify(args[0], ReadFrom(machine, stream).term);
}

bool ReadByOptions(Machine& machine, Stream& stream, const Cell* args) {
  return ReadWithOptions(machine.GetTerms(), args[0], args[1], [&] { return ReadFrom(machine, stream); });
}

bool ReadTermFromAtom(Machine& machine, const Cell* args) {
  return ReadWithOptions(machine.GetTerms(), args[1], args[2], [&] { return ReadFromText(machine, args[0]); });
}

bool AtomToTerm(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const ReadTerm result = ReadFromText(machine, args[0]);
  return terms.Unify(args[1], result.term) && terms.Unify(args[2], NamesAsList(terms, result.variables));
}

bool TermToAtom(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  if (Deref(args[1]).IsUnbound()) return terms.Unify(args[1], terms.Atom(Quoted(terms, args[0])));
  return terms.Unify(args[0], ReadFromText(machine, args[1]).term);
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

// atom(A), codes(Cs), codes(Cs, Tail), chars(Cs) or chars(Cs, Tail).
bool IsTextSink(Terms& terms, Cell sink) {
  const size_t arity = ArgumentsOf(sink).size();
  if (arity == 0 || arity > 2) return false;
  const std::string_view name = terms.Text(NameOf(sink));
  if (name == "string") throw ModelError("strings are not supported: use atom(A) or codes(Cs) for string(S)");
  return name == "codes" || name == "chars" || (name == "atom" && arity == 1);
}

bool Deliver(Terms& terms, Cell sink, std::string_view text) {
  const std::string_view name = terms.Text(NameOf(sink));
  if (name == "atom") return terms.Unify(Arg(sink, 0), terms.Atom(text));
  const Cell list = ListOfText(terms, text, name == "codes" ? Letters::kCodes : Letters::kCharacters);
  const bool has_tail = ArgumentsOf(sink).size() == 2;
  return terms.Unify(Arg(sink, 0), has_tail ? terms.List(ListItems(terms, list), Arg(sink, 1)) : list);
}

// The stream is looked up twice, as the goal of a ~@ may close it.
bool FormatTo(Machine& machine, Cell stream, Cell directives, Cell arguments) {
  const int64_t column = StreamFor(machine, stream, StreamUse::kWriteText).Where().column;
  const std::string text = Format(machine, directives, arguments, column);
  StreamFor(machine, stream, StreamUse::kWriteText).Write(text);
  return true;
}

bool Format1(Machine& machine, const Cell* args) { return FormatTo(machine, {}, args[0], atoms::kNil); }
bool Format2(Machine& machine, const Cell* args) { return FormatTo(machine, {}, args[0], args[1]); }

bool Format3(Machine& machine, const Cell* args) {
  const Cell sink = Deref(args[0]);
  if (!IsTextSink(machine.GetTerms(), sink)) return FormatTo(machine, sink, args[1], args[2]);
  return Deliver(machine.GetTerms(), sink, Format(machine, args[1], args[2], 0));
}

bool WithOutputTo(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const Cell sink = Deref(args[0]);
  if (sink.IsUnbound()) ThrowInstantiationError(terms);
  if (!IsTextSink(terms, sink)) ThrowDomainError(terms, "output_sink", sink);
  std::string text;
  return CaptureOutput(machine, args[1], text) && Deliver(terms, sink, text);
}

// '$variable_names'(+Term, -Names)
bool VariableNames(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  return terms.Unify(args[1], NamesAsList(terms, NameVariables(terms, args[0])));
}

// '$ball_text'(+Ball, -Text)
bool BallText(Machine& machine, const Cell* args) {
  return machine.GetTerms().Unify(args[1], machine.GetTerms().Atom(DescribeBall(machine, args[0])));
}

constexpr BuiltinSpec kTermIoBuiltins[] = {
    PVM_STREAM_BUILTINS("read", 1, kReadText, Read, kIso),
    PVM_STREAM_BUILTINS("read_term", 2, kReadText, ReadByOptions, kIso),
    PVM_STREAM_BUILTINS("write", 1, kWriteText, Write, kIso),
    PVM_STREAM_BUILTINS("writeln", 1, kWriteText, WriteLine, 0),
    PVM_STREAM_BUILTINS("writeq", 1, kWriteText, WriteQuoted, kIso),
    PVM_STREAM_BUILTINS("print", 1, kWriteText, WriteQuoted, 0),
    PVM_STREAM_BUILTINS("write_canonical", 1, kWriteText, WriteCanonical, kIso),
    PVM_STREAM_BUILTINS("write_term", 2, kWriteText, WriteByOptions, kIso),
    {"read_term_from_atom", 3, ReadTermFromAtom},
    {"atom_to_term", 3, AtomToTerm},
    {"term_to_atom", 2, TermToAtom},
    {"format", 1, Format1, kSideEffect},
    {"format", 2, Format2, kSideEffect},
    {"format", 3, Format3, kSideEffect},
    {"with_output_to", 2, WithOutputTo, kSideEffect},
    {"$variable_names", 2, VariableNames},
    {"$ball_text", 2, BallText},
};

}  // namespace

BuiltinList TermIoBuiltins() { return kTermIoBuiltins; }

}  // namespace pvm
