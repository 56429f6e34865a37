#include "lib/io/stream.h"

#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <cerrno>
#include <system_error>
#include <utility>

#include "vm/base/characters.h"
#include "vm/terms/exceptions.h"

namespace pvm {
namespace {

constexpr size_t kBufferBytes = 32768;

// False if a read would still have to wait after a moment, or after a signal.
bool AwaitInput(int descriptor) {
  constexpr int kMilliseconds = 100;
  pollfd awaited{descriptor, POLLIN, 0};
  const int ready = poll(&awaited, 1, kMilliseconds);
  return ready > 0 || (ready < 0 && errno != EINTR);
}

}  // namespace

size_t ColumnAfter(size_t column, std::string_view text) {
  constexpr size_t kTabWidth = 8;
  for (const char byte : text) {
    if (byte == '\n' || byte == '\r') {
      column = 0;
    } else if (byte == '\t') {
      column += kTabWidth - column % kTabWidth;
    } else if (!IsContinuationByte(byte)) {
      ++column;
    }
  }
  return column;
}

Stream::Stream(int64_t number, Mode direction, int descriptor, std::string description)
    : id(number), mode(direction), name(std::move(description)), descriptor_(descriptor) {
  if (descriptor != kNoFile && isatty(descriptor) != 0) buffering = Buffering::kLine;
}

Stream::~Stream() {
  if (descriptor_ > STDERR_FILENO) close(descriptor_);
}

void Stream::Fail(std::string_view action) const {
  const std::string reason = std::generic_category().message(errno);
  throw ModelError("cannot " + std::string(action) + " " + name + ": " + reason);
}

bool Stream::CanSeek() const { return !sink && lseek(descriptor_, 0, SEEK_CUR) >= 0; }

void Stream::MovePast(std::string_view text) {
  position_.byte += std::ssize(text);
  position_.line += std::ranges::count(text, '\n');
  position_.column = static_cast<int64_t>(ColumnAfter(position_.column, text));
}

void Stream::Seek(Position position) {
  Flush();
  if (lseek(descriptor_, position.byte, SEEK_SET) < 0) Fail("move within");
  buffer_.clear();
  consumed_ = 0;
  position_ = position;
  is_exhausted_ = is_past_end_ = false;
}

void Stream::Write(std::string_view text) {
  buffer_ += text;
  MovePast(text);
  const bool ends_line = buffering == Buffering::kLine && text.find('\n') != std::string_view::npos;
  if (ends_line || buffering == Buffering::kNone || buffer_.size() >= kBufferBytes) Flush();
}

void Stream::Flush() {
  if (IsInput() || buffer_.empty()) return;
  std::string waiting;
  waiting.swap(buffer_);
  if (tied != nullptr) tied->Flush();
  if (sink) return sink(waiting);
  for (std::string_view bytes = waiting; !bytes.empty();) {
    const ssize_t count = write(descriptor_, bytes.data(), bytes.size());
    if (count < 0 && errno != EINTR) Fail("write to");
    bytes.remove_prefix(std::max<ssize_t>(count, 0));
  }
}

bool Stream::Fill() {
  if (is_exhausted_) return false;
  if (tied != nullptr) tied->Flush();
  while (while_waiting && !AwaitInput(descriptor_)) while_waiting();
  buffer_.erase(0, consumed_);
  consumed_ = 0;
  const size_t size = buffer_.size();
  // Doubling keeps the time linear when a long term is parsed again after each fill.
  buffer_.resize(size + std::max(kBufferBytes, size));
  const ssize_t count = read(descriptor_, buffer_.data() + size, buffer_.size() - size);
  buffer_.resize(size + std::max<ssize_t>(count, 0));
  if (count < 0 && errno == EINTR) throw Interrupted();
  if (count < 0) Fail("read");
  is_exhausted_ = count == 0;
  return !is_exhausted_;
}

void Stream::Consume(size_t bytes) {
  MovePast(Unread().substr(0, bytes));
  consumed_ += bytes;
}

std::string_view Stream::Peek() {
  if (Unread().empty() && !Fill()) return {};
  if (is_binary) return Unread().substr(0, 1);
  const auto promised = static_cast<size_t>(std::countl_one(static_cast<uint8_t>(Unread().front())));
  while (Unread().size() < promised && Fill()) continue;
  size_t length = 0;
  DecodeCharacter(Unread(), length);
  return Unread().substr(0, length);
}

void Stream::PassEnd() { is_exhausted_ = is_past_end_ = eof_action != EofAction::kReset; }

bool Stream::IsKnownAtEnd() { return CanSeek() ? Peek().empty() : is_exhausted_ && Unread().empty(); }

}  // namespace pvm
