// Clocks, the seed of the random numbers, and the refusal of what pvm lacks.
#include <chrono>
#include <ctime>
#include <memory>
#include <string>
#include <unordered_map>
#include <utility>

#include "lib/builtins/arguments.h"
#include "lib/builtins/builtin.h"
#include "vm/base/process_memory.h"
#include "vm/base/random.h"
#include "vm/terms/walk.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

double CpuSeconds() { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }
double SecondsSince1970() {
  return std::chrono::duration<double>(std::chrono::system_clock::now().time_since_epoch()).count();
}

class Clocks {
 public:
  // Time spent waiting before the first reading of a clock is not seen.
  double WallSeconds() const { return SecondsSince1970() - start_; }

  // [Now, Difference], which is to the last reading under this key.
  Cell Reading(Terms& terms, Cell key, double time) {
    const auto now = static_cast<int64_t>(time);
    const int64_t last = std::exchange(last_readings_.try_emplace(key, 0).first->second, now);
    return terms.Cons(Cell::Int(now), terms.Cons(Cell::Int(now - last), atoms::kNil));
  }

 private:
  double start_ = SecondsSince1970() - CpuSeconds();
  std::unordered_map<Cell, int64_t, CellHash> last_readings_;
};

Cell Statistic(Machine& machine, Clocks& clocks, Cell key) {
  Terms& terms = machine.GetTerms();
  const std::string_view name = terms.Text(key);
  if (name == "cputime" || name == "process_cputime") return terms.Float(CpuSeconds());
  if (name == "runtime") return clocks.Reading(terms, key, 1000 * CpuSeconds());
  if (name == "walltime") return clocks.Reading(terms, key, 1000 * clocks.WallSeconds());
  if (name == "real_time") return clocks.Reading(terms, key, SecondsSince1970());
  if (name == "memory") return terms.Cons(CountCell(PeakMemoryBytes()), terms.Cons(Cell::Int(0), atoms::kNil));
  if (name == "globalused") return CountCell((terms.heap_top - terms.HeapBegin()) * sizeof(Cell));
  if (name == "atoms") return CountCell(terms.Atoms().Size());
  throw ModelError(
      "statistics/2 with the key " + Show(terms, key) +
      " is not supported: the keys are cputime, runtime, walltime, real_time, memory, globalused and atoms");
}

bool Statistics(Machine& machine, Clocks& clocks, const Cell* args) {
  return machine.GetTerms().Unify(args[1], Statistic(machine, clocks, ExpectAtom(machine.GetTerms(), args[0])));
}

bool GetTime(Machine& machine, const Cell* args) {
  return machine.GetTerms().Unify(args[0], machine.GetTerms().Float(SecondsSince1970()));
}

// '$seed'(+Integer)
bool Seed(Machine& machine, const Cell* args) {
  machine.GetRandom().Seed(static_cast<uint64_t>(ExpectInteger(machine.GetTerms(), args[0])));
  return true;
}

bool StandardNormal(Machine& machine, const Cell* args) {
  return machine.GetTerms().Unify(args[0], machine.GetTerms().Float(machine.GetRandom().StandardNormal()));
}

// '$model_error'(+Parts): the message is made of atoms, which are its words, and of other terms in [].
bool RaiseModelError(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  std::string message;
  for (const Cell part : ListItems(terms, args[0])) {
    message += part.IsList() ? Show(terms, Arg(part, 0)) : std::string(terms.Text(ExpectAtom(terms, part)));
  }
  throw ModelError(message);
}

}  // namespace

BuiltinList SystemBuiltins() {
  const auto clocks = std::make_shared<Clocks>();
  return {
      {"statistics", 2, With(Statistics, clocks), kSideEffect},
      {"get_time", 1, GetTime, kSideEffect},
      {"$seed", 1, Seed, kSideEffect},
      {"$standard_normal", 1, StandardNormal, kSideEffect},
      {"$model_error", 1, RaiseModelError},
  };
}

}  // namespace pvm
