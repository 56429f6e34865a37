// The command line, read and checked.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#include "cli/help.h"
#include "lib/api/options.h"

namespace pvm {

// --data NAME=FILE[:COLUMNS]
struct DataArgument {
  std::string predicate;
  std::string file;
  std::vector<std::string> columns;
};

struct Arguments {
  Command command = Command::kHelp;
  std::string help;  // all that kHelp prints

  std::vector<std::string> models;
  std::vector<DataArgument> data;
  std::string encoding;
  std::string dialect = "prolog";
  bool json = false;
  bool csv = false;
  bool stats = false;
  std::string plot_file;
  std::optional<uint64_t> seed;
  EngineLimits limits;

  std::vector<std::string> queries;
  std::vector<std::string> evidence;
  QueryOptions query;
  std::optional<std::string> goal;
  std::vector<std::string> program_arguments;  // after --

  LearnOptions learn;
  std::string parameters_file;
  size_t sample_count = 1;
  bool dot = false;
};

// A wrong command line.
struct UsageError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// `words` follow the program's name. Throws UsageError.
Arguments ParseArguments(std::span<const std::string> words);

// Throws UsageError unless the name suits an SVG file, so that a slip cannot overwrite a model with a picture.
void CheckPlotFile(const std::string& flag, const std::string& file);

}  // namespace pvm
