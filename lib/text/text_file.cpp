#include "lib/text/text_file.h"

#include <iconv.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <system_error>

#include "lib/text/utf8.h"
#include "vm/terms/memory_limit.h"

namespace pvm {
namespace {

using namespace std::string_view_literals;

constexpr size_t kProbeBytes = 4096;  // how much of a file decides what kind it is
constexpr std::string_view kUtf8Mark = "\xEF\xBB\xBF";

struct Signature {
  std::string_view prefix;
  const char* meaning;
};

// UTF-32 comes first, as its little-endian mark starts with that of UTF-16.
constexpr std::array<Signature, 5> kByteOrderMarks = {{{"\xFF\xFE\0\0"sv, "UTF-32LE"},
                                                       {"\0\0\xFE\xFF"sv, "UTF-32BE"},
                                                       {"\xFF\xFE", "UTF-16LE"},
                                                       {"\xFE\xFF", "UTF-16BE"},
                                                       {kUtf8Mark, "UTF-8"}}};

constexpr std::array<Signature, 4> kBinaryFormats = {{
    {"PK\3\4", "this is a workbook or a zip archive, not text; save the sheet as CSV, or unpack the archive"},
    {"\xD0\xCF\x11\xE0", "this is an Excel or Word file, not text; save it as CSV or plain text"},
    {"%PDF-1.", "this is a PDF file, not text"},
    {"{\\rtf", "this is rich text; save it as plain text"},
}};

const char* MeaningOfStart(std::string_view bytes, std::span<const Signature> signatures) {
  const auto found =
      std::ranges::find_if(signatures, [&](const Signature& one) { return bytes.starts_with(one.prefix); });
  return found == signatures.end() ? nullptr : found->meaning;
}

using Converter = std::unique_ptr<void, decltype(&iconv_close)>;

// Null for an unknown name. One with a suffix such as //IGNORE would drop letters in silence.
Converter ConverterFrom(std::string encoding) {
  std::ranges::replace(encoding, '_', '-');
  if (encoding.empty() || encoding.find('/') != std::string::npos) return {nullptr, iconv_close};
  iconv_t converter = iconv_open("UTF-8", encoding.c_str());
  return {reinterpret_cast<intptr_t>(converter) == -1 ? nullptr : converter, iconv_close};
}

size_t LineAfter(std::string_view text) { return 1 + static_cast<size_t>(std::ranges::count(text, '\n')); }

std::string Remedy(const Encoding& encoding) {
  return std::string("name the file's encoding with ") + encoding.how_to_name + ", or save it as UTF-8";
}

std::string ConvertToUtf8(std::string& bytes, const std::string& name, const Encoding& encoding) {
  const Converter converter = ConverterFrom(encoding.name);
  if (!converter) throw DataError(name, DataError::kNoLine, "there is no encoding " + encoding.name + "; see iconv -l");
  std::string text;
  char* in = bytes.data();
  size_t in_left = bytes.size();
  for (bool goes_on = true; goes_on;) {
    std::array<char, kProbeBytes> piece{};
    char* out = piece.data();
    size_t out_left = piece.size();
    goes_on = in_left != 0;  // a last call flushes a letter that waits for its accent
    const bool fails =
        iconv(converter.get(), goes_on ? &in : nullptr, &in_left, &out, &out_left) == SIZE_MAX && errno != E2BIG;
    text.append(piece.data(), out);
    if (fails)
      throw DataError(name, LineAfter(text), "this line is not valid " + encoding.name + "; " + Remedy(encoding));
  }
  return text;
}

// UTF-16 without a mark shows by the zero half of its ASCII characters.
const char* UnmarkedUtf16(std::string_view bytes) {
  const std::string_view probe = bytes.substr(0, kProbeBytes);
  std::array<size_t, 2> zeros = {0, 0};
  for (size_t i = 0; i < probe.size(); ++i) zeros[i % 2] += probe[i] == '\0' ? 1 : 0;
  if (4 * std::max(zeros[0], zeros[1]) <= probe.size() || 16 * std::min(zeros[0], zeros[1]) > probe.size()) return "";
  return zeros[1] > zeros[0] ? "UTF-16LE" : "UTF-16BE";
}

// Text holds the odd control character, but not one in every 20 bytes.
void RefuseControlCharacters(std::string_view text, const std::string& name) {
  const std::string_view probe = text.substr(0, kProbeBytes);
  const auto controls = std::ranges::count_if(probe, [](unsigned char c) { return c < '\t' || (c > '\r' && c < ' '); });
  if (controls > 8 && 20 * static_cast<size_t>(controls) > probe.size()) {
    throw DataError(name, DataError::kNoLine, "this is a binary file, not text");
  }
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

// Composes line by line, as most are ASCII. It stops before the first that is not UTF-8, and leaves that in `rest`.
std::string ComposeLines(std::string_view& rest) {
  std::string text;
  text.reserve(rest.size());
  while (!rest.empty()) {
    const std::string_view line = rest.substr(0, std::min(rest.find('\n'), rest.size() - 1) + 1);
    const std::optional<std::string> composed = Composed(line);
    if (!composed) break;
    text += *composed;
    rest.remove_prefix(line.size());
  }
  return text;
}

}  // namespace

std::string ReadBytes(const std::string& path) {
  const auto refuse = [&path](const std::string& reason) {
    throw DataError(path, DataError::kNoLine, "cannot read the file: " + reason);
  };
  const std::unique_ptr<gzFile_s, decltype(&gzclose)> file(gzopen(path.c_str(), "rbe"), gzclose);
  if (!file) refuse(std::generic_category().message(errno));
  // A pipe has no size. For a plain file, one byte more than its size shows its end in the first read.
  std::error_code has_no_size;
  const size_t stored = std::filesystem::file_size(path, has_no_size);
  std::string bytes;
  size_t size = 0;
  for (size_t room = has_no_size ? kProbeBytes : stored + 1; size == bytes.size(); room *= 2) {
    ClaimMemory(room);
    bytes.resize(room);
    size += gzfread(&bytes[size], 1, room - size, file.get());
  }
  int fault = Z_OK;
  gzerror(file.get(), &fault);
  if (fault == Z_ERRNO) refuse(std::generic_category().message(errno));
  if (fault != Z_OK) refuse("it is compressed with gzip, and is damaged or cut short");
  bytes.resize(size);
  return bytes;
}

bool IsKnownEncoding(const std::string& encoding) { return ConverterFrom(encoding) != nullptr; }

DecodedText DecodeText(std::string bytes, const std::string& name, const Encoding& encoding) {
  constexpr char kDosEndOfFile = '\x1A';
  if (const char* const format = MeaningOfStart(bytes, kBinaryFormats))
    throw DataError(name, DataError::kNoLine, format);
  const char* const marked = MeaningOfStart(bytes, kByteOrderMarks);
  const std::string known = marked != nullptr ? marked : encoding.name.empty() ? UnmarkedUtf16(bytes) : encoding.name;
  if (!known.empty()) bytes = ConvertToUtf8(bytes, name, {known, encoding.how_to_name});
  RefuseControlCharacters(bytes, name);
  if (bytes.starts_with(kUtf8Mark)) bytes.erase(0, kUtf8Mark.size());
  if (bytes.ends_with(kDosEndOfFile)) bytes.pop_back();
  UnifyLineEnds(bytes);
  if (IsAscii(bytes)) return {std::move(bytes)};

  std::string_view rest = bytes;
  std::string text = ComposeLines(rest);
  if (rest.empty()) return {std::move(text)};
  if (!known.empty() || !IsAscii(text))
    throw DataError(name, LineAfter(text), "this line is not UTF-8; " + Remedy(encoding));
  return {ConvertToUtf8(bytes, name, {"Windows-1252", encoding.how_to_name}),
          AtPlace(name, LineAfter(text),
                  "this is not UTF-8, so it is read as Windows-1252; if that is wrong, " + Remedy(encoding))};
}

}  // namespace pvm
