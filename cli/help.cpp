#include "cli/help.h"

#include <array>
#include <vector>

#include "cli/text_table.h"

namespace pvm {

std::span<const CommandHelp> Commands() {
  static constexpr std::array<CommandHelp, 10> kCommands = {{
      {Command::kRun, "run", "Answer each -q, else each solution of query/1, else call prism_main",
       "  pvm run examples/network.pl\n"
       "  pvm run examples/hmm.pl -q 'hmm([walk,shop,read])' --semiring viterbi --top 3\n"
       "  pvm run examples/nile.pl --hindsight 'level(Year,Level)' --plot nile.svg\n"
       "  pvm run model.pl --data 'obs=flow.csv:#,volume' -q 'filter(100,Level)' --json\n"
       "  pvm run examples/bakery.bif -e 'loaf(flat)' -q 'yeast(Age)'\n"
       "  pvm run examples/diagnosis.pl -q flu --gradient --plot flu.svg\n"
       "  pvm run program.pl -g main\n"
       "  pvm run model.psm -- 50 fast     (calls prism_main(['50',fast]))"},
      {Command::kMpe, "mpe", "Find the likeliest world, given the evidence", "  pvm mpe examples/diagnosis.pl"},
      {Command::kMap, "map", "Find the likeliest truth values of the queries together",
       "  pvm map examples/diagnosis.pl -q flu -q cold"},
      {Command::kDecide, "decide", "Find the decisions of greatest expected utility",
       "  pvm decide examples/picnic.pl"},
      {Command::kLearn, "learn", "Fit the switches to example/1,2, or the clauses to evidence",
       "  pvm learn examples/nile.pl -o fitted.pl --plot curve.svg\n"
       "  pvm learn examples/orchard.pl --evidence examples/orchard.csv -o fitted.pl\n"
       "  pvm learn model.pl --goals goals.pl --init random --restarts 10 --seed 7"},
      {Command::kSample, "sample", "Draw instances of a goal at random",
       "  pvm sample examples/grammar.pl -q 'sentence(Words)' -n 5\n"
       "  pvm sample examples/widget.pl -q 'widget(X)' -n 1000 --seed 1 > goals.pl"},
      {Command::kCheck, "check", "Look for slips in a model, and test the assumptions of prob",
       "  pvm check examples/network.pl\n"
       "  pvm check model.pl -q 'alarm'"},
      {Command::kExplain, "explain", "Show how a goal is derived",
       "  pvm explain examples/hmm.pl -q 'hmm([walk,shop])'\n"
       "  pvm explain examples/hmm.pl -q 'hmm([walk,shop])' --dot | dot -Tsvg > graph.svg"},
      {Command::kDisassemble, "disasm", "List a model's bytecode", "  pvm disasm examples/hmm.pl"},
      {Command::kRepl, "repl", "Ask questions at a prompt", "  pvm repl examples/network.pl"},
  }};
  return kCommands;
}

std::string OverviewText() {
  std::vector<std::vector<std::string>> rows;
  for (const CommandHelp& command : Commands())
    rows.push_back({std::string(command.name), std::string(command.summary)});
  return "pvm is a probabilistic Prolog.\n"
         "Usage: pvm COMMAND MODEL... [OPTIONS]\n"
         "\nCommands:\n" +
         TableText(rows, "  ") +
         "\nExamples:\n"
         "  pvm run examples/hmm.pl -q 'hmm([walk,shop,read])'\n"
         "  pvm run examples/nile.pl --hindsight 'level(Year,Level)' --plot nile.svg\n"
         "  pvm learn examples/nile.pl -o fitted.pl\n"
         "\n'pvm COMMAND --help' lists the options of a command, and 'pvm --version' gives the version.\n"
         "Exit status: 0 done, 1 an error in the model or data, 2 a wrong command line, 3 a limit reached.\n";
}

std::string VersionText() { return "pvm " PVM_VERSION "\n"; }

}  // namespace pvm
