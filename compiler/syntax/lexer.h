// Splits UTF-8 text into tokens. A token carries its term, so none needs memory of its own.
// Every call consumes some text, even one that throws: so skipping a faulty clause always ends.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "compiler/syntax/read_term.h"
#include "vm/terms/cell.h"

namespace pvm {

class Terms;

enum class TokenKind : uint8_t {
  kName,      // an atom, quoted or not
  kVariable,  // its value is its name, or none for `_`
  kLiteral,   // a number or a text
  kOpen,
  kOpenList,
  kOpenCurly,
  kClose,
  kCloseList,
  kCloseCurly,
  kComma,
  kBar,
  kFullStop,
  kEndOfText,
};

struct Token {
  bool StartsTerm() const { return kind <= TokenKind::kOpenCurly; }
  bool EndsClause() const { return kind >= TokenKind::kFullStop; }

  TokenKind kind = TokenKind::kFullStop;
  Cell value{};
  size_t start = 0;
};

// A syntax error whose line and column are not yet worked out.
struct SyntaxFault {
  std::string cause;
  size_t offset;
};

class Lexer {
 public:
  Lexer(Terms& terms, std::string_view text) : terms_(terms), text_(text) {}

  // Throws SyntaxFault.
  void Next(Token& token);
  // Reads the number whose first digit is next.
  Cell Number(bool negative);

  // The byte `ahead` of the next one, or 0 past the end.
  char Peek(size_t ahead = 0) const { return at_ + ahead < text_.size() ? text_[at_ + ahead] : '\0'; }
  size_t Offset() const { return at_; }
  void MoveTo(size_t offset) { at_ = offset; }

  DoubleQuotes double_quotes = DoubleQuotes::kCodes;
  bool has_read_code_text = false;
  // Where a quoted text began that ran over the end of its line: the likely cause of a later error.
  std::optional<size_t> suspect_quote;

 private:
  void SkipLayout();
  void Symbols(Token& token);
  void Punctuation(Token& token, char32_t first);
  std::string_view From(size_t start) const { return {text_.data() + start, at_ - start}; }

  std::string QuotedText(char quote);
  std::optional<char32_t> Escape();
  char32_t NumericEscape(int radix, size_t exact_digits, size_t start);
  Cell TextTerm(std::string_view text, DoubleQuotes form);

  Cell UnusualNumber(bool negative);
  Cell CharacterCode();
  Cell Integer(int radix, bool negative);
  size_t FloatEnd() const;
  Cell Float(size_t end, bool negative);

  Terms& terms_;
  std::string_view text_;
  size_t at_ = 0;
};

// The value of a digit or a letter; 36 or more for any other byte.
constexpr int DigitValue(char byte) {
  if (byte >= '0' && byte <= '9') return byte - '0';
  const int letter = (byte | 0x20) - 'a';
  return letter >= 0 && letter < 26 ? letter + 10 : 99;
}

}  // namespace pvm
