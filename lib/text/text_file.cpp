#include "lib/text/text_file.h"

#include <iconv.h>
#include <sys/stat.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <cstdio>
#include <memory>
#include <string_view>
#include <system_error>

#include "lib/text/utf8.h"

namespace pvm {
namespace {

using namespace std::string_view_literals;

constexpr size_t kProbeBytes = 4096;  // how much of a file decides what kind it is

struct Signature {
  std::string_view prefix;
  const char* meaning;
};

// UTF-32 comes first, as its little-endian mark starts with that of UTF-16.
constexpr std::array<Signature, 4> kWideMarks = {{{"\xFF\xFE\0\0"sv, "UTF-32LE"},
                                                  {"\0\0\xFE\xFF"sv, "UTF-32BE"},
                                                  {"\xFF\xFE", "UTF-16LE"},
                                                  {"\xFE\xFF", "UTF-16BE"}}};

constexpr std::array<Signature, 5> kBinaryFormats = {{
    {"PK\3\4", "this is a workbook or a zip archive, not text; save the sheet as CSV, or unpack the archive"},
    {"\xD0\xCF\x11\xE0", "this is an Excel or Word file, not text; save it as CSV or plain text"},
    {"\x1F\x8B", "this file is compressed; unpack it with gunzip"},
    {"%PDF-1.", "this is a PDF file, not text"},
    {"{\\rtf", "this is rich text; save it as plain text"},
}};

struct Accent {
  std::string_view mark;
  std::string_view letters;
  std::string_view accented;  // two bytes for each of `letters`
};

constexpr std::array<Accent, 14> kAccents = {{
    {"\u0300", "AEIOUaeiou", "ÀÈÌÒÙàèìòù"},
    {"\u0301", "AEIOUYaeiouyCcLlNnRrSsZz", "ÁÉÍÓÚÝáéíóúýĆćĹĺŃńŔŕŚśŹź"},
    {"\u0302", "AEIOUaeiouCcGgHhJjSsWwYy", "ÂÊÎÔÛâêîôûĈĉĜĝĤĥĴĵŜŝŴŵŶŷ"},
    {"\u0303", "ANOanoIiUu", "ÃÑÕãñõĨĩŨũ"},
    {"\u0304", "AaEeIiOoUu", "ĀāĒēĪīŌōŪū"},
    {"\u0306", "AaEeGgIiOoUu", "ĂăĔĕĞğĬĭŎŏŬŭ"},
    {"\u0307", "CcEeGgIZz", "ĊċĖėĠġİŻż"},
    {"\u0308", "AEIOUaeiouyY", "ÄËÏÖÜäëïöüÿŸ"},
    {"\u030A", "AaUu", "ÅåŮů"},
    {"\u030B", "OoUu", "ŐőŰű"},
    {"\u030C", "CcDdEeLlNnRrSsTtZz", "ČčĎďĚěĽľŇňŘřŠšŤťŽž"},
    {"\u0326", "SsTt", "ȘșȚț"},
    {"\u0327", "CcGgKkLlNnRrSsTt", "ÇçĢģĶķĻļŅņŖŗŞşŢţ"},
    {"\u0328", "AaEeIiUu", "ĄąĘęĮįŲų"},
}};

std::string ReadBytes(const std::string& path) {
  const auto failure = [&path] {
    const std::string reason = std::generic_category().message(errno);
    return DataError(path, DataError::kNoLine, "cannot read the file: " + reason);
  };
  const auto close = [](std::FILE* open) { std::fclose(open); };
  const std::unique_ptr<std::FILE, decltype(close)> file(std::fopen(path.c_str(), "rb"));
  struct stat status = {};
  if (!file || fstat(fileno(file.get()), &status) != 0) throw failure();

  // A pipe has no size. For a file, one byte more than its size shows its end in the first read.
  std::string bytes(S_ISREG(status.st_mode) ? static_cast<size_t>(status.st_size) + 1 : kProbeBytes, '\0');
  size_t size = 0;
  while ((size += std::fread(&bytes[size], 1, bytes.size() - size, file.get())) == bytes.size()) {
    bytes.resize(2 * size);
  }
  if (std::ferror(file.get()) != 0) throw failure();
  bytes.resize(size);
  return bytes;
}

size_t LineAfter(std::string_view text) { return 1 + static_cast<size_t>(std::ranges::count(text, '\n')); }

std::string ConvertToUtf8(std::string& bytes, const char* encoding, const std::string& name) {
  std::string text(3 * bytes.size(), '\0');  // the most that one byte of any encoding here grows to
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<intptr_t>(converter) == -1) {
    throw DataError(name, DataError::kNoLine, std::string("this system cannot read ") + encoding + "; save as UTF-8");
  }
  char* in = bytes.data();
  char* out = text.data();
  size_t in_left = bytes.size();
  size_t out_left = text.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  text.resize(text.size() - out_left);
  if (in_left > 0) {
    throw DataError(name, LineAfter(text),
                    std::string("the text is neither UTF-8 nor valid ") + encoding + "; save the file as UTF-8");
  }
  return text;
}

// The UTF-16 or UTF-32 encoding of `bytes`, or null. Without a mark, UTF-16 shows by the zero half of ASCII characters.
const char* WideEncoding(std::string_view bytes) {
  for (const Signature& mark : kWideMarks) {
    if (bytes.starts_with(mark.prefix)) return mark.meaning;
  }
  const std::string_view probe = bytes.substr(0, kProbeBytes);
  std::array<size_t, 2> zeros = {0, 0};
  for (size_t i = 0; i < probe.size(); ++i) zeros[i % 2] += probe[i] == '\0' ? 1 : 0;
  if (4 * std::max(zeros[0], zeros[1]) <= probe.size() || 16 * std::min(zeros[0], zeros[1]) > probe.size()) {
    return nullptr;
  }
  return zeros[1] > zeros[0] ? "UTF-16LE" : "UTF-16BE";
}

void RefuseBinary(std::string_view bytes, const std::string& name) {
  for (const Signature& format : kBinaryFormats) {
    if (bytes.starts_with(format.prefix)) throw DataError(name, DataError::kNoLine, format.meaning);
  }
}

// Text holds the odd control character, but not one in every 20 bytes.
void RefuseControlCharacters(std::string_view text, const std::string& name) {
  const std::string_view probe = text.substr(0, kProbeBytes);
  const auto controls = std::ranges::count_if(probe, [](unsigned char c) { return c < '\t' || (c > '\r' && c < ' '); });
  if (controls > 8 && 20 * static_cast<size_t>(controls) > probe.size()) {
    throw DataError(name, DataError::kNoLine, "this is a binary file, not text");
  }
}

bool IsAscii(std::string_view text) {
  unsigned char bits = 0;
  for (const char byte : text) bits |= static_cast<unsigned char>(byte);  // no early exit, so that it vectorises
  return bits < 0x80;
}

// Whether `bytes` is UTF-8 rather than Latin-1. A file that mixes the two would be misread either way.
bool IsUtf8(std::string_view bytes, const std::string& name) {
  if (IsAscii(bytes)) return true;
  size_t sequences = 0;
  size_t strays = 0;
  size_t first_stray = 0;
  for (size_t i = 0; i < bytes.size(); ++i) {
    if (static_cast<unsigned char>(bytes[i]) < 0x80) continue;
    if (const size_t length = Utf8SequenceLength(bytes.substr(i))) {
      ++sequences;
      i += length - 1;
    } else if (strays++ == 0) {
      first_stray = i;
    }
  }
  // Latin-1 text forms a valid sequence only by a rare accident.
  if (strays > 0 && 10 * sequences > strays) {
    throw DataError(name, LineAfter(bytes.substr(0, first_stray)),
                    "this line is not UTF-8, though other parts of the file are; save the whole file as UTF-8");
  }
  return strays == 0;
}

// \r\r\n, which Windows programs write by translating twice, is one line end too.
void UnifyLineEnds(std::string& text) {
  size_t kept = text.find('\r');
  if (kept == std::string::npos) return;
  for (size_t i = kept; i < text.size(); ++i) {
    const std::string_view rest = std::string_view(text).substr(i);
    if (rest[0] != '\r') {
      text[kept++] = rest[0];
    } else if (!rest.starts_with("\r\n") && !rest.starts_with("\r\r\n")) {
      text[kept++] = '\n';
    }
  }
  text.resize(kept);
}

// macOS stores an accent after its letter. Joining them makes a name the same atom wherever it was typed.
void JoinAccents(std::string& text) {
  constexpr char kMarkLead = '\xCC';
  size_t kept = text.find(kMarkLead);
  if (kept == std::string::npos) return;
  for (size_t i = kept; i < text.size(); ++i) {
    const std::string_view next = std::string_view(text).substr(i, 2);
    const auto* accent = next[0] == kMarkLead ? std::ranges::find(kAccents, next, &Accent::mark) : kAccents.end();
    const size_t letter =
        accent != kAccents.end() && kept > 0 ? accent->letters.find(text[kept - 1]) : std::string::npos;
    if (letter == std::string::npos) {
      text[kept++] = text[i];
    } else {
      text.replace(kept++ - 1, 2, accent->accented.substr(2 * letter, 2));
      ++i;
    }
  }
  text.resize(kept);
}

}  // namespace

std::string DecodeText(std::string bytes, const std::string& name) {
  constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";
  constexpr char kDosEndOfFile = '\x1A';
  RefuseBinary(bytes, name);
  if (const char* encoding = WideEncoding(bytes)) bytes = ConvertToUtf8(bytes, encoding, name);
  RefuseControlCharacters(bytes, name);
  if (bytes.starts_with(kByteOrderMark)) bytes.erase(0, kByteOrderMark.size());
  if (bytes.ends_with(kDosEndOfFile)) bytes.pop_back();
  UnifyLineEnds(bytes);
  if (!IsUtf8(bytes, name)) return ConvertToUtf8(bytes, "WINDOWS-1252", name);
  JoinAccents(bytes);
  return bytes;
}

std::string ReadTextFile(const std::string& path) { return DecodeText(ReadBytes(path), path); }

}  // namespace pvm
