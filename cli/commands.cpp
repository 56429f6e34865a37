#include "cli/commands.h"

#include <optional>
#include <string>
#include <vector>

#include "cli/csv_report.h"
#include "cli/error_report.h"
#include "cli/json_report.h"
#include "cli/result_charts.h"
#include "cli/text_report.h"
#include "vm/base/characters.h"

namespace pvm {
namespace {

template <class Work>
auto WithProgress(Session& session, const char* activity, Work work) {
  const Console::Progress progress(session.console, activity);
  return work();
}

// Runs -g, or else prism_main. Empty if there is neither.
std::optional<bool> RunProgram(Session& session) {
  const Console::Progress progress(session.console, "running");
  const Arguments& arguments = session.arguments;
  session.program_owns_output = arguments.queries.empty();
  const std::optional<bool> succeeded = arguments.goal ? session.engine.Run(*arguments.goal) : session.engine.RunMain();
  if (succeeded == false) {
    session.console.Flush();
    session.console.Tell(
        ErrorText("the goal " + arguments.goal.value_or("prism_main") + " failed", session.console.ErrorPalette()));
  }
  return succeeded;
}

// The program's own output is its result, so nothing is added to it unless --stats asks.
int FinishProgram(Session& session, bool succeeded) {
  if (session.arguments.stats) session.Report([](JsonWriter& json) { WriteResults(json, {}); }, [] {});
  if (!session.arguments.plot_file.empty()) session.Plot({});
  return succeeded ? kDone : kFault;
}

int ReportText(Session& session, std::string_view field, const std::string& text) {
  session.Report([&](JsonWriter& json) { json.Field(field, text); }, [&] { session.console.Print(text); });
  return kDone;
}

// A full stop right after a symbol would join it.
std::string_view FullStopAfter(std::string_view term) {
  const auto last = static_cast<unsigned char>(term.back());
  return last < kAsciiClasses.size() && ClassOf(last) != CharClass::kSymbol ? ".\n" : " .\n";
}

void ShowResults(Session& session, const std::vector<QueryColumns>& results) {
  Console& console = session.console;
  const auto print_text = [&] {
    if (session.arguments.csv) return WriteCsv(results.front(), [&](std::string_view text) { console.Print(text); });
    if (!results.empty()) console.EndLine();
    for (const QueryColumns& result : results) console.Print(ResultText(result.ToResult(), console.OutputPalette()));
  };
  if (!session.arguments.plot_file.empty()) session.Plot(ResultCharts(ResultsOf(results)));
  session.Report([&](JsonWriter& json) { WriteResults(json, results); }, print_text);
}

template <class Search, class WriteFields, class ToText>
int RunSearch(Session& session, Search search, WriteFields write_fields, ToText to_text) {
  const auto best = WithProgress(session, "searching", search);
  const auto print_text = [&] {
    session.console.EndLine();
    session.console.Print(to_text(best, session.console.OutputPalette()));
  };
  session.Report([&](JsonWriter& json) { write_fields(json, best); }, print_text);
  return kDone;
}

void WriteFinding(JsonWriter& json, const Fault& finding) {
  json.Field("file", finding.file);
  json.Field("line", finding.line);
  json.Field("column", finding.column);
  json.Field("message", finding.cause);
}

}  // namespace

int RunQueries(Session& session) {
  if (session.arguments.goal) {
    const bool succeeded = RunProgram(session) == true;
    if (!succeeded || session.arguments.queries.empty()) return FinishProgram(session, succeeded);
  }
  const std::vector<QueryColumns> results = WithProgress(
      session, "solving", [&] { return session.engine.Answer(session.arguments.queries, session.arguments.query); });
  if (session.arguments.csv && results.size() != 1) {
    throw UsageError("--csv writes one table, and the model has " + std::to_string(results.size()) +
                     " queries: give one with -q");
  }
  if (results.empty()) {
    if (const std::optional<bool> succeeded = RunProgram(session)) return FinishProgram(session, *succeeded);
    if (!session.console.HasPrinted())
      session.console.Note("nothing was asked: give -q GOAL or -g GOAL, or define query/1");
  }
  ShowResults(session, results);
  return kDone;
}

int RunMpe(Session& session) {
  const auto search = [&] { return session.engine.Mpe(session.arguments.queries); };
  return RunSearch(session, search, WriteWorld, WorldText);
}

int RunMap(Session& session) {
  const auto search = [&] { return session.engine.Map(session.arguments.queries); };
  return RunSearch(session, search, WriteWorld, WorldText);
}

int RunDecide(Session& session) {
  const auto search = [&] { return session.engine.Decide(); };
  return RunSearch(session, search, WriteDecision, DecisionText);
}

int RunSample(Session& session) {
  const Arguments& arguments = session.arguments;
  const std::vector<std::string> samples = WithProgress(session, "sampling", [&] {
    return arguments.queries.empty() ? session.engine.SampleAll(arguments.sample_count)
                                     : session.engine.Sample(arguments.queries.front(), arguments.sample_count);
  });
  const auto print_text = [&] {
    session.console.EndLine();
    for (const std::string& sample : samples) session.console.Print(sample + std::string(FullStopAfter(sample)));
  };
  if (!arguments.plot_file.empty()) {
    session.Plot(SampleCharts(samples, session.engine, arguments.queries.empty() ? "" : arguments.queries.front()));
  }
  session.Report([&](JsonWriter& json) { json.Field("samples", samples); }, print_text);
  return kDone;
}

int RunCheck(Session& session) {
  Console& console = session.console;
  const std::vector<Fault> findings = WithProgress(session, "checking", [&] {
    return session.engine.Check(session.arguments.queries, session.arguments.query.semiring);
  });
  for (const Fault& finding : findings) console.Tell(FaultText(finding, console.ErrorPalette()));
  const auto print_text = [&] { console.Print(findings.empty() ? "no findings\n" : ""); };
  session.Report([&](JsonWriter& json) { json.Objects("findings", findings, WriteFinding); }, print_text);
  return findings.empty() ? kDone : kFault;
}

int RunExplain(Session& session) {
  const Arguments& arguments = session.arguments;
  const std::string text = WithProgress(session, "solving", [&] {
    return session.engine.Explain(arguments.queries.front(), {arguments.query.semiring, arguments.dot});
  });
  return ReportText(session, arguments.dot ? "dot" : "explanation", text);
}

int RunDisassemble(Session& session) { return ReportText(session, "bytecode", session.engine.Disassemble()); }

}  // namespace pvm
