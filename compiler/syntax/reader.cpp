#include "compiler/syntax/reader.h"

#include "compiler/syntax/lexer.h"
#include "compiler/syntax/parser.h"
#include "vm/base/characters.h"

namespace pvm {

Reader::Reader(Terms& terms, std::string_view text) : parser_(std::make_unique<Parser>(terms, text)) {}

Reader::~Reader() = default;

bool Reader::Next(ReadTerm& result) { return parser_->Next(result, double_quotes, Parser::FullStop::kRequired); }

size_t Reader::Offset() const { return parser_->Offset(); }

bool Reader::HasReadCodeText() const { return parser_->HasReadCodeText(); }

ReadTerm ReadOneTerm(Terms& terms, std::string_view text, DoubleQuotes double_quotes) {
  Parser parser(terms, text);
  ReadTerm result;
  if (!parser.Next(result, double_quotes, Parser::FullStop::kOptional)) throw SyntaxError("the text is empty", 1, 1);
  parser.ExpectEndOfText();
  return result;
}

std::optional<Cell> ReadNumber(Terms& terms, std::string_view text) {
  Lexer lexer(terms, text);
  const bool negative = text.starts_with('-');
  if (negative || text.starts_with('+')) lexer.MoveTo(1);
  if (!IsDigit(lexer.Peek())) return std::nullopt;
  try {
    const Cell number = lexer.Number(negative);
    return lexer.Offset() == text.size() ? std::optional(number) : std::nullopt;
  } catch (const SyntaxFault&) {
    return std::nullopt;
  }
}

}  // namespace pvm
