#include "vm/base/characters.h"

#include <algorithm>
#include <bit>
#include <clocale>
#include <cwctype>

namespace pvm {
namespace {

// Fixed, so that a program reads the same whatever the user's locale. Null where the system lacks it.
locale_t UnicodeLocale() {
  static const auto kLocale = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
  return kLocale;
}

bool IsNoBreakSpace(char32_t code) { return code == 0xA0 || code == 0x2007 || code == 0x202F || code == 0xFEFF; }
bool IsTypographicQuote(char32_t code) { return code >= 0x2018 && code <= 0x201F; }

}  // namespace

char32_t DecodeCharacter(std::string_view text, size_t& at) {
  const auto first = static_cast<uint8_t>(text[at++]);
  const int length = std::countl_one(first);
  if (length < 2 || length > 4 || at + length - 1 > text.size()) return first;
  char32_t code = first & (0x7FU >> length);
  for (const char byte : text.substr(at, length - 1)) {
    if (!IsContinuationByte(byte)) return first;
    code = code << 6 | (static_cast<uint8_t>(byte) & 0x3FU);
  }
  // A longer form than the code needs is not UTF-8, and would pass for a digit or a quote that its bytes are not.
  const char32_t least = length == 2 ? 0x80 : length == 3 ? 0x800 : 0x10000;
  if (code < least || code > kMaxCodePoint) return first;
  at += length - 1;
  return code;
}

void AppendCharacter(char32_t code, std::string& out) {
  if (code < 0x80) return out.push_back(static_cast<char>(code));
  const int tail_bytes = code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  out.push_back(static_cast<char>(0xFF80U >> tail_bytes | code >> (6 * tail_bytes)));
  for (int i = tail_bytes - 1; i >= 0; --i) out.push_back(static_cast<char>(0x80U | (code >> (6 * i) & 0x3FU)));
}

size_t CountCharacters(std::string_view text) { return text.size() - std::ranges::count_if(text, IsContinuationByte); }

char32_t ToUpperCase(char32_t code) {
  if (code < 0x80) return code >= 'a' && code <= 'z' ? code - 'a' + 'A' : code;
  return UnicodeLocale() == nullptr ? code : towupper_l(code, UnicodeLocale());
}

char32_t ToLowerCase(char32_t code) {
  if (code < 0x80) return code >= 'A' && code <= 'Z' ? code - 'A' + 'a' : code;
  return UnicodeLocale() == nullptr ? code : towlower_l(code, UnicodeLocale());
}

CharClass ClassBeyondAscii(char32_t code) {
  if (code < 0xA0) return CharClass::kControl;
  if (IsNoBreakSpace(code)) return CharClass::kLayout;
  if (IsTypographicQuote(code)) return CharClass::kPunctuation;
  if (code >= 0x300 && code <= 0x36F) return CharClass::kAccent;
  const auto unicode = UnicodeLocale();
  if (unicode == nullptr) return CharClass::kLower;
  if (iswupper_l(code, unicode) != 0) return CharClass::kUpper;
  if (iswalpha_l(code, unicode) != 0) return CharClass::kLower;
  if (iswspace_l(code, unicode) != 0) return CharClass::kLayout;
  return iswprint_l(code, unicode) != 0 ? CharClass::kSymbol : CharClass::kControl;
}

}  // namespace pvm
