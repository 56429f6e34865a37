# How the project's own code is compiled and linked. Optimising at link time gains nothing over compiling by folder.

# At -O3, GCC 12 reports impossible sizes inside std::string's own code.
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  set(pvm_false_alarms "$<$<CONFIG:Release>:-Wno-restrict;-Wno-stringop-overflow;-Wno-array-bounds>")
endif()

# GCC takes each file of a unit for a header, where a type in an unnamed namespace would be a fault.
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND PVM_UNITY)
  list(APPEND pvm_false_alarms -Wno-subobject-linkage)
endif()

# Since a fix to their microcode, Intel's Skylake cores decode a jump anew each time if it crosses 32 bytes.
include(CheckCXXCompilerFlag)
check_cxx_compiler_flag(-Wa,-mbranches-within-32B-boundaries PVM_CAN_ALIGN_BRANCHES)

function(pvm_set_options target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion
                                           "${pvm_false_alarms}" $<$<BOOL:${PVM_WERROR}>:-Werror>)
  if(PVM_CAN_ALIGN_BRANCHES)
    target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-Wa,-mbranches-within-32B-boundaries>)
  endif()
  if(PVM_SANITIZE)
    target_compile_options(${target} PRIVATE -fsanitize=${PVM_SANITIZE} -fno-sanitize-recover=all)
    target_compile_definitions(${target} PRIVATE _GLIBCXX_ASSERTIONS)
    target_link_options(${target} PUBLIC -fsanitize=${PVM_SANITIZE})
  endif()
  # These take a quarter of the time to compile, and AddressSanitizer finds most of the faults that they would.
  if(PVM_SANITIZE STREQUAL "address,undefined")
    target_compile_options(${target} PRIVATE -fno-sanitize=object-size,pointer-overflow,vptr)
  endif()
  # Threads share the counters that guide a fuzzer, and ThreadSanitizer would report each one.
  if(PVM_FUZZ AND NOT PVM_SANITIZE MATCHES thread)
    target_compile_options(${target} PRIVATE -fsanitize=fuzzer-no-link)
  endif()
endfunction()

# Most runs take milliseconds, and loading the shared C++ runtime would be a large part of that.
function(pvm_optimise_program target)
  if(NOT PVM_SANITIZE)
    target_link_options(${target} PRIVATE -static-libstdc++ -static-libgcc LINKER:--as-needed)
  endif()
endfunction()
