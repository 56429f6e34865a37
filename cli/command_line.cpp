#include "cli/command_line.h"

#include <gmp.h>

#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <optional>

#include "cli/commands.h"
#include "cli/console.h"
#include "cli/error_report.h"
#include "cli/session.h"
#include "cli/signals.h"

namespace pvm {
namespace {

// GMP cannot go on after an allocation has failed, and would abort.
void* ReallocateOrExit(void* block, size_t /*old_bytes*/, size_t bytes) {
  if (void* const moved = std::realloc(block, bytes)) return moved;
  std::fflush(stdout);
  std::fputs("error: the system has no more memory to give for a large integer\n", stderr);
  std::_Exit(kLimitReached);
}

int RunCommand(Session& session) {
  if (session.arguments.command != Command::kRepl) {
    session.Load();
    session.CheckOutputs();
  }
  switch (session.arguments.command) {
    case Command::kRun:
      return RunQueries(session);
    case Command::kMpe:
      return RunMpe(session);
    case Command::kMap:
      return RunMap(session);
    case Command::kDecide:
      return RunDecide(session);
    case Command::kLearn:
      return RunLearn(session);
    case Command::kSample:
      return RunSample(session);
    case Command::kCheck:
      return RunCheck(session);
    case Command::kExplain:
      return RunExplain(session);
    case Command::kDisassemble:
      return RunDisassemble(session);
    case Command::kRepl:
      return RunRepl(session);
    case Command::kHelp:
      break;
  }
  return kDone;
}

}  // namespace

void RunAndExit(std::span<const std::string> words, const std::function<void(Arguments&)>& adjust) {
  // A write to a closed pipe, or past the limit of a file's size, then fails with a cause that can be told.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  mp_set_memory_functions([](size_t bytes) { return ReallocateOrExit(nullptr, 0, bytes); }, ReallocateOrExit, nullptr);
  Console console;
  std::optional<Session> session;
  const int status = ReportingErrors(console, [&]() -> int {
    Arguments arguments = ParseArguments(words);
    if (adjust) adjust(arguments);
    if (arguments.command == Command::kHelp) {
      console.Print(arguments.help);
      return kDone;
    }
    return RunCommand(session.emplace(std::move(arguments), console));
  });
  DieIfTerminated();
#ifdef __SANITIZE_ADDRESS__
  // Tearing the engine down only costs time, but the leak checker cannot see the pointers in its regions.
  session.reset();
#endif
  std::exit(status);
}

}  // namespace pvm
