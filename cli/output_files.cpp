#include "cli/output_files.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <fstream>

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
  std::error_code fault;
  const std::string resolved = std::filesystem::canonical(path, fault);
  return fault ? path : resolved;
}

mode_t ModeOfNewFile() {
  const mode_t mask = umask(0);
  umask(mask);
  return kReadAndWrite & ~mask;
}

// Finds out early whether the file could be written, and changes nothing.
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

// Neither need exist yet.
bool AreOneFile(const std::string& left, const std::string& right) {
  namespace fs = std::filesystem;
  if (left.empty() || right.empty()) return false;
  std::error_code fault;
  if (fs::exists(left, fault)) return fs::is_regular_file(left, fault) && fs::equivalent(left, right, fault);
  const fs::path path = fs::weakly_canonical(fs::absolute(left, fault), fault);
  return !fault && path == fs::weakly_canonical(fs::absolute(right, fault), fault);
}

bool IsInUse(const std::string& output, const Arguments& arguments, const std::vector<std::string>& used) {
  const auto is_output = [&](const std::string& path) { return AreOneFile(output, path); };
  return is_output(arguments.learn.goals_file) || std::ranges::any_of(arguments.learn.evidence_files, is_output) ||
         std::ranges::any_of(used, is_output);
}

bool HoldsParameters(const std::string& path) {
  std::string first_line;
  std::getline(std::ifstream(path), first_line);
  return first_line.starts_with("% pvm parameters");
}

[[noreturn]] void RefuseOutput(const std::string& flag, const std::string& path) {
  throw UsageError(flag + " would overwrite " + path + ", which this run reads or writes: name another file");
}

}  // namespace

// A name for an open stream may lead to a plain file, which must not be replaced under its writer.
bool IsStream(const std::string& path) {
  struct stat status {};
  return stat(path.c_str(), &status) == 0 && (!S_ISREG(status.st_mode) || path.starts_with("/dev/std") ||
                                              path.starts_with("/dev/fd/") || path.starts_with("/proc/"));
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

void CheckParametersOutput(const Arguments& arguments, const std::vector<std::string>& used) {
  const std::string& path = arguments.parameters_file;
  if (path.empty()) return;
  const auto is_update = [&] { return arguments.learn.evidence_files.empty() && HoldsParameters(path); };
  if (IsInUse(path, arguments, used) && !is_update()) RefuseOutput("-o", path);
  CheckWritable(path);
}

void CheckPlotOutput(const Arguments& arguments, const std::vector<std::string>& used) {
  const std::string& path = arguments.plot_file;
  if (path.empty()) return;
  if (AreOneFile(path, arguments.parameters_file) && !IsStream(path)) {
    throw UsageError("-o and --plot both name " + path + ": give each a file of its own");
  }
  if (IsInUse(path, arguments, used)) RefuseOutput("--plot", path);
  CheckWritable(path);
}

}  // namespace pvm
