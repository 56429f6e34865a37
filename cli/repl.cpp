// pvm repl: goals and commands at a prompt.
#include <algorithm>
#include <array>
#include <optional>
#include <string>
#include <vector>

#include "cli/commands.h"
#include "cli/error_report.h"
#include "cli/line_editor.h"
#include "cli/text_table.h"
#include "lib/text/numbers.h"
#include "vm/base/near_name.h"

namespace pvm {
namespace {

constexpr size_t kMostSolutionsShown = 20;

std::string Trimmed(std::string_view text) {
  constexpr std::string_view kLayout = " \t\r\n";
  text.remove_prefix(std::min(text.find_first_not_of(kLayout), text.size()));
  return std::string(text.substr(0, text.find_last_not_of(kLayout) + 1));
}

std::string WithoutFullStop(const std::string& text) {
  return text.ends_with('.') ? text.substr(0, text.size() - 1) : text;
}

bool HasOpenBracket(std::string_view text) {
  int depth = 0;
  char quote = 0;
  for (size_t at = 0; at < text.size(); ++at) {
    const char c = text[at];
    if (quote != 0) {
      at += c == '\\' ? 1 : 0;
      if (c == quote) quote = 0;
    } else if (text.substr(at).starts_with("0'")) {
      at += 2;  // a character's code
    } else if (c == '%') {
      break;
    } else if (c == '\'' || c == '"' || c == '`') {
      quote = c;
    } else {
      depth += static_cast<int>(c == '(' || c == '[' || c == '{') - static_cast<int>(c == ')' || c == ']' || c == '}');
    }
  }
  return depth > 0;
}

// Whether a goal goes on in the next line. A full stop ends it in any case.
bool IsUnfinished(std::string_view text) {
  return text.ends_with(',') || text.ends_with(';') || text.ends_with("->") ||
         (!text.ends_with('.') && HasOpenBracket(text));
}

// Removes the number that `text` starts with, if a space or nothing follows it.
std::optional<size_t> TakeCount(std::string& text) {
  const size_t end = std::min(text.find(' '), text.size());
  const std::optional<size_t> count = ParseNumber<size_t>(text.substr(0, end));
  if (count) text = Trimmed(text.substr(end));
  return count;
}

std::string SolutionText(const Bindings& bindings) {
  std::string text;
  for (const auto& [variable, value] : bindings) {
    if (variable.starts_with('_') || variable == value) continue;
    text.append(text.empty() ? "" : ", ").append(variable).append(" = ").append(value);
  }
  return text.empty() ? "true" : text;
}

class Repl {
 public:
  explicit Repl(Session& session)
      : session_(session),
        arguments_(session.arguments),
        console_(session.console),
        editor_([this] { return Words(); }) {}

  int Run() {
    if (editor_.IsInteractive()) console_.Print("Type a goal, or :help. Ctrl-C stops a goal, and Ctrl-D leaves.\n");
    Attempt([&] { session_.Load(); });
    while (!exit_status_) {
      const std::optional<std::string> entry = ReadEntry();
      if (!entry) break;
      if (entry->empty() || entry->starts_with('%')) continue;
      editor_.Remember(*entry);
      Attempt([&] { Obey(*entry); });
    }
    // A script that is piped in can tell from the status whether all went well.
    return exit_status_.value_or(editor_.IsInteractive() ? kDone : worst_status_);
  }

 private:
  struct Directive {
    std::string_view name;
    std::string_view argument;
    std::string_view help;
    void (Repl::*obey)(const std::string& argument);
  };

