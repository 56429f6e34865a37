// The commands, and what --help says of them.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

namespace pvm {

enum class Command : uint8_t {
  kHelp,
  kRun,
  kMpe,
  kMap,
  kDecide,
  kLearn,
  kSample,
  kCheck,
  kExplain,
  kDisassemble,
  kRepl
};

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
