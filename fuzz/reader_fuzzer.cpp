// Reads any bytes as Prolog text. Each term that is read must read back the same once it is written.
#include "compiler/syntax/reader.h"
#include "fuzz/fuzzer.h"
#include "vm/terms/terms.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

enum class Notation : bool { kOperators, kCanonical };

std::string Written(const Terms& terms, Cell term, Notation notation) {
  WriteOptions options;
  options.quoted = true;
  options.ignore_ops = notation == Notation::kCanonical;
  options.number_vars = false;
  options.unnamed = WriteOptions::Unnamed::kLetters;
  std::string text;
  WriteTerm(terms, term, options, text);
  return text;
}

void CheckRoundTrip(Terms& terms, Cell term) {
  const std::string meant = Written(terms, term, Notation::kCanonical);
  for (const std::string& text : {meant, Written(terms, term, Notation::kOperators)}) {
    std::string read_back;
    try {
      read_back = Written(terms, ReadOneTerm(terms, text + " .").term, Notation::kCanonical);
    } catch (const SyntaxError& error) {
      read_back = error.what();
    }
    Require(read_back == meant, std::string("written: ").append(text).append("\nread back: ").append(read_back));
  }
}

}  // namespace

void TryInput(std::string_view input) {
  Terms terms;
  Reader reader(terms, input);
  for (ReadTerm read;;) {
    const size_t offset = reader.Offset();
    try {
      if (!reader.Next(read)) return;
      CheckRoundTrip(terms, read.term);
    } catch (const SyntaxError& error) {
      Require(error.line > 0 && error.column > 0, "a syntax error has no place");
    }
    Require(reader.Offset() > offset, "the reader stands still");
  }
}

}  // namespace pvm
