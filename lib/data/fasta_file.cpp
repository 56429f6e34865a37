#include "lib/data/fasta_file.h"

#include <algorithm>
#include <array>
#include <cstring>

#include "lib/data/cell_parser.h"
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

constexpr char kLowerCaseBit = 0x20;  // which - . and * have too

bool IsSequenceLetter(char c) { return static_cast<unsigned char>((c | kLowerCaseBit) - 'a') <= 'z' - 'a'; }

// Moves the letters of a line to `out`, which is not beyond it, and returns their end. `after` is the place below it.
char* MoveLetters(std::string_view line, const TextPlace& after, char* out) {
  unsigned char has_others = 0;  // no early exit, so that it vectorises
  for (const char c : line) has_others |= static_cast<unsigned char>(!IsSequenceLetter(c));
  if (has_others == 0) return static_cast<char*>(std::memmove(out, line.data(), line.size())) + line.size();
  for (size_t i = 0; i < line.size(); ++i) {
    const char c = line[i];
    if (IsSequenceLetter(c) || c == '-' || c == '.' || c == '*') {  // or gaps and stops
      *out++ = c;
    } else if (line.substr(i).starts_with(kNoBreakSpace)) {
      i += kNoBreakSpace.size() - 1;
    } else if (c != ' ' && c != '\t') {
      throw DataError(
          std::string(after.file), after.line - 1,
          "a FASTA sequence holds only letters, '-', '.' and '*', but this one goes on " + Excerpt(line.substr(i)));
    }
  }
  return out;
}

std::string_view IdOf(std::string_view header_line) {
  const std::string_view header = TrimCell(header_line.substr(1));
  return header.substr(0, std::min(header.find_first_of(" \t"), header.find(kNoBreakSpace)));
}

std::string_view InLowerCase(std::span<char> letters) {
  for (char& letter : letters) letter |= kLowerCaseBit;
  return {letters.data(), letters.size()};
}

char* StartOf(const TextPlace& place, std::string& text) { return text.data() + (place.text.data() - text.data()); }

void ReadFasta(std::string& text, TextPlace file, const DataSink& sink, DataSummary& summary) {
  std::string_view line = TakeContentLine(file);
  if (line.empty()) throw DataError(file.file, DataError::kNoLine, "the file is empty");
  if (!line.starts_with('>')) {
    throw DataError(file.file, file.line - 1, "a FASTA record starts with a line such as '>name'; add one");
  }
  for (; !line.empty(); ++summary.count) {
    const size_t header_line = file.line - 1;
    const std::string_view id = IdOf(line);
    char* const begin = StartOf(file, text);
    char* end = begin;
    while (!(line = TakeContentLine(file)).empty() && !line.starts_with('>')) end = MoveLetters(line, file, end);
    const std::string_view letters = InLowerCase({begin, end});
    if (letters.empty()) summary.Note(header_line, "record " + Excerpt(id) + " has no letters");
    sink.on_record(id, letters);
  }
}

bool IsFastq(TextPlace file) {
  if (!file.text.starts_with('@')) return false;
  TakeLine(file);
  const bool has_letters = std::ranges::all_of(TrimCell(TakeLine(file)), IsSequenceLetter);
  return has_letters && file.text.starts_with('+');
}

void ReadFastq(std::string& text, TextPlace file, const DataSink& sink, DataSummary& summary) {
  for (std::string_view header; !(header = TakeContentLine(file)).empty(); ++summary.count) {
    const size_t header_line = file.line - 1;
    char* const begin = StartOf(file, text);
    const std::string_view line = TakeLine(file);
    const std::string_view letters = InLowerCase({begin, MoveLetters(line, file, begin)});
    if (!header.starts_with('@') || !TakeLine(file).starts_with('+') ||
        TrimCell(TakeLine(file)).size() != letters.size()) {
      throw DataError(file.file, header_line,
                      "a FASTQ record has four lines: '@name', its letters, '+', and a quality for each letter");
    }
    sink.on_record(IdOf(header), letters);
  }
  summary.Note("read the letters of this FASTQ file, and left out their qualities");
}

}  // namespace

bool HoldsSequences(TextPlace file) {
  const std::string name = FoldName(file.file.substr(0, file.file.size() - (file.file.ends_with(".gz") ? 3 : 0)));
  return IsFastq(file) ||
         std::ranges::any_of(kExtensions, [&name](std::string_view extension) { return name.ends_with(extension); }) ||
         TakeContentLine(file).starts_with('>');
}

void ReadSequences(const std::shared_ptr<std::string>& text, TextPlace file, const DataSink& sink,
                   DataSummary& summary) {
  summary.arity = 2;
  summary.text = text;
  sink.on_start(summary.arity, 0);
  (IsFastq(file) ? ReadFastq : ReadFasta)(*text, file, sink, summary);
}

}  // namespace pvm
