#include "cli/session.h"

#include <absl/strings/str_join.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <random>
#include <utility>

#include "cli/error_report.h"
#include "cli/json_report.h"
#include "cli/output_files.h"
#include "cli/plot/svg.h"
#include "cli/signals.h"
#include "cli/text_report.h"
#include "lib/learn/cluster.h"
#include "vm/base/near_name.h"

namespace pvm {
namespace {

// Samples should differ from run to run, but a fit should not.
uint64_t DefaultSeed(Command command) { return command == Command::kLearn ? 1 : std::random_device()(); }

}  // namespace

Session::Session(Arguments parsed, Console& attached) : arguments(std::move(parsed)), console(attached) {
  arguments.limits.on_unresponsive = [this](const std::string& message) {
    if (awaits_update && IsPastTimeLimit()) return;
    std::fflush(stdout);
    console.Tell(ErrorText(message, console.ErrorPalette()));
    std::_Exit(kLimitReached);
  };
  Attach();
  SetInterruptedEngine(&engine);
}

Session::~Session() { SetInterruptedEngine(nullptr); }

void Session::Load() {
  const Console::Progress progress(console, "loading");
  engine.SetDialect(arguments.dialect);
  engine.SetDataEncoding(arguments.encoding);
  for (const DataArgument& data : arguments.data) engine.LoadData(data.predicate, data.file, data.columns);
  for (const std::string& model : arguments.models) engine.LoadFile(model);
  engine.SetEvidence(arguments.evidence);
  CheckSemiring(arguments.query.semiring);
}

void Session::CheckSemiring(const std::string& name) {
  if (name.empty()) return;
  const std::vector<std::string> names = engine.SemiringNames();
  if (std::ranges::count(names, name) != 0) return;
  const std::optional<std::string> near = NearestName(name, names);
  throw UsageError("unknown semiring '" + name + "'; " +
                   (near ? "did you mean " + *near + "?" : "choose one of " + absl::StrJoin(names, ", ")));
}

void Session::Reset() {
  SetInterruptedEngine(nullptr);
  engine = Engine();
  Attach();
  SetInterruptedEngine(&engine);
}

void Session::CheckOutputs() const {
  if (!Reports()) return;
  CheckParametersOutput(arguments, engine.FilesUsed());
  CheckPlotOutput(arguments, engine.FilesUsed());
}

bool Session::Reports() const { return arguments.learn.cluster == nullptr || arguments.learn.cluster->Rank() == 0; }

bool Session::IsPastTimeLimit() const {
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - armed_at_;
  return arguments.limits.seconds > 0 && elapsed.count() > arguments.limits.seconds;
}

void Session::Rearm() {
  armed_at_ = std::chrono::steady_clock::now();
  engine.SetLimits(arguments.limits);
  CatchOneInterrupt();
}

void Session::Rest() { engine.SetLimits({.memory_bytes = arguments.limits.memory_bytes}); }

void Session::Attach() {
  engine.Seed(arguments.seed ? *arguments.seed : DefaultSeed(arguments.command));
  engine.SetArguments(arguments.program_arguments);
  engine.SetActivitySink([this](const std::string& detail) { console.SetDetail(detail); });
  engine.SetMessageSink([this](Severity severity, const std::string& message) {
    severity == Severity::kNote ? console.Note(message) : console.Warn(message);
  });
  engine.SetOutput([this](std::string_view text) {
    const bool would_spoil_result = (arguments.json || arguments.csv || arguments.dot) && !program_owns_output;
    would_spoil_result ? console.Tell(text) : console.Print(text);
    console.Flush();
  });
  Rearm();
}

void Session::Report(const std::function<void(JsonWriter&)>& write_fields, const std::function<void()>& print_text) {
  Rest();
  if (!arguments.json) {
    print_text();
    console.Flush();
    if (arguments.stats) console.Tell(StatisticsText(engine.GetStatistics()));
    return;
  }
  JsonWriter json([this](std::string_view text) { console.Print(text); });
  json.BeginObject();
  write_fields(json);
  if (arguments.stats) WriteStatistics(json, engine.GetStatistics());
  json.EndObject();
  json.Finish();
}

void Session::Plot(std::span<const Chart> charts) {
  if (charts.empty()) {
    console.Warn("there is nothing to draw, so " + arguments.plot_file + " is not written");
    return;
  }
  CheckPlotOutput(arguments, engine.FilesUsed());
  WriteAtomically(arguments.plot_file, RenderSvg(charts));
}

}  // namespace pvm
