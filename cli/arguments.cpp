#include "cli/arguments.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_split.h>
#include <unistd.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <string_view>
#include <utility>

#include "cli/help.h"
#include "lib/text/numbers.h"
#include "lib/text/text_file.h"
#include "vm/base/near_name.h"

namespace pvm {
namespace {

[[noreturn]] void RefuseValue(const std::string& flag, const std::string& text, const std::string& wanted) {
  throw UsageError(flag + " takes " + wanted + ", not '" + text + "'");
}

// CLI11 would read -1 as a huge count and 010 as eight.
uint64_t ToCount(const std::string& flag, const std::string& text, uint64_t least) {
  const auto count = ParseNumber<uint64_t>(text);
  if (!count || *count < least) RefuseValue(flag, text, "a whole number from " + std::to_string(least));
  return *count;
}

double ToAmount(const std::string& flag, const std::string& text) {
  const auto amount = ParseNumber<double>(text);
  if (!amount || *amount < 0) RefuseValue(flag, text, "a number that is not negative");
  return *amount;
}

double ToLevel(const std::string& flag, const std::string& text) {
  const double level = ParseNumber<double>(text).value_or(0);
  if (!(level > 0 && level < 1)) RefuseValue(flag, text, "a probability between 0 and 1, such as 0.95");
  return level;
}

size_t ToBytes(const std::string& flag, const std::string& text) {
  const size_t unit_start = std::min(text.find_first_not_of("0123456789."), text.size());
  const std::string unit = absl::AsciiStrToUpper(text.substr(unit_start));
  const auto amount = ParseNumber<double>(text.substr(0, unit_start));
  double factor = 1;
  for (const std::string prefix : {"", "K", "M", "G", "T"}) {
    const double bytes = amount.value_or(0) * factor;
    const bool is_unit = unit == prefix || unit == prefix + "B" || unit == prefix + "IB";
    if (is_unit && bytes >= 1 && bytes < 0x1p63) return static_cast<size_t>(bytes);
    factor *= 1024;
  }
  RefuseValue(flag, text, "a size such as 500M or 2G");
}

// A file's name and a column's may both hold a colon, so the split is where it leaves a file that exists.
size_t EndOfFileName(const std::string& text) {
  const auto exists = [&](size_t end) { return access(text.substr(0, end).c_str(), F_OK) == 0; };
  if (exists(text.size())) return text.size();
  for (size_t colon = text.find(':'); colon != std::string::npos; colon = text.find(':', colon + 1)) {
    if (exists(colon)) return colon;
  }
  return std::min(text.rfind(':'), text.size());
}

DataArgument ToData(const std::string& flag, const std::string& text) {
  const size_t equals = std::min(text.find('='), text.size());
  const std::string rest = text.substr(std::min(equals + 1, text.size()));
  const size_t file_end = EndOfFileName(rest);
  DataArgument data{text.substr(0, equals), rest.substr(0, file_end), {}};
  if (file_end < rest.size()) data.columns = absl::StrSplit(rest.substr(file_end + 1), ',');
  if (data.predicate.empty() || data.file.empty() || std::ranges::count(data.columns, "") != 0) {
    RefuseValue(flag, text, "NAME=FILE or NAME=FILE:COLUMNS, as in obs=flow.csv:#,volume");
  }
  return data;
}

LearnOptions::Start ToStart(const std::string& flag, const std::string& text) {
  if (text != "keep" && text != "random") RefuseValue(flag, text, "keep or random");
  return text == "keep" ? LearnOptions::Start::kKeep : LearnOptions::Start::kRandom;
}

LearnOptions::Mode ToMode(const std::string& flag, const std::string& text) {
  if (text == "viterbi") return LearnOptions::Mode::kViterbi;
  if (text == "vb") return LearnOptions::Mode::kVariationalBayes;
  if (text == "quasi-newton") return LearnOptions::Mode::kQuasiNewton;
  if (text != "em") RefuseValue(flag, text, "em, quasi-newton, viterbi or vb");
  return LearnOptions::Mode::kEm;
}

bool HasPicture(Command command) {
  return command == Command::kRun || command == Command::kLearn || command == Command::kSample ||
         command == Command::kRepl;
}

// The flags of one command, which write into `arguments`.
class CommandParser {
 public:
  CommandParser(const CommandHelp& help, Arguments& arguments)
      : app_(std::string(help.summary), "pvm " + std::string(help.name)), arguments_(arguments) {
    arguments_.command = help.command;
    app_.allow_extras();
    app_.footer("Examples:\n" + std::string(help.examples));
    app_.get_formatter()->column_width(32);
    app_.set_help_flag("-h,--help", "Show this text");
    app_.add_option("MODEL", arguments_.models, "Prolog, BIF or Hugin files, loaded in order")->type_name("");
    AddOwnFlags();
    if (HasPicture(help.command)) AddText("--plot", "FILE.svg", "Draw the result", arguments_.plot_file);
    AddCommonFlags();
  }