  static std::span<const Directive> Directives() {
    static constexpr std::array<Directive, 16> kDirectives = {{
        {":semiring", "[NAME]", "answer under this semiring; with no name, under the model's own", &Repl::SetSemiring},
        {":hindsight", "[PATTERN]", "add the posteriors of these subgoals to each answer", &Repl::SetHindsight},
        {":top", "[N]", "under viterbi, list the N best derivations", &Repl::SetTop},
        {":gradient", "[off]", "add to each answer its derivative by each probability", &Repl::SetGradient},
        {":plot", "[FILE.svg]", "draw each result in this file", &Repl::SetPlot},
        {":query", "[GOAL]", "answer any goal by inference; with no goal, the model's query/1", &Repl::Ask<RunQueries>},
        {":mpe", "[GOAL]", "find the likeliest world, and the goal's answers in it", &Repl::Ask<RunMpe>},
        {":map", "[GOAL]", "find the likeliest truth values of the goal's answers", &Repl::Ask<RunMap>},
        {":decide", "", "find the decisions of greatest expected utility", &Repl::Ask<RunDecide>},
        {":run", "GOAL", "run any goal as plain Prolog, drawing its random choices", &Repl::Solve},
        {":sample", "[N] GOAL", "draw N instances of a goal", &Repl::Sample},
        {":explain", "GOAL", "show how a goal is derived", &Repl::Ask<RunExplain>},
        {":load", "FILE", "add a file to the model", &Repl::Load},
        {":reload", "", "read the model and the data afresh", &Repl::Reload},
        {":help", "", "show this text", &Repl::Help},
        {":quit", "", "leave", &Repl::Quit},
    }};
    return kDirectives;
  }

  static std::vector<std::string> DirectiveNames() {
    std::vector<std::string> names;
    for (const Directive& directive : Directives()) names.emplace_back(directive.name);
    return names;
  }

  std::vector<std::string> Words() {
    std::vector<std::string> words = DirectiveNames();
    for (const auto& names : {session_.engine.PredicateNames(), session_.engine.SemiringNames()}) {
      words.insert(words.end(), names.begin(), names.end());
    }
    std::ranges::sort(words);
    words.erase(std::unique(words.begin(), words.end()), words.end());
    return words;
  }

  // Empty text if it was cancelled, and nothing at the end of the input.
  std::optional<std::string> ReadEntry() {
    console_.EndLine();
    console_.Flush();
    session_.Rest();
    const std::string& semiring = arguments_.query.semiring;
    std::string prompt = semiring.empty() ? "?- " : semiring + " ?- ";
    std::string entry;
    do {
      std::string line;
      const LineEditor::Event event = editor_.Read(prompt, line);
      if (event == LineEditor::Event::kCancel) return "";
      if (event == LineEditor::Event::kEnd) return entry.empty() ? std::nullopt : std::optional(entry);
      entry = Trimmed(entry.append(" ").append(line));
      prompt.replace(prompt.size() - 3, 2, "| ");
    } while (IsUnfinished(entry));
    return entry;
  }

  void Attempt(const std::function<void()>& work) {
    session_.Rearm();
    const int status = ReportingErrors(console_, [&] {
      try {
        work();
      } catch (const Error& error) {
        if (error.GetKind() == Error::Kind::kHalt) exit_status_ = error.HaltStatus();
        if (error.GetKind() == Error::Kind::kInterrupted && editor_.IsInteractive()) console_.Tell("\n");
        throw;
      } catch (const UsageError& error) {
        console_.Tell(ErrorText(error.what(), console_.ErrorPalette()));
        return kFault;
      }
      return kDone;
    });
    worst_status_ = std::max(worst_status_, status);
  }

