// One Prolog stream: a buffer in front of a file, a pipe, a terminal or a sink. Text is UTF-8.
// A read or write that fails is a ModelError that names the stream.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

#include "vm/terms/cell.h"

namespace pvm {

using TextSink = std::function<void(std::string_view text)>;

// The column, from 0, at which output stands once the text is written.
size_t ColumnAfter(size_t column, std::string_view text);

class Stream {
 public:
  enum class Mode : uint8_t { kRead, kWrite, kAppend };
  enum class Buffering : uint8_t { kFull, kLine, kNone };
  enum class EofAction : uint8_t { kError, kEofCode, kReset };
  struct Position {
    int64_t byte = 0;
    int64_t line = 1;
    int64_t column = 0;
  };

  static constexpr int kNoFile = -1;

  // Takes over the descriptor, unless it is one of the three standard ones. With kNoFile, it needs a sink.
  Stream(int64_t number, Mode direction, int descriptor, std::string description);
  ~Stream();
  Stream(const Stream&) = delete;
  Stream& operator=(const Stream&) = delete;

  bool IsInput() const { return mode == Mode::kRead; }
  bool CanSeek() const;
  Position Where() const { return position_; }
  void Seek(Position position);

  void Write(std::string_view text);
  // If this throws, the text that was waiting is dropped, so that one fault is reported once.
  void Flush();

  // The bytes that have arrived and are not consumed; valid until the next Fill.
  std::string_view Unread() const { return std::string_view(buffer_).substr(consumed_); }
  // Waits for more of them. False at the end of the file.
  bool Fill();
  void Consume(size_t bytes);
  // The bytes of the next character, or the next byte of a binary stream. Empty at the end.
  std::string_view Peek();
  // Notes that the end of the file was given to the program.
  void PassEnd();
  bool IsPastEnd() const { return is_past_end_; }
  // Whether the end is known to be next, without waiting for input.
  bool IsKnownAtEnd();

  const int64_t id;
  const Mode mode;
  const std::string name;  // for messages
  Cell file_name{};        // an atom, or none
  bool is_binary = false;
  std::function<void()> while_waiting;  // for input; it may throw to end the wait
  Buffering buffering = Buffering::kFull;
  EofAction eof_action = EofAction::kEofCode;
  TextSink sink;           // receives the output instead of the file, if set
  Stream* tied = nullptr;  // flushed before this stream waits for input or sends output

 private:
  void MovePast(std::string_view text);
  [[noreturn]] void Fail(std::string_view action) const;

  int descriptor_;
  std::string buffer_;
  size_t consumed_ = 0;
  Position position_;
  bool is_exhausted_ = false;
  bool is_past_end_ = false;
};

}  // namespace pvm
