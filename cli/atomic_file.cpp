#include "cli/atomic_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <climits>
#include <cstdio>
#include <cstdlib>

#include "cli/console.h"

namespace pvm {
namespace {

constexpr mode_t kReadAndWrite = 0666;

// Closes the descriptor. False, with the cause in errno, if any step fails.
bool WriteAndClose(int descriptor, std::string_view text, bool syncs) {
  std::FILE* const file = descriptor < 0 ? nullptr : fdopen(descriptor, "w");
  if (file == nullptr) return false;
  const bool is_written = std::fwrite(text.data(), 1, text.size(), file) == text.size() && std::fflush(file) == 0 &&
                          (!syncs || fsync(descriptor) == 0);
  const int cause = errno;
  if (std::fclose(file) != 0) return false;
  errno = cause;
  return is_written;
}

std::string WithoutLinks(const std::string& path) {
  char resolved[PATH_MAX];
  return realpath(path.c_str(), resolved) != nullptr ? resolved : path;
}

mode_t ModeOfNewFile() {
  const mode_t mask = umask(0);
  umask(mask);
  return kReadAndWrite & ~mask;
}

}  // namespace

// A name for an open stream may lead to a plain file, which must not be replaced under its writer.
bool IsStream(const std::string& path) {
  struct stat status {};
  return stat(path.c_str(), &status) == 0 && (!S_ISREG(status.st_mode) || path.starts_with("/dev/std") ||
                                              path.starts_with("/dev/fd/") || path.starts_with("/proc/"));
}

void CheckWritable(const std::string& path) {
  struct stat status {};
  if (stat(path.c_str(), &status) == 0) {
    if (S_ISDIR(status.st_mode)) throw OutputError(path, EISDIR);
    if (access(path.c_str(), W_OK) != 0) throw OutputError(path, errno);
    if (IsStream(path)) return;
  }
  const std::string target = WithoutLinks(path);
  const std::string folder = target.substr(0, target.rfind('/') + 1) + ".";
  if (access(folder.c_str(), W_OK | X_OK) != 0) throw OutputError(path, errno);
}

void WriteAtomically(const std::string& path, std::string_view text) {
  struct stat status {};
  const bool exists = stat(path.c_str(), &status) == 0;
  if (IsStream(path)) {
    if (!WriteAndClose(open(path.c_str(), O_WRONLY | O_APPEND), text, false)) throw OutputError(path, errno);
    return;
  }
  const std::string target = WithoutLinks(path);
  std::string draft = target + ".XXXXXX";
  const int descriptor = mkstemp(draft.data());
  if (descriptor < 0) throw OutputError(path, errno);
  fchmod(descriptor, exists ? status.st_mode & ~S_IFMT : ModeOfNewFile());  // some file systems have no modes
  if (WriteAndClose(descriptor, text, true) && std::rename(draft.c_str(), target.c_str()) == 0) return;
  const int cause = errno;
  unlink(draft.c_str());
  throw OutputError(path, cause);
}

}  // namespace pvm
