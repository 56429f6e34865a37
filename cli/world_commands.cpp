#include "cli/world_commands.h"

#include "cli/text_report.h"

namespace pvm {
namespace {

template <class Task>
auto Searching(Session& session, Task task) {
  const Console::Progress progress(session.console, "searching");
  return task();
}

int ShowWorld(Session& session, const WorldResult& world) {
  const auto write_fields = [&](JsonWriter& json) {
    json.Field("value", world.value.number);
    json.Field("log", world.value.log);
    json.Field("posterior", world.posterior);
    json.Key("atoms");
    json.BeginObject();
    for (const auto& [atom, is_true] : world.atoms) json.Field(atom, is_true);
    json.EndObject();
    if (world.choices) json.Field("choices", *world.choices);
  };
  session.Report(write_fields, [&] {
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
  const auto write_fields = [&](JsonWriter& json) {
    json.Field("utility", decided.utility);
    json.Field("strategy", decided.strategy);
  };
  session.Report(write_fields, [&] {
    session.console.EndLine();
    session.console.Print(DecisionText(decided, session.console.OutputPalette()));
  });
  return kDone;
}

}  // namespace pvm
