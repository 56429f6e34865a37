#include "cli/world_commands.h"

#include "cli/json_report.h"
#include "cli/text_report.h"

namespace pvm {
namespace {

template <class Task>
auto Searching(Session& session, Task task) {
  const Console::Progress progress(session.console, "searching");
  return task();
}

int ShowWorld(Session& session, const WorldResult& world) {
  session.Report([&](JsonWriter& json) { WriteWorld(json, world); },
                 [&] {
                   session.console.EndLine();
                   session.console.Print(WorldText(world, session.console.OutputPalette()));
                 });
  return kDone;
}

}  // namespace

int RunMpe(Session& session) {
  return ShowWorld(session, Searching(session, [&] { return session.engine.Mpe(session.arguments.queries); }));
}

int RunMap(Session& session) {
  return ShowWorld(session, Searching(session, [&] { return session.engine.Map(session.arguments.queries); }));
}

int RunDecide(Session& session) {
  const DecisionResult decided = Searching(session, [&] { return session.engine.Decide(); });
  session.Report([&](JsonWriter& json) { WriteDecision(json, decided); },
                 [&] {
                   session.console.EndLine();
                   session.console.Print(DecisionText(decided, session.console.OutputPalette()));
                 });
  return kDone;
}

}  // namespace pvm
