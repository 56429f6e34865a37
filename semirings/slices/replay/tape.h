// The steps that a recursion takes, with what each observes: all that the passes need of the hole programs.
#pragma once

#include <span>
#include <vector>

#include "semirings/slices/trace/tracer.h"

namespace pvm::slices {

// One step, taken several times in a row.
struct Run {
  size_t Width() const { return step->observations.size(); }

  const Step* step;
  size_t count;
  size_t first_word;  // the observations of each time follow each other
};

// From the caller down.
struct TapeView {
  const Word* WordsOf(const Run& run) const { return words + run.first_word; }

  std::span<const Run> runs;
  const Word* words;
};

struct Tape {
  TapeView View() const { return {runs, words.data()}; }
  void Clear() {
    runs.clear();
    words.clear();
  }

  std::vector<Run> runs;
  std::vector<Word> words;
};

// Walks down chains. Where a step leads back to itself, it runs the hole program for many steps at once.
class Follower {
 public:
  explicit Follower(Tracer& tracer) : tracer_(tracer) {}

  enum Purposes : uint8_t {
    kToMeasure = Repetition::kToDecide,  // the tape gets its runs, but not their words
    kToRepeat = Repetition::kToObserve,  // the steps are known to be all the same
    kToRecord = kToMeasure | kToRepeat,
  };

  // Takes up to `most` steps of a chain, and moves the shape and the holes along. The tracer's registers are those of
  // the first. Returns how many it took, and appends them to the tape.
  size_t Follow(const Step& first, Shape*& shape, std::vector<Word>& holes, size_t most, Tape& tape,
                Purposes purposes = kToRecord);
  // Appends a step from the tracer's registers. It joins the last run if that is of this step and not before
  // `first_run`.
  void Record(const Step& step, Tape& tape, size_t first_run) const;

 private:
  // Columns are cut to the length that the data have lately allowed.
  struct Habit {
    size_t length = 64;
    size_t pause = 0;
  };

  size_t Repeat(const Step& step, std::vector<Word>& holes, size_t most, Tape& tape, size_t first_run,
                Purposes purposes);

  Tracer& tracer_;
  std::vector<Habit> habits_;  // by step
};

}  // namespace pvm::slices
