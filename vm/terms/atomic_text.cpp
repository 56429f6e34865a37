#include "vm/terms/atomic_text.h"

#include <gmp.h>

#include <charconv>
#include <cmath>
#include <cstring>

#include "vm/base/characters.h"

namespace pvm {
namespace {

template <class... Arguments>
std::string ToChars(Arguments... arguments) {
  char buffer[72];
  return {buffer, std::to_chars(std::begin(buffer), std::end(buffer), arguments...).ptr};
}

}  // namespace

bool NeedsQuotes(std::string_view text) {
  if (text.empty()) return true;
  size_t second = 0;
  switch (ClassOf(DecodeCharacter(text, second))) {
    case CharClass::kLower:
      return EndOfName(text, second) != text.size();
    case CharClass::kSymbol:
      return EndOfSymbols(text, second) != text.size() || text == "." || text == "?::" || text.starts_with("/*");
    default:
      return text != "[]" && text != "{}" && text != "!" && text != ";";
  }
}

std::string InQuotes(std::string_view text) {
  constexpr std::u32string_view kEscaped = U"\a\b\t\n\v\f\r\\'";
  constexpr std::string_view kEscapeLetters = "abtnvfr\\'";
  std::string out = "'";
  for (size_t at = 0; at < text.size();) {
    const char32_t code = DecodeCharacter(text, at);
    const CharClass kind = ClassOf(code);
    if (const size_t escape = kEscaped.find(code); escape != std::u32string_view::npos) {
      out += {'\\', kEscapeLetters[escape]};
    } else if (kind == CharClass::kControl || (kind == CharClass::kLayout && code != ' ')) {
      out += "\\x";
      for (const char digit : ToChars(uint32_t{code}, 16)) out += static_cast<char>(std::toupper(digit));
      out += '\\';
    } else {
      AppendCharacter(code, out);
    }
  }
  return out + '\'';
}

std::string FloatText(double value) {
  if (std::isnan(value)) return "1.5NaN";
  if (std::isinf(value)) return value < 0 ? "-1.0Inf" : "1.0Inf";
  const double size = std::abs(value);
  const bool is_fixed = size == 0 || (size >= 1e-4 && size < 1e15);
  std::string text = ToChars(value, is_fixed ? std::chars_format::fixed : std::chars_format::scientific);
  const size_t exponent = is_fixed ? text.size() : text.find('e');
  if (!is_fixed && text[exponent + 2] == '0') text.erase(exponent + 2, 1);
  if (text.find('.') == std::string::npos) text.insert(exponent, ".0");
  return text;
}

std::string IntegerText(Cell integer, int radix) {
  if (integer.IsSmallInt()) return ToChars(integer.IntValue(), radix);
  const std::span<const Cell> words = BoxWords(integer);
  const auto limbs = static_cast<mp_size_t>(words.size() - 1);
  mpz_t view;
  mpz_roinit_n(view, &words[1].bits, words[0].Low() != 0 ? -limbs : limbs);
  std::string text(mpz_sizeinbase(view, radix) + 2, '\0');
  text.resize(std::strlen(mpz_get_str(text.data(), radix, view)));
  return text;
}

std::string VariableLetters(uint64_t number) {
  constexpr uint64_t kLetters = 26;
  const std::string letter(1, static_cast<char>('A' + number % kLetters));
  return number < kLetters ? letter : letter + ToChars(number / kLetters);
}

}  // namespace pvm
