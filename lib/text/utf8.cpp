#include "lib/text/utf8.h"

#include <utf8proc.h>

#include <cstdlib>
#include <memory>
#include <new>

namespace pvm {
namespace {

const utf8proc_uint8_t* BytesOf(std::string_view text) {
  return reinterpret_cast<const utf8proc_uint8_t*>(text.data());
}

std::optional<std::string> Mapped(std::string_view text, int options) {
  utf8proc_uint8_t* bytes = nullptr;
  const auto size = utf8proc_map(BytesOf(text), std::ssize(text), &bytes,
                                 static_cast<utf8proc_option_t>(options | UTF8PROC_STABLE | UTF8PROC_COMPOSE));
  const std::unique_ptr<utf8proc_uint8_t, decltype(&std::free)> owner(bytes, std::free);
  if (size == UTF8PROC_ERROR_NOMEM) throw std::bad_alloc();
  if (size < 0) return std::nullopt;
  return std::string(reinterpret_cast<const char*>(bytes), static_cast<size_t>(size));
}

}  // namespace

bool IsAscii(std::string_view text) {
  unsigned char bits = 0;
  for (const char byte : text) bits |= static_cast<unsigned char>(byte);  // no early exit, so that it vectorises
  return bits < 0x80;
}

size_t Utf8SequenceLength(std::string_view text) {
  utf8proc_int32_t code = 0;
  const auto length = utf8proc_iterate(BytesOf(text), std::ssize(text), &code);
  return length > 1 ? static_cast<size_t>(length) : 0;
}

std::optional<std::string> Composed(std::string_view text) {
  return IsAscii(text) ? std::string(text) : Mapped(text, 0);
}

std::string CaseFolded(std::string_view text) {
  return Mapped(text, UTF8PROC_CASEFOLD | UTF8PROC_COMPAT).value_or(std::string(text));
}

}  // namespace pvm
