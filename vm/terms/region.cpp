#include "vm/terms/region.h"

#include <absl/base/config.h>
#include <sys/auxv.h>
#include <sys/mman.h>

#include <algorithm>
#include <atomic>
#include <bit>
#include <new>
#include <string>

#include "vm/terms/exceptions.h"
#include "vm/terms/memory_limit.h"

namespace pvm {
namespace {

constexpr size_t kGigabyte = size_t{1} << 30;
constexpr size_t kFirstBytes = size_t{256} << 10;
constexpr size_t kHugePageBytes = size_t{2} << 20;
constexpr size_t kPlaceCount = size_t{1} << 16;

// Where the search for a free place starts. It is only a hint: the system knows which are taken.
std::atomic<size_t> first_free_place = 0;

// The places lie in the middle quarter of the address space, 32 TB that the system and malloc stay far from. Each
// halves one of the widest gaps between the earlier ones, so the regions of a hundred engines are still 16 GB apart.
size_t AddressOfPlace(size_t place) {
#ifdef ABSL_HAVE_THREAD_SANITIZER
  const size_t space = 512 * kGigabyte;  // all that it leaves to a program
#else
  const size_t space = std::bit_ceil(getauxval(AT_RANDOM));  // which points into the first stack, at the very top
#endif
  size_t address = space / 8 * 3;
  for (size_t step = space / 8; place != 0; place /= 2, step /= 2) address += place % 2 * step;
  return address;
}

size_t WholeHugePages(size_t bytes) { return (bytes + kHugePageBytes - 1) / kHugePageBytes * kHugePageBytes; }

enum class Mapping : uint8_t { kDone, kTaken, kRefused };

Mapping MapAt(void* address, size_t bytes) {
  void* const start = mmap(address, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (start == address) return Mapping::kDone;
  if (start == MAP_FAILED) return Mapping::kRefused;
  munmap(start, bytes);
  return Mapping::kTaken;
}

[[noreturn]] void ThrowNoRoomFor(const char* contents) {
  throw LimitError(std::string("memory limit reached: no room for more ") + contents);
}

}  // namespace

Region::Region(size_t gigabytes, const char* contents) : most_bytes_(gigabytes * kGigabyte), contents_(contents) {
  for (place_ = first_free_place; !MapStart(AddressOfPlace(place_)); ++place_) {
    if (place_ >= kPlaceCount) ThrowNoRoomFor("engines");
  }
  first_free_place = place_ + 1;
}

// The odd 64 MB keep it off the places of other regions.
Region::Region(const Region& below, size_t gigabytes, const char* contents)
    : most_bytes_(gigabytes * kGigabyte), contents_(contents) {
  if (!MapStart(reinterpret_cast<size_t>(below.begin_) + below.most_bytes_ + kGigabyte / 16)) ThrowNoRoomFor("engines");
}

Region::~Region() {
  munmap(begin_, MappedBytes());
  first_free_place = std::min(first_free_place.load(), place_);
}

bool Region::MapStart(size_t address) {
  begin_ = reinterpret_cast<Cell*>(address);
  end_ = begin_ + kFirstBytes / sizeof(Cell);
  const Mapping mapping = MapAt(begin_, kFirstBytes);
  if (mapping == Mapping::kRefused) throw std::bad_alloc();
  return mapping == Mapping::kDone;
}

void Region::Grow(const Cell* top, size_t count, bool claims_memory) {
  const auto used = static_cast<size_t>(top - begin_);
  if (count > most_bytes_ / sizeof(Cell) - used) ThrowNoRoomFor(contents_);
  const size_t mapped = MappedBytes();
  const size_t needed = WholeHugePages((used + count) * sizeof(Cell));
  if (claims_memory) ClaimMemory(needed - mapped);
  // Steps of a thirty-second keep the calls few. Close to the system's limit, it takes no more than it must.
  size_t size = std::clamp(WholeHugePages(mapped + mapped / 32), needed, most_bytes_);
  Mapping mapping = MapAt(end_, size - mapped);
  if (mapping != Mapping::kDone) mapping = MapAt(end_, (size = needed) - mapped);
  if (mapping == Mapping::kRefused) throw std::bad_alloc();
  if (mapping == Mapping::kTaken) ThrowNoRoomFor(contents_);
  end_ = begin_ + size / sizeof(Cell);
  // Huge pages save faults, except at the start, so that a small run stays small.
  const size_t first_huge = std::max(mapped, kHugePageBytes);
  if (first_huge < size) madvise(begin_ + first_huge / sizeof(Cell), size - first_huge, MADV_HUGEPAGE);
}

void Region::ShrinkTo(const Cell* top) {
  const size_t kept = WholeHugePages(static_cast<size_t>(top - begin_) * sizeof(Cell)) + kHugePageBytes;
  if (kept < MappedBytes() && munmap(begin_ + kept / sizeof(Cell), MappedBytes() - kept) == 0) {
    end_ = begin_ + kept / sizeof(Cell);
  }
}

}  // namespace pvm
