// The commands, and what --help says of them.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "cli/arguments.h"

namespace pvm {

struct CommandHelp {
  Command command;
  std::string_view name;
  std::string_view summary;
  std::string_view examples;
};

std::span<const CommandHelp> Commands();

std::string OverviewText();
std::string VersionText();

}  // namespace pvm
