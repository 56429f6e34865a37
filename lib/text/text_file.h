// Reads text as editors and spreadsheets save it, so that everything above sees one form: valid UTF-8 with no
// byte-order mark, whose lines end in \n and whose accented Latin letters are single characters.
#pragma once

#include <string>

#include "lib/text/data_error.h"

namespace pvm {

// Reads UTF-8, UTF-16 or Latin-1 (with the additions of Windows-1252), with any line ends. `path` may be a pipe.
// Throws DataError if the file cannot be read or is not text.
std::string ReadTextFile(const std::string& path);

// The same for bytes in memory. `name` stands for the file in errors.
std::string DecodeText(std::string bytes, const std::string& name);

}  // namespace pvm
