#include "cli/command_line.h"

#include <csignal>
#include <cstdlib>
#include <optional>

#include "cli/commands.h"
#include "cli/console.h"
#include "cli/error_report.h"
#include "cli/learn_command.h"
#include "cli/repl.h"
#include "cli/session.h"

namespace pvm {
namespace {

int RunCommand(Session& session) {
  if (session.arguments.command != Command::kRepl) session.Load();
  switch (session.arguments.command) {
    case Command::kRun:
      return RunQueries(session);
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
#ifdef __SANITIZE_ADDRESS__
  // Tearing the engine down only costs time, but the leak checker cannot see the pointers in its regions.
  session.reset();
#endif
  std::exit(status);
}

}  // namespace pvm