  // Returns the words that look like flags, but are not this command's.
  std::vector<std::string> Parse(std::span<const std::string> words) {
    try {
      app_.parse(std::vector<std::string>(words.rbegin(), words.rend()));
    } catch (const CLI::CallForHelp&) {
      arguments_.command = Command::kHelp;
      arguments_.help = app_.help();
      return {};
    } catch (const CLI::ParseError& error) {
      throw UsageError(error.what());
    }
    return app_.remaining();
  }

  std::vector<std::string> FlagNames() const {
    std::vector<std::string> names;
    for (const CLI::Option* option : app_.get_options()) {
      for (const std::string& name : option->get_lnames()) names.push_back("--" + name);
      for (const std::string& name : option->get_snames()) names.push_back("-" + name);
    }
    return names;
  }

 private:
  using Take = std::function<void(const std::string& flag, const std::string& text)>;

  CLI::Option* AddRepeated(const std::string& names, const std::string& value, const std::string& help, Take take) {
    const std::string flag = names.substr(0, names.find(','));
    const auto take_each = [flag, take = std::move(take)](const CLI::results_t& texts) {
      for (const std::string& text : texts) take(flag, text);
      return true;
    };
    return app_.add_option(names, take_each, help)->type_name(value)->take_all();
  }
  void Add(const std::string& names, const std::string& value, const std::string& help, Take take) {
    const auto take_once = [take = std::move(take), is_taken = false](const std::string& flag,
                                                                      const std::string& text) mutable {
      if (std::exchange(is_taken, true)) {
        throw UsageError(flag + " is given twice; " +
                         (flag == "-g" ? "join the goals with a comma, as in -g 'a, b'" : "keep one"));
      }
      take(flag, text);
    };
    AddRepeated(names, value, help, take_once);
  }
  template <class Text>
  void AddText(const std::string& names, const std::string& value, const std::string& help, Text& field) {
    Add(names, value, help, [&field](auto& flag, auto& text) {
      if (text.empty()) throw UsageError(flag + " is given an empty value");
      field = text;
    });
  }
  template <class Count>
  void AddCount(const std::string& names, const std::string& help, Count& field, uint64_t least) {
    Add(names, "N", help, [&field, least](auto& flag, auto& text) { field = ToCount(flag, text, least); });
  }
  void AddAmount(const std::string& names, const std::string& value, const std::string& help, double& field) {
    Add(names, value, help, [&field](auto& flag, auto& text) { field = ToAmount(flag, text); });
  }
  void AddList(const std::string& names, const std::string& value, const std::string& help,
               std::vector<std::string>& field) {
    AddRepeated(names, value, help, [&field](auto&, auto& text) { field.push_back(text); });
  }
  void AddQueries(const std::string& help) { AddList("-q,--query", "GOAL", help, arguments_.queries); }
  void AddEvidence() {
    AddList("-e,--evidence", "GOAL", "Take this goal as observed; may be repeated", arguments_.evidence);
  }
  void AddSemiring() {
    AddText("--semiring", "NAME", "prob, bdd, viterbi, count, poss, gauss or the model's own",
            arguments_.query.semiring);
  }

