// Writes a file so that it holds either all of the old text or all of the new, whatever goes wrong.
#pragma once

#include <string>
#include <string_view>

namespace pvm {

// Whether the path names a device, a pipe or an open stream, where writing replaces nothing.
bool IsStream(const std::string& path);

// These two throw OutputError.

// Finds out early whether the file could be written, and changes nothing.
void CheckWritable(const std::string& path);
// Follows a symbolic link, and keeps the permissions of the old file. A device or a pipe is simply written to.
void WriteAtomically(const std::string& path, std::string_view text);

}  // namespace pvm
