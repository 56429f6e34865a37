#include "compiler/syntax/lexer.h"

#include <algorithm>
#include <vector>

#include "vm/base/characters.h"
#include "vm/terms/atomic_text.h"
#include "vm/terms/terms.h"

namespace pvm {
namespace {

bool MayStartLayout(char byte) { return static_cast<signed char>(byte) <= ' ' || byte == '%' || byte == '/'; }

}  // namespace

void Lexer::Next(Token& token) {
  if (MayStartLayout(Peek())) SkipLayout();
  token.start = at_;
  if (at_ == text_.size()) {
    token.kind = TokenKind::kEndOfText;
    return;
  }
  const auto byte = static_cast<uint8_t>(text_[at_]);
  const char32_t first = byte < 0x80 ? text_[at_++] : DecodeCharacter(text_, at_);
  switch (ClassOf(first)) {
    case CharClass::kLower:
      at_ = EndOfName(text_, at_);
      token.kind = TokenKind::kName;
      token.value = terms_.Atom(From(token.start));
      return;
    case CharClass::kUpper:
      at_ = EndOfName(text_, at_);
      token.kind = TokenKind::kVariable;
      token.value = From(token.start) == "_" ? Cell{} : terms_.Atom(From(token.start));
      return;
    case CharClass::kDigit:
      at_ = token.start;
      token.kind = TokenKind::kLiteral;
      token.value = Number(false);
      return;
    case CharClass::kSymbol:
      return Symbols(token);
    default:
      return Punctuation(token, first);
  }
}

void Lexer::SkipLayout() {
  for (;;) {
    at_ = EndOfRun(text_, at_, [](CharClass kind) { return kind == CharClass::kLayout; });
    if (Peek() == '%') {
      at_ = std::min(text_.find('\n', at_), text_.size());
    } else if (Peek() == '/' && Peek(1) == '*') {
      const size_t start = at_;
      const size_t end = text_.find("*/", start + 2);
      at_ = end == std::string_view::npos ? text_.size() : end + 2;
      if (end == std::string_view::npos) throw SyntaxFault{"this comment is never closed with */", start};
    } else {
      return;
    }
  }
}

void Lexer::Symbols(Token& token) {
  at_ = EndOfSymbols(text_, at_);
  const std::string_view symbols = From(token.start);
  if (symbols == ".") {
    size_t next = at_;
    if (at_ == text_.size() || Peek() == '%' || ClassOf(DecodeCharacter(text_, next)) == CharClass::kLayout) {
      token.kind = TokenKind::kFullStop;
      return;
    }
    if (IsDigit(Peek())) {  // ProbLog's .5
      at_ = token.start;
      token.kind = TokenKind::kLiteral;
      token.value = Float(FloatEnd(), false);
      return;
    }
  }
  if (symbols == "?::") at_ = token.start + 1;  // a decision
  token.kind = TokenKind::kName;
  token.value = terms_.Atom(From(token.start));
}

void Lexer::Punctuation(Token& token, char32_t first) {
  const auto set = [&token](TokenKind kind, Cell value = {}) {
    token.kind = kind;
    token.value = value;
  };
  switch (first) {
    case '(':
      return set(TokenKind::kOpen);
    case ')':
      return set(TokenKind::kClose);
    case '[':
      return set(TokenKind::kOpenList);
    case ']':
      return set(TokenKind::kCloseList);
    case '{':
      return set(TokenKind::kOpenCurly);
    case '}':
      return set(TokenKind::kCloseCurly);
    case ',':
      return set(TokenKind::kComma, atoms::kComma);
    case '|':
      return set(TokenKind::kBar, atoms::kBar);
    case '!':
      return set(TokenKind::kName, atoms::kCut);
    case ';':
      return set(TokenKind::kName, atoms::kSemicolon);
    case '\'':
      return set(TokenKind::kName, terms_.Atom(QuotedText('\'')));
    case '"': {
      const std::string text = QuotedText('"');
      has_read_code_text |= double_quotes == DoubleQuotes::kCodes;
      const bool is_constant = double_quotes == DoubleQuotes::kConstant;
      return set(TokenKind::kLiteral, is_constant ? terms_.Atom(From(token.start)) : TextTerm(text, double_quotes));
    }
    case '`':
      return set(TokenKind::kLiteral, TextTerm(QuotedText('`'), DoubleQuotes::kCodes));
    default:
      throw SyntaxFault{ClassOf(first) == CharClass::kPunctuation
                            ? std::string(From(token.start)) + " is a typographic quote: write ' or \" instead"
                            : "the character " + InQuotes(From(token.start)) + " is allowed only in quotes",
                        token.start};
  }
}

// A faulty escape is reported once the closing quote is passed, so that the rest is not taken for code.
std::string Lexer::QuotedText(char quote) {
  const size_t start = at_ - 1;
  std::string text;
  std::optional<SyntaxFault> fault;
  for (;;) {
    if (at_ == text_.size()) throw SyntaxFault{"this quote is never closed", start};
    const char byte = text_[at_++];
    if (byte == quote) {
      if (Peek() != quote) break;
      ++at_;
    }
    if (byte == '\n' && !suspect_quote) suspect_quote = start;
    if (byte != '\\') {
      text += byte;
      continue;
    }
    try {
      if (const std::optional<char32_t> code = Escape()) AppendCharacter(*code, text);
    } catch (const SyntaxFault& found) {
      if (!fault) fault = found;
    }
  }
  if (fault) throw SyntaxFault(*fault);
  return text;
}

// Reads what follows a backslash. Some escapes stand for no character.
std::optional<char32_t> Lexer::Escape() {
  constexpr std::string_view kLetters = "abefnrstv\\'\"`";
  constexpr std::string_view kMeanings = "\a\b\x1B\f\n\r \t\v\\'\"`";
  const size_t start = at_ - 1;
  if (at_ == text_.size()) throw SyntaxFault{"the text ends in an escape", start};
  const char letter = Peek();
  if (DigitValue(letter) < 8) return NumericEscape(8, 0, start);
  DecodeCharacter(text_, at_);
  if (const size_t found = kLetters.find(letter); found != std::string_view::npos) return kMeanings[found];
  if (letter == 'x') return NumericEscape(16, 0, start);
  if (letter == 'u' || letter == 'U') return NumericEscape(16, letter == 'u' ? 4 : 8, start);
  if (letter == 'c') {
    at_ = EndOfRun(text_, at_, [](CharClass kind) { return kind == CharClass::kLayout; });
  } else if (letter == '\r' && Peek() == '\n') {
    ++at_;
  } else if (letter != '\n') {
    throw SyntaxFault{"unknown escape " + std::string(From(start)) + ": write \\\\ for a backslash", start};
  }
  return std::nullopt;
}

// With no `exact_digits`, there may be any number of them, and a closing backslash.
char32_t Lexer::NumericEscape(int radix, size_t exact_digits, size_t start) {
  char32_t code = 0;
  size_t digits = 0;
  for (; DigitValue(Peek()) < radix && (exact_digits == 0 || digits < exact_digits); ++digits) {
    code = std::min<char32_t>(code * radix + DigitValue(text_[at_++]), kMaxCodePoint + 1);
  }
  if (exact_digits == 0 && Peek() == '\\') ++at_;
  if (digits < std::max<size_t>(exact_digits, 1) || code > kMaxCodePoint) {
    throw SyntaxFault{"the escape " + std::string(From(start)) + " names no character", start};
  }
  return code;
}

Cell Lexer::TextTerm(std::string_view text, DoubleQuotes form) {
  if (form == DoubleQuotes::kAtom) return terms_.Atom(text);
  std::vector<Cell> items;
  items.reserve(text.size());
  for (size_t at = 0; at < text.size();) {
    const size_t start = at;
    const char32_t code = DecodeCharacter(text, at);
    items.push_back(form == DoubleQuotes::kCodes ? Cell::Int(code) : terms_.Atom(text.substr(start, at - start)));
  }
  return terms_.List(items);
}

}  // namespace pvm