  void AddOwnFlags() {
    switch (arguments_.command) {
      case Command::kRun:
        AddQueries("Answer this goal; may be repeated");
        AddEvidence();
        AddText("-g,--goal", "GOAL", "Run this goal as plain Prolog", arguments_.goal);
        AddSemiring();
        AddText("--hindsight", "PATTERN", "Give the posterior of each subgoal that matches",
                arguments_.query.hindsight);
        AddCount("--top", "Under viterbi, list the N best derivations", arguments_.query.top, 1);
        Add("--interval", "P", "Bound each real variable with probability P, such as 0.95",
            [this](auto& flag, auto& text) { arguments_.query.interval = ToLevel(flag, text); });
        app_.add_flag("--csv", arguments_.csv, "Write the answers of one query, or its hindsight, as a table");
        app_.add_flag("--gradient", arguments_.query.gradient, "Give each answer's derivative by each probability");
        break;
      case Command::kMpe:
        AddQueries("Also say whether this goal holds; may be repeated");
        AddEvidence();
        break;
      case Command::kMap:
        AddQueries("Choose a truth value for this goal; may be repeated");
        AddEvidence();
        break;
      case Command::kDecide:
        AddEvidence();
        break;
      case Command::kLearn:
        AddLearningFlags(arguments_.learn);
        break;
      case Command::kSample:
        AddQueries("Sample this goal, instead of query/1");
        AddEvidence();
        AddCount("-n,--samples", "How many samples to draw (1)", arguments_.sample_count, 0);
        break;
      case Command::kCheck:
        AddQueries("Check this goal, instead of query/1; may be repeated");
        AddSemiring();
        break;
      case Command::kExplain:
        AddQueries("The goal to explain");
        AddSemiring();
        app_.add_flag("--dot", arguments_.dot, "Write a graph for Graphviz");
        break;
      case Command::kRepl:
        AddEvidence();
        AddSemiring();
        break;
      case Command::kDisassemble:
      case Command::kHelp:
        break;
    }
  }

  void AddLearningFlags(LearnOptions& learn) {
    AddText("--goals", "FILE", "Train on these goals, instead of example/1,2", learn.goals_file);
    AddList("--evidence", "FILE", "Fit the t annotations to these examples, or to a .csv; may be repeated",
            learn.evidence_files);
    Add("--mode", "MODE", "Use em (the default), quasi-newton, viterbi or vb",
        [&learn](auto& flag, auto& text) { learn.mode = ToMode(flag, text); });
    Add("--init", "keep|random", "Start from the model's parameters, or from random ones",
        [&learn](auto& flag, auto& text) { learn.start = ToStart(flag, text); });
    AddCount("--max-iterations", "Stop after N updates (1000); 0 only evaluates", learn.max_iterations, 0);
    AddAmount("--tolerance", "E", "Stop when an update gains less than E (1e-6)", learn.tolerance);
    AddCount("--restarts", "Keep the best of N runs (1)", learn.restarts, 0);
    AddAmount("--pseudo-count", "C", "Add C to each outcome's expected count (0)", learn.pseudo_count);
    Add("--observations", "N", "Take N as the size of the sample in BIC (the examples)",
        [&learn](auto& flag, auto& text) { learn.observations = static_cast<double>(ToCount(flag, text, 1)); });
    app_.add_flag("--standard-errors", learn.standard_errors, "Add the standard error of each parameter");
    AddCount("--threads", "Use N threads (one per core)", learn.threads, 1);
    AddText("-o,--output", "PARAMS.pl", "Write set_sw directives; with --evidence, the fitted program",
            arguments_.parameters_file);
  }

  void AddCommonFlags() {
    app_.option_defaults()->group("Options of every command");
    app_.add_flag("--json", arguments_.json, "Write the result as JSON");
    AddRepeated("--data", "NAME=FILE[:COLUMNS]", "Make a fact of each row or FASTA record; may be repeated",
                [this](auto& flag, auto& text) { arguments_.data.push_back(ToData(flag, text)); });
    Add("--encoding", "NAME", "The encoding of the data files, such as windows-1251", [this](auto& flag, auto& text) {
      if (!IsKnownEncoding(text)) RefuseValue(flag, text, "a name that iconv -l lists, such as utf-8 or windows-1251");
      arguments_.encoding = text;
    });
    Add("--dialect", "prolog|problog", "Follow ProbLog where it differs from Prolog", [this](auto& flag, auto& text) {
      if (text != "prolog" && text != "problog") RefuseValue(flag, text, "prolog or problog");
      arguments_.dialect = text;
    });
    AddCount("--seed", "Seed the random numbers, to repeat a run", arguments_.seed, 0);
    Add("--max-memory", "SIZE", "Stop at this much memory, such as 500M or 2G",
        [this](auto& flag, auto& text) { arguments_.limits.memory_bytes = ToBytes(flag, text); });
    AddAmount("--timeout", "SECONDS", "Stop after this long", arguments_.limits.seconds);
    app_.add_flag("--stats", arguments_.stats, "Report time, memory and the size of the tables");
  }

