// The part of the lexer that reads numbers.
#include <gmp.h>

#include <charconv>
#include <limits>
#include <vector>

#include "compiler/syntax/lexer.h"
#include "vm/base/characters.h"
#include "vm/terms/terms.h"

namespace pvm {
namespace {

int RadixOfLetter(char letter) { return letter == 'x' ? 16 : letter == 'o' ? 8 : letter == 'b' ? 2 : 0; }

// Whether a float that is out of range is too small, rather than too large.
bool Underflows(std::string_view text) { return std::strtold(std::string(text).c_str(), nullptr) < 1; }

}  // namespace

Cell Lexer::Number(bool negative) {
  constexpr size_t kSmallDigits = 18;
  int64_t value = 0;
  size_t digits = 0;
  for (; digits < kSmallDigits && IsDigit(Peek(digits)); ++digits) value = value * 10 + (Peek(digits) - '0');
  const char next = Peek(digits);
  if (DigitValue(next) < 36 || next == '\'' || next == '_' || (next == '.' && IsDigit(Peek(digits + 1)))) {
    return UnusualNumber(negative);
  }
  at_ += digits;
  return Cell::Int(negative ? -value : value);
}

// Anything but a short run of decimal digits.
Cell Lexer::UnusualNumber(bool negative) {
  if (const size_t end = FloatEnd(); end != at_) return Float(end, negative);
  if (Peek() == '0' && Peek(1) == '\'') {
    at_ += 2;
    const Cell code = CharacterCode();
    return negative ? Cell::Int(-code.IntValue()) : code;
  }
  if (const int radix = RadixOfLetter(Peek(1)); Peek() == '0' && DigitValue(Peek(2)) < radix) {
    at_ += 2;
    return Integer(radix, negative);
  }
  const Cell decimal = Integer(10, negative);
  const int64_t radix = decimal.IsSmallInt() ? std::abs(decimal.IntValue()) : 0;
  if (Peek() != '\'' || radix < 2 || radix > 36 || DigitValue(Peek(1)) >= radix) return decimal;
  ++at_;
  return Integer(static_cast<int>(radix), negative);
}

Cell Lexer::CharacterCode() {
  const size_t start = at_ - 2;
  std::optional<char32_t> code;
  if (at_ < text_.size()) code = DecodeCharacter(text_, at_);
  if (code == U'\'' && Peek() == '\'') ++at_;
  if (code == U'\\') code = Escape();
  if (!code) throw SyntaxFault{"a character must follow 0'", start};
  return Cell::Int(*code);
}

// Digits may be grouped: 1_000_000.
Cell Lexer::Integer(int radix, bool negative) {
  std::vector<unsigned char> digits;
  for (; DigitValue(Peek()) < radix || (Peek() == '_' && DigitValue(Peek(1)) < radix); ++at_) {
    if (Peek() == '_' || (Peek() == '0' && digits.empty())) continue;
    digits.push_back(static_cast<unsigned char>(DigitValue(Peek())));
  }
  if (digits.empty()) return Cell::Int(0);
  constexpr size_t kDigitsPerLimb = 12;  // at least, in any radix
  std::vector<mp_limb_t> limbs(digits.size() / kDigitsPerLimb + 2);
  limbs.resize(mpn_set_str(limbs.data(), digits.data(), digits.size(), radix));
  return terms_.BigInteger(negative, limbs);
}

// Where the float that starts here ends; here, if the digits have neither a fraction nor an exponent.
size_t Lexer::FloatEnd() const {
  const auto skip_digits = [this](size_t ahead) {
    while (IsDigit(Peek(ahead))) ++ahead;
    return ahead;
  };
  const size_t whole = skip_digits(0);
  size_t length = whole;
  if (Peek(length) == '.' && IsDigit(Peek(length + 1))) length = skip_digits(length + 1);
  if (Peek(length) == 'e' || Peek(length) == 'E') {
    const size_t exponent = length + (Peek(length + 1) == '+' || Peek(length + 1) == '-' ? 2 : 1);
    if (IsDigit(Peek(exponent))) length = skip_digits(exponent);
  }
  return length == whole ? at_ : at_ + length;
}

Cell Lexer::Float(size_t end, bool negative) {
  const size_t start = at_;
  at_ = end;
  double value = 0;
  if (std::from_chars(text_.data() + start, text_.data() + end, value).ec != std::errc{}) {
    throw SyntaxFault{
        std::string(From(start)) + " is too " + (Underflows(From(start)) ? "small" : "large") + " for a float", start};
  }
  const std::string_view suffix = text_.substr(end, 3);
  if ((suffix == "Inf" && value == 1) || (suffix == "NaN" && value > 1 && value < 2)) {
    at_ += suffix.size();
    value = value == 1 ? std::numeric_limits<double>::infinity() : std::numeric_limits<double>::quiet_NaN();
  }
  return terms_.Float(negative ? -value : value);
}

}  // namespace pvm
