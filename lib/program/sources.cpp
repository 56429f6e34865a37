#include "lib/program/sources.h"

#include <algorithm>
#include <utility>

#include "lib/text/utf8.h"
#include "vm/machine.h"

namespace pvm {
namespace {

// The argument of a directive `:- encoding(Name)` that starts a line. The file cannot be parsed before it is known.
std::string StatedEncoding(std::string_view bytes) {
  constexpr std::string_view kOpening = "encoding(";
  for (size_t at = bytes.find(kOpening); at != std::string_view::npos; at = bytes.find(kOpening, at + 1)) {
    const std::string_view before = bytes.substr(0, bytes.substr(0, at).find_last_not_of(" \t") + 1);
    if (before != ":-" && !before.ends_with("\n:-") && !before.ends_with("\r:-")) continue;
    const std::string_view rest = bytes.substr(at + kOpening.size());
    std::string name(rest.substr(0, rest.find_first_of(")\n")));
    std::erase_if(name, [](char c) { return c == ' ' || c == '\'' || c == '"'; });
    // Of SWI-Prolog's names, these are not iconv's.
    return name == "iso_latin_1" || name == "octet" ? "latin1" : name == "text" ? "" : name;
  }
  return {};
}

}  // namespace

std::string Sources::ReadFile(const std::string& path) {
  NoteFile(path);
  return Decode(ReadBytes(path), path, {data_encoding});
}

std::string Sources::ReadModel(const std::string& path) {
  NoteFile(path);
  return DecodeModel(ReadBytes(path), path);
}

std::string Sources::DecodeModel(std::string bytes, const std::string& path) {
  const Encoding encoding{IsAscii(bytes) ? "" : StatedEncoding(bytes), ":- encoding(Name), as --encoding is for data"};
  return Decode(std::move(bytes), path, encoding);
}

std::string Sources::Decode(std::string bytes, const std::string& path, const Encoding& encoding) {
  DecodedText decoded = DecodeText(std::move(bytes), path, encoding);
  if (!decoded.note.empty()) machine_.Report(Machine::Severity::kNote, decoded.note);
  return std::move(decoded.text);
}

std::string Sources::Line(SourceLocation location) const {
  const auto found = texts_.find(location.file);
  if (found == texts_.end() || !location.Known()) return {};
  std::string_view rest = found->second;
  for (uint32_t line = 1; line < location.line; ++line)
    rest.remove_prefix(std::min(rest.size(), std::min(rest.find('\n'), rest.size()) + 1));
  return std::string(rest.substr(0, rest.find('\n')));
}

}  // namespace pvm
