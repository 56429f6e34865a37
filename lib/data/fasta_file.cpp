#include "lib/data/fasta_file.h"

#include <algorithm>
#include <array>

#include "lib/data/cell_parser.h"
#include "lib/data/data_notes.h"
#include "lib/text/data_error.h"

namespace pvm {
namespace {

constexpr std::array<std::string_view, 6> kExtensions = {".fa", ".fasta", ".fas", ".fna", ".faa", ".ffn"};
constexpr std::string_view kNoBreakSpace = "\u00A0";  // what a space becomes in text that is copied from a web page

// Takes the next line that is neither blank nor a comment. It is empty at the end of the file.
std::string_view TakeContentLine(TextPlace& file) {
  while (!file.text.empty()) {
    const std::string_view line = TrimCell(TakeLine(file));
    if (!line.empty() && !line.starts_with(';') && !line.starts_with('#')) return line;
  }
  return {};
}

// `after` is the place below `line`.
void AppendLetters(std::string_view line, const TextPlace& after, std::string& letters) {
  for (size_t i = 0; i < line.size(); ++i) {
    const char c = line[i];
    const char lower = static_cast<char>(c | 0x20);
    if (lower >= 'a' && lower <= 'z') {
      letters += lower;
    } else if (c == '-' || c == '.' || c == '*') {  // gaps and stops
      letters += c;
    } else if (line.substr(i).starts_with(kNoBreakSpace)) {
      i += kNoBreakSpace.size() - 1;
    } else if (c != ' ' && c != '\t') {
      throw DataError(
          std::string(after.file), after.line - 1,
          "a FASTA sequence holds only letters, '-', '.' and '*', but this one goes on " + Excerpt(line.substr(i)));
    }
  }
}

}  // namespace

bool IsFasta(TextPlace file) {
  const std::string name = FoldName(file.file);
  return std::ranges::any_of(kExtensions, [&name](std::string_view extension) { return name.ends_with(extension); }) ||
         TakeContentLine(file).starts_with('>');
}

DataSummary ReadFasta(TextPlace file, const DataSink& sink) {
  std::string_view line = TakeContentLine(file);
  if (line.empty()) throw DataError(std::string(file.file), DataError::kNoLine, "the file is empty");
  if (!line.starts_with('>')) {
    throw DataError(std::string(file.file), file.line - 1,
                    "a FASTA record starts with a line such as '>name'; add one");
  }
  DataNotes notes(file.file);
  std::string letters;
  size_t count = 0;
  for (; !line.empty(); ++count) {
    const size_t header_line = file.line - 1;
    const std::string_view header = TrimCell(line.substr(1));
    const std::string_view id = header.substr(0, std::min(header.find_first_of(" \t"), header.find(kNoBreakSpace)));
    letters.clear();
    while (!(line = TakeContentLine(file)).empty() && !line.starts_with('>')) AppendLetters(line, file, letters);
    if (letters.empty()) notes.Add(header_line, "record " + Excerpt(id) + " has no letters");
    sink.on_record(id, letters);
  }
  return {2, count, notes.Take()};
}

}  // namespace pvm
