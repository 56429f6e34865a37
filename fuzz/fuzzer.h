// What the fuzzers share: libFuzzer's entry point, and a way to report a wrong result.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <string>
#include <string_view>

namespace pvm {

// Each fuzzer defines this. An exception that leaves it is a finding.
void TryInput(std::string_view input);

inline void Require(bool holds, const std::string& complaint) {
  if (holds) return;
  std::fprintf(stderr, "%s\n", complaint.c_str());
  std::abort();
}

}  // namespace pvm

// NOLINTNEXTLINE(misc-definitions-in-headers): a fuzzer has one source file
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  pvm::TryInput({reinterpret_cast<const char*>(data), size});
  return 0;
}