  void Obey(const std::string& entry) {
    if (entry.starts_with(":-")) return Solve(entry.substr(2));
    if (const std::string word = WithoutFullStop(entry); word == "help" || word == "exit" || word == "quit") {
      const bool is_the_models = std::ranges::count(session_.engine.PredicateNames(), word) != 0;
      if (!is_the_models) return word == "help" ? Help("") : Quit("");
    }
    if (!entry.starts_with(':')) {
      const std::string goal = entry.substr(entry.starts_with("?-") ? 2 : 0);
      return session_.engine.IsRandom(goal) ? Ask<RunQueries>(goal) : Solve(goal);
    }
    const size_t name_end = std::min(entry.find_first_of(" \t"), entry.size());
    const std::string name = WithoutFullStop(entry.substr(0, name_end));
    const std::string argument = Trimmed(entry.substr(name_end));
    const auto directive = std::ranges::find(Directives(), name, &Directive::name);
    if (directive == Directives().end()) {
      const std::optional<std::string> near = NearestName(name, DirectiveNames());
      throw UsageError("there is no command " + name + (near ? "; did you mean " + *near + "?" : "; try :help"));
    }
    if (argument.empty() && !directive->argument.empty() && !directive->argument.ends_with(']')) {
      throw UsageError("write " + name + " " + std::string(directive->argument));
    }
    (this->*directive->obey)(argument);
  }

  void SetSemiring(const std::string& argument) {
    const std::string name = WithoutFullStop(argument);
    session_.CheckSemiring(name);
    arguments_.query.semiring = name;
  }
  void SetHindsight(const std::string& pattern) { arguments_.query.hindsight = pattern; }
  void SetTop(const std::string& argument) {
    std::string rest = WithoutFullStop(argument);
    const size_t count = TakeCount(rest).value_or(0);
    if (!rest.empty()) throw UsageError(":top takes a whole number, not '" + argument + "'");
    arguments_.query.top = count;
  }
  void SetGradient(const std::string& argument) {
    const std::string word = WithoutFullStop(argument);
    if (!word.empty() && word != "on" && word != "off")
      throw UsageError(":gradient takes on or off, not '" + word + "'");
    arguments_.query.gradient = word != "off";
  }
  void SetPlot(const std::string& file) {
    if (!file.empty()) CheckPlotFile(":plot", file);
    arguments_.plot_file = file;
  }

  template <int (*kRun)(Session&)>
  void Ask(const std::string& goal) {
    arguments_.queries.assign(goal.empty() ? 0 : 1, goal);
    kRun(session_);
  }
  void Sample(const std::string& argument) {
    std::string goal = argument;
    arguments_.sample_count = TakeCount(goal).value_or(1);
    Ask<RunSample>(goal);
  }

  void Solve(const std::string& goal) {
    const Console::Progress progress(console_, "running");
    size_t count = 0;
    session_.engine.Solve(goal, [&](const Bindings& bindings) {
      const std::string text = SolutionText(bindings);
      console_.EndLine();
      console_.Print(++count > kMostSolutionsShown ? "... and more\n" : text + "\n");
      return count <= kMostSolutionsShown && text != "true";
    });
    console_.EndLine();
    if (count == 0) console_.Print("false\n");
  }

  void Load(const std::string& file) {
    if (std::ranges::count(arguments_.models, file) != 0) return Reload("");
    session_.engine.LoadFile(file);
    arguments_.models.push_back(file);
  }
  void Reload(const std::string& /*argument*/) {
    session_.Reset();
    session_.Load();
  }
  void Help(const std::string& /*argument*/) {
    std::vector<std::vector<std::string>> rows;
    for (const Directive& directive : Directives()) {
      rows.push_back(
          {std::string(directive.name) + " " + std::string(directive.argument), std::string(directive.help)});
    }
    console_.Print(
        "A random goal is answered by inference, and any other is run as plain Prolog. The full stop may be left\n"
        "out, and a line goes on after a comma or an open bracket. Tab completes a name.\n" +
        TableText(rows, "  "));
  }
  void Quit(const std::string& /*argument*/) { exit_status_ = kDone; }

  Session& session_;
  Arguments& arguments_;
  Console& console_;
  LineEditor editor_;
  int worst_status_ = kDone;
  std::optional<int> exit_status_;
};

}  // namespace

int RunRepl(Session& session) { return Repl(session).Run(); }

}  // namespace pvm
