#include "lib/io/file.h"

#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

#include "vm/terms/errors.h"

namespace pvm {

bool IsFolder(const std::string& path) {
  struct stat status {};
  return stat(path.c_str(), &status) == 0 && S_ISDIR(status.st_mode);
}

File::~File() {
  if (descriptor_ > STDERR_FILENO) close(descriptor_);
}

bool File::ReadInto(std::string& buffer, size_t most) {
  const size_t size = buffer.size();
  buffer.resize(size + most);
  const ssize_t count = read(descriptor_, buffer.data() + size, most);
  buffer.resize(size + std::max<ssize_t>(count, 0));
  if (count < 0 && errno == EINTR) throw Interrupted();
  if (count < 0) Fail("read");
  return count > 0;
}

bool File::AwaitInput() const {
  constexpr int kMilliseconds = 100;
  pollfd awaited{descriptor_, POLLIN, 0};
  const int ready = poll(&awaited, 1, kMilliseconds);
  return ready > 0 || (ready < 0 && errno != EINTR);
}

void File::Write(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count = write(descriptor_, bytes.data(), bytes.size());
    if (count < 0 && errno != EINTR) Fail("write to");
    bytes.remove_prefix(std::max<ssize_t>(count, 0));
  }
}

bool File::CanSeek() const { return Offset() >= 0; }

void File::Seek(int64_t offset) {
  if (lseek(descriptor_, offset, SEEK_SET) < 0) Fail("move within");
}

int64_t File::Offset() const { return lseek(descriptor_, 0, SEEK_CUR); }

bool File::IsTerminal() const { return isatty(descriptor_) != 0; }

void File::Fail(std::string_view action) const {
  const std::string reason = std::generic_category().message(errno);
  throw ModelError("cannot " + std::string(action) + " " + name_ + ": " + reason);
}

}  // namespace pvm
