// Reads text as editors and spreadsheets save it, so that everything above sees one form: UTF-8 in normal form C, with
// no byte-order mark, whose lines end in \n.
#pragma once

#include <string>

#include "lib/text/data_error.h"

namespace pvm {

// Unpacks gzip. `path` may be a pipe. Throws DataError, or LimitError if the content would not fit in memory.
std::string ReadBytes(const std::string& path);

// By the names of iconv, in which _ may stand for -.
bool IsKnownEncoding(const std::string& encoding);

struct Encoding {
  std::string name = {};  // empty if the user has named none
  const char* how_to_name = "--encoding";
};

struct DecodedText {
  std::string text;
  std::string note = {};  // for the user, if the encoding was a guess
};

// A byte-order mark overrules the named encoding. With neither, text is UTF-8 or UTF-16, or failing that Windows-1252.
// Throws DataError if it is not text in that encoding. `name` stands for the file.
DecodedText DecodeText(std::string bytes, const std::string& name, const Encoding& encoding = {});

}  // namespace pvm
