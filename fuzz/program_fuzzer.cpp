// Loads any bytes as a model, and runs its directives, main/0, its queries and its learning. Every failure must be an
// error for the user. The model can reach no file and cannot halt, and it runs under limits of time and memory.
#include <algorithm>
#include <functional>

#include "compiler/syntax/reader.h"
#include "fuzz/fuzzer.h"
#include "lib/io/streams.h"
#include "lib/learn/learn.h"
#include "lib/prism/prism_builtins.h"
#include "lib/program/error_translation.h"
#include "lib/program/program.h"
#include "lib/tasks/disassemble.h"
#include "lib/tasks/explain.h"
#include "lib/tasks/query.h"
#include "lib/tasks/sample.h"
#include "vm/db/database.h"
#include "vm/machine.h"

namespace pvm {
namespace {

constexpr double kSeconds = 0.5;
constexpr size_t kMemoryBytes = size_t{2} << 30;

// The built-ins whose side effects stay within the machine. Any other that has some is refused, so a new one is too.
constexpr std::string_view kContained[] = {
    "assert",
    "asserta",
    "assertz",
    "abolish",
    "abolish_all_tables",
    "dynamic",
    "discontiguous",
    "multifile",
    "table",
    "op",
    "set_prolog_flag",
    "nb_setval",
    "b_setval",
    "set_sw",
    "set_sw_d",
    "fix_sw",
    "$fix_mean",
    "unfix_sw",
    "semiring",
    "define_semiring",
    "set_max_components",
    "p_table",
    "p_not_table",
    "$seed",
    "$standard_normal",
    "$enter_world",
    "$leave_world",
    "$learn",
    "format",
    "nl",
    "put_char",
    "tab",
    "write",
    "writeln",
    "writeq",
    "print",
    "write_canonical",
    "write_term",
    "with_output_to",
    "current_output",
};

[[noreturn]] bool RefuseCall(Machine& /*machine*/, const Cell* /*args*/) { throw ModelError("not in a fuzzer"); }

void Contain(Program& program, Streams& streams) {
  Machine& machine = program.GetMachine();
  const Terms& terms = program.GetTerms();
  // include/1 is no built-in: the loader acts on it.
  program.GetLoader().on_clause_read = [&terms](const ReadTerm& read, SourceLocation) {
    const auto arguments = Deref(read.term).IsStruct() ? ArgumentsOf(Deref(read.term)) : std::span<const Cell>();
    const Cell goal = arguments.size() == 1 ? Deref(arguments[0]) : Cell{};
    if (goal.IsStruct() && terms.Text(NameOf(goal)) == "include") throw ModelError("not in a fuzzer");
  };
  for (Predicate& predicate : machine.GetDatabase().All()) {
    const bool is_contained = std::ranges::count(kContained, terms.Text(predicate.functor.FunctorName())) != 0;
    if (predicate.builtin != nullptr && predicate.has_side_effects && !is_contained) predicate.builtin = RefuseCall;
  }
  streams.SetOutputSink([](std::string_view) {});
  streams.UserError().sink = [](std::string_view) {};
  machine.on_report = [](Machine::Severity, const std::string&) {};
  machine.SetLimits({MemoryLimit(kMemoryBytes), kSeconds, {}});
}

// As in pvm::Engine, the machine goes on being used after an error. Only a limit ends the input's turn.
void Attempt(Program& program, const std::function<void()>& task) {
  const Trial trial(program.GetTerms());
  std::exception_ptr failure;
  try {
    return task();
  } catch (...) {
    failure = TranslateCurrentException(program);
  }
  try {
    std::rethrow_exception(failure);
  } catch (const Error& error) {
    if (error.GetKind() == Error::Kind::kLimit) throw;
  }
}

void Ask(Program& program, const NamedGoal& query) {
  for (const char* const semiring : {"", "prob", "bdd", "viterbi", "count", "poss", "gauss"}) {
    Attempt(program, [&] { AnswerQueries(program, {&query, 1}, {semiring, 0, std::nullopt}); });
  }
  Attempt(program, [&] { AnswerQueries(program, {&query, 1}, {"viterbi", 3, std::nullopt}); });
  Attempt(program, [&] { AnswerQueries(program, {&query, 1}, {"", 0, query}); });
  Attempt(program, [&] { Explain(program, query.goal, query.variables, "", ExplainFormat::kText); });
}

void RunTasks(Program& program, std::string_view model) {
  LearnOptions learning;
  learning.max_iterations = 3;
  learning.threads = 1;
  Attempt(program, [&] { program.GetLoader().Load(std::string(model), "model.pl"); });
  Attempt(program, [&] { program.GetMachine().Solve(program.GetTerms().Atom("main")); });
  Attempt(program, [&] {
    for (const NamedGoal& query : ProgramQueries(program)) Ask(program, query);
  });
  Attempt(program, [&] { Learn(program, learning); });
  Attempt(program, [&] { Disassemble(program); });
  Attempt(program, [&] { SampleProgramQueries(program, 1); });
}

}  // namespace

void TryInput(std::string_view input) {
  Machine machine;
  Program program(machine);
  Streams streams(machine.GetTerms(), program.GetSources());
  RegisterPrologBuiltins(program, streams);
  RegisterPrismBuiltins(program);
  Contain(program, streams);
  try {
    RunTasks(program, input);
  } catch (const Error& error) {
    Require(error.GetKind() == Error::Kind::kLimit, error.what());
  }
}

}  // namespace pvm
