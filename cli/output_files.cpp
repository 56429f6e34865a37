#include "cli/output_files.h"

#include <algorithm>
#include <filesystem>
#include <fstream>

#include "cli/atomic_file.h"

namespace pvm {
namespace {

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
