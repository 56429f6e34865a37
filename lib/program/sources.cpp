#include "lib/program/sources.h"

#include <algorithm>

#include "lib/text/text_file.h"

namespace pvm {

std::string Sources::ReadFile(const std::string& path) {
  NoteFile(path);
  return ReadTextFile(path);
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
