// UTF-8, and the classes of characters that the reader and the writer must agree on.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

namespace pvm {

inline constexpr char32_t kMaxCodePoint = 0x10FFFF;

// Decodes the character at `at`, and moves `at` past it. A byte that starts no valid sequence stands for itself.
char32_t DecodeCharacter(std::string_view text, size_t& at);
void AppendCharacter(char32_t code, std::string& out);
size_t CountCharacters(std::string_view text);
constexpr bool IsContinuationByte(char byte) { return (static_cast<uint8_t>(byte) & 0xC0U) == 0x80U; }

// The first four may continue a name.
enum class CharClass : uint8_t { kLower, kUpper, kDigit, kAccent, kSymbol, kLayout, kPunctuation, kControl };

inline constexpr std::array<CharClass, 128> kAsciiClasses = [] {
  std::array<CharClass, 128> classes{};
  for (size_t code = 0; code < classes.size(); ++code) {
    classes[code] = code < ' ' || code == 127 ? CharClass::kControl : CharClass::kPunctuation;
  }
  const auto mark = [&](std::string_view members, CharClass kind) {
    for (const char member : members) classes[member] = kind;
  };
  mark("abcdefghijklmnopqrstuvwxyz", CharClass::kLower);
  mark("ABCDEFGHIJKLMNOPQRSTUVWXYZ_", CharClass::kUpper);
  mark("0123456789", CharClass::kDigit);
  mark("+-*/\\^<>=~:.?@#&$", CharClass::kSymbol);
  mark(" \t\n\r\v\f", CharClass::kLayout);
  return classes;
}();

CharClass ClassBeyondAscii(char32_t code);

inline CharClass ClassOf(char32_t code) {
  return code < kAsciiClasses.size() ? kAsciiClasses[code] : ClassBeyondAscii(code);
}
constexpr bool ContinuesName(CharClass kind) { return kind <= CharClass::kAccent; }
char32_t ToUpperCase(char32_t code);
char32_t ToLowerCase(char32_t code);
constexpr bool IsDigit(char byte) { return byte >= '0' && byte <= '9'; }

// Where the run of characters that starts at `at` ends, whose classes all pass the test.
template <class Test>
size_t EndOfRun(std::string_view text, size_t at, Test belongs) {
  while (at < text.size()) {
    const auto byte = static_cast<uint8_t>(text[at]);
    if (byte < kAsciiClasses.size()) {
      if (!belongs(kAsciiClasses[byte])) break;
      ++at;
    } else {
      size_t next = at;
      if (!belongs(ClassBeyondAscii(DecodeCharacter(text, next)))) break;
      at = next;
    }
  }
  return at;
}
inline size_t EndOfName(std::string_view text, size_t at) {
  return EndOfRun(text, at, [](CharClass kind) { return ContinuesName(kind); });
}
inline size_t EndOfSymbols(std::string_view text, size_t at) {
  return EndOfRun(text, at, [](CharClass kind) { return kind == CharClass::kSymbol; });
}

}  // namespace pvm
