#include "semirings/slices/replay/tape.h"

#include <algorithm>

namespace pvm::slices {
namespace {

Word* ExtendTape(Tape& tape, const Step& step, size_t count, size_t first_run, size_t width) {
  const size_t first_word = tape.words.size();
  if (tape.runs.size() == first_run || tape.runs.back().step != &step) tape.runs.push_back({&step, 0, first_word});
  tape.runs.back().count += count;
  tape.words.resize(first_word + count * width);
  return tape.words.data() + first_word;
}

}  // namespace

void Follower::Record(const Step& step, Tape& tape, size_t first_run) const {
  Word* word = ExtendTape(tape, step, 1, first_run, step.observations.size());
  for (const Register observed : step.observations) *word++ = tracer_.Registers()[observed];
}

size_t Follower::Repeat(const Step& step, std::vector<Word>& holes, size_t most, Tape& tape, size_t first_run,
                        Purposes purposes) {
  constexpr size_t kShortest = 4;
  constexpr size_t kPause = 16;
  if (!step.repetition || most < kShortest) return 0;
  if (habits_.size() <= step.id) habits_.resize(step.id + 1);
  Habit& habit = habits_[step.id];
  if (habit.pause != 0) {
    --habit.pause;
    return 0;
  }
  HoleMachine& machine = tracer_.Holes();
  const size_t count = machine.Repeat(*step.repetition, holes, std::min(most, habit.length), purposes);
  if (count < most) habit.length = std::min((habit.length + 3 * count) / 2 + kShortest, HoleMachine::kColumnLength);
  if (count < kShortest && habit.length < 4 * kShortest) habit.pause = kPause;
  if (count == 0) return 0;

  const size_t width = purposes == kToMeasure ? 0 : step.observations.size();
  Word* const words = ExtendTape(tape, step, count, first_run, width);
  for (size_t i = 0; i < width; ++i) {
    const Word* const column = machine.ColumnOf(step.observations[i]);
    if (width == 1) std::copy_n(column, count, words);
    for (size_t time = 0; width != 1 && time < count; ++time) words[time * width + i] = column[time];
  }
  for (size_t i = 0; i < holes.size(); ++i) holes[i] = machine.ColumnOf(static_cast<Register>(i))[count];
  return count;
}

size_t Follower::Follow(const Step& first, Shape*& shape, std::vector<Word>& holes, size_t most, Tape& tape,
                        Purposes purposes) {
  const size_t first_run = tape.runs.size();
  size_t length = 0;
  for (const Step* step = &first; step->is_chain; step = &tracer_.StepAt(*shape, holes)) {
    const Slot& slot = step->slots.front();
    size_t count = Repeat(*step, holes, most - length, tape, first_run, purposes);
    if (count == 0) {
      Record(*step, tape, first_run);
      holes.resize(slot.holes.size());
      for (size_t i = 0; i < holes.size(); ++i) holes[i] = tracer_.Registers()[slot.holes[i]];
      count = 1;
    }
    shape = slot.shape;
    tracer_.NoteReplays(*step, count);
    length += count;
    if (length == most) break;
  }
  return length;
}

}  // namespace pvm::slices