  CLI::App app_;
  Arguments& arguments_;
};

[[noreturn]] void RefuseFlag(const std::string& word, const CommandHelp& command, const CommandParser& parser) {
  const std::string flag = word.substr(0, word.find('='));
  const std::string refusal = "pvm " + std::string(command.name) + " has no option " + flag;
  for (const CommandHelp& other : Commands()) {
    Arguments unused;
    if (std::ranges::count(CommandParser(other, unused).FlagNames(), flag) != 0) {
      throw UsageError(refusal + ", but pvm " + std::string(other.name) + " has");
    }
  }
  const auto near = NearestName(flag, parser.FlagNames());
  throw UsageError(near ? refusal + "; did you mean " + *near + "?" : refusal);
}

const CommandHelp& FindCommand(const std::string& word) {
  std::vector<std::string> names;
  for (const CommandHelp& command : Commands()) {
    if (command.name == word) return command;
    names.emplace_back(command.name);
  }
  if (word.starts_with('-')) throw UsageError("a command must come before " + word + ", as in pvm run model.pl");
  std::optional<std::string> meant = NearestName(word, names);
  if (!meant && word.find('.') != std::string::npos) meant = "run " + word;
  throw UsageError("there is no command '" + word + "'" + (meant ? "; did you mean pvm " + *meant + "?" : ""));
}

void CheckTogether(const Arguments& arguments, const std::string& command) {
  const auto is = [&](Command one) { return arguments.command == one; };
  if (arguments.models.empty() && !is(Command::kRepl) && !arguments.goal && arguments.data.empty()) {
    throw UsageError(command + " needs a model, as in " + command + " model.pl");
  }
  if (is(Command::kExplain) && arguments.queries.empty()) throw UsageError(command + " needs a goal: add -q GOAL");
  if ((is(Command::kExplain) || is(Command::kSample)) && arguments.queries.size() > 1) {
    throw UsageError(command + " takes one -q; join several goals with commas");
  }
  const bool refines_query = !arguments.query.hindsight.empty() || arguments.query.top != 0 || arguments.query.gradient;
  if (arguments.goal && arguments.queries.empty() && refines_query) {
    throw UsageError(
        "--hindsight, --top and --gradient apply to a query, and -g runs plain Prolog: give the goal with -q");
  }
  if (arguments.goal && arguments.queries.empty() && !arguments.evidence.empty()) {
    throw UsageError("-e applies to a query, and -g runs plain Prolog: give the goal with -q");
  }
  if (arguments.csv && (arguments.json || arguments.query.top != 0 || arguments.query.gradient))
    throw UsageError("--csv cannot go with --json, --top or --gradient");
  if (arguments.csv && (arguments.queries.size() > 1 || (arguments.goal && arguments.queries.empty()))) {
    throw UsageError("--csv writes one table, so it takes one -q");
  }
  if (!arguments.learn.evidence_files.empty() && !arguments.learn.goals_file.empty()) {
    throw UsageError("--evidence fits clauses and --goals fits switches: give one of them");
  }
  if (!is(Command::kRun) && !arguments.program_arguments.empty()) {
    throw UsageError("only pvm run takes arguments after --");
  }
  if (!arguments.plot_file.empty()) CheckPlotFile("--plot", arguments.plot_file);
}

}  // namespace

void CheckPlotFile(const std::string& flag, const std::string& file) {
  const bool is_svg = file.ends_with(".svg") || file.ends_with(".SVG") || file.starts_with("/dev/");
  if (!is_svg) RefuseValue(flag, file, "a name that ends in .svg");
}

Arguments ParseArguments(std::span<const std::string> words) {
  if (words.empty()) throw UsageError("a command is needed, as in pvm run model.pl");
  Arguments arguments;
  const std::string& first = words.front();
  if (first == "help" && words.size() > 1) {
    CommandParser(FindCommand(words[1]), arguments).Parse(std::vector<std::string>{"--help"});
    return arguments;
  }
  if (first == "help" || first == "--help" || first == "-h" || first == "--version") {
    arguments.help = first == "--version" ? VersionText() : OverviewText();
    return arguments;
  }

  const CommandHelp& command = FindCommand(first);
  const auto dashes = std::ranges::find(words, "--");
  if (dashes != words.end()) arguments.program_arguments.assign(dashes + 1, words.end());
  CommandParser parser(command, arguments);
  const std::vector<std::string> unknown = parser.Parse({words.begin() + 1, dashes});
  if (!unknown.empty()) RefuseFlag(unknown.front(), command, parser);
  if (arguments.command != Command::kHelp) CheckTogether(arguments, "pvm " + first);
  return arguments;
}

}  // namespace pvm
