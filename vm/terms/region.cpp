#include "vm/terms/region.h"

#include <sys/mman.h>
#include <sys/resource.h>

#include <algorithm>
#include <string>

#include "vm/terms/exceptions.h"

namespace pvm {
namespace {

constexpr size_t kMegabyte = size_t{1} << 20;
constexpr size_t kPageBytes = 4096;
constexpr size_t kHugePageBytes = 2 * kMegabyte;

// An engine reserves about this much in all; under `ulimit -v` every region shrinks by the same factor.
constexpr size_t kReservedGigabytes = 256;

size_t BytesPerGigabyte() {
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return 1024 * kMegabyte;
  const size_t share = limit.rlim_cur / 4 * 3 / kReservedGigabytes / kPageBytes * kPageBytes;
  return std::clamp(share, kMegabyte / 4, 1024 * kMegabyte);
}

char* AlignUp(Cell* address, size_t alignment) {
  return reinterpret_cast<char*>((reinterpret_cast<uintptr_t>(address) + alignment - 1) & ~(alignment - 1));
}

}  // namespace

Region::Region(size_t gigabytes) {
  for (size_t bytes = gigabytes * BytesPerGigabyte(); bytes >= kMegabyte / 4; bytes /= 2) {
    void* const start =
        mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (start == MAP_FAILED) continue;
    begin_ = static_cast<Cell*>(start);
    end_ = begin_ + bytes / sizeof(Cell);
    return;
  }
  throw LimitError("memory limit reached: the system refuses to reserve addresses");
}

Region::~Region() { munmap(begin_, Size() * sizeof(Cell)); }

void Region::PreferHugePages(Cell* from, Cell* to) {
  char* const start = AlignUp(from + kMegabyte / 2 / sizeof(Cell), kHugePageBytes);
  char* const end = reinterpret_cast<char*>(to);
  if (start < end) madvise(start, static_cast<size_t>(end - start), MADV_HUGEPAGE);
}

void Region::Release(Cell* from, Cell* to) {
  char* const start = AlignUp(from, kHugePageBytes);
  char* const end = AlignUp(to, kPageBytes) - kPageBytes;
  if (start < end) madvise(start, static_cast<size_t>(end - start), MADV_DONTNEED);
}

Arena::Arena(size_t gigabytes, const char* contents) : region_(gigabytes), top_(region_.Begin()), contents_(contents) {
  Region::PreferHugePages(region_.Begin(), region_.End());
}

void Arena::Overflow() const { throw LimitError(std::string("memory limit reached: no room for more ") + contents_); }

}  // namespace pvm
