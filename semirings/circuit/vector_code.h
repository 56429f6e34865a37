// Vector code is chosen at run time, so that the program runs on any x86-64. A pass is inlined into two functions, one
// of which is marked PVM_AVX2.
#pragma once

namespace pvm {

#ifdef __x86_64__
#define PVM_AVX2 [[gnu::target("avx2,fma")]]
inline bool HasAvx2() { return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"); }
#else
#define PVM_AVX2
inline bool HasAvx2() { return false; }
#endif

}  // namespace pvm
