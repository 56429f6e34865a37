// What every command works with: its arguments, the console, and an engine that is tied to both.
#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <span>

#include "cli/arguments.h"
#include "cli/console.h"
#include "cli/error_report.h"
#include "cli/json_writer.h"
#include "cli/plot/chart.h"
#include "lib/engine.h"

namespace pvm {

// There is one at a time. While it lives, Ctrl-C interrupts its engine, and a second Ctrl-C ends the process.
class Session {
 public:
  Session(Arguments parsed, Console& attached);
  ~Session();
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;

  // Loads the data, then the models, then the evidence.
  void Load();
  // Throws UsageError unless the name is empty or that of a semiring, which may be the model's own.
  void CheckSemiring(const std::string& name);
  // Throws if -o or --plot could not be written, or would replace a file that the run uses.
  void CheckOutputs() const;
  // False on all processes of a cluster but one.
  bool Reports() const;
  // Replaces the engine by an empty one.
  void Reset();
  // Starts the time limit afresh, and takes the next Ctrl-C as a first one.
  void Rearm();
  // Lifts the time limit, once the work is done: a slow reader or typist is no reason to stop.
  void Rest();

  // Prints the outcome of a command: with --json an object of those fields, else text. Adds what --stats asks for.
  void Report(const std::function<void(JsonWriter&)>& write_fields, const std::function<void()>& print_text);
  // Writes the file that --plot names. Call it before Report, so that a closed pipe does not cost the picture.
  void Plot(std::span<const Chart> charts);

  Arguments arguments;
  Console& console;
  Engine engine;
  // Under --json, --csv and --dot, what the model prints goes to standard error unless this is set.
  bool program_owns_output = false;
  // Once this is set, the time limit does not end the process: a fit is worth the wait for the update that is running.
  std::atomic<bool> awaits_update = false;

 private:
  void Attach();
  bool IsPastTimeLimit() const;

  std::chrono::steady_clock::time_point armed_at_;
};

}  // namespace pvm
