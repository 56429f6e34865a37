# How the project's own code is compiled and linked.

set(pvm_use_lto $<AND:$<BOOL:${PVM_LTO}>,$<CONFIG:Release>,$<CXX_COMPILER_ID:GNU>>)

# At -O3, GCC 12 reports impossible sizes inside std::string's own code.
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  set(pvm_false_alarms "$<$<CONFIG:Release>:-Wno-restrict;-Wno-stringop-overflow;-Wno-array-bounds>")
endif()

# GCC takes each file of a unit for a header, where a type in an unnamed namespace would be a fault.
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND PVM_UNITY)
  list(APPEND pvm_false_alarms -Wno-subobject-linkage)
endif()

function(pvm_set_options target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion
                                           "${pvm_false_alarms}" $<$<BOOL:${PVM_WERROR}>:-Werror>)
  if(PVM_SANITIZE)
    target_compile_options(${target} PRIVATE -fsanitize=${PVM_SANITIZE} -fno-sanitize-recover=all)
    target_compile_definitions(${target} PRIVATE _GLIBCXX_ASSERTIONS)
    target_link_options(${target} PUBLIC -fsanitize=${PVM_SANITIZE})
  endif()
  if(PVM_FUZZ)
    target_compile_options(${target} PRIVATE -fsanitize=fuzzer-no-link)
  endif()
endfunction()

# The objects hold machine code as well, so that only the pvm program pays for optimising at link time. The tests and
# other users of the libraries link with -fno-lto.
function(pvm_prepare_for_lto)
  foreach(target IN LISTS ARGN)
    target_compile_options(${target} PRIVATE "$<${pvm_use_lto}:-flto;-ffat-lto-objects>")
  endforeach()
endfunction()

# Most runs take milliseconds, and loading the shared C++ runtime would be a large part of that.
function(pvm_optimise_program target)
  target_link_options(${target} PRIVATE $<${pvm_use_lto}:-flto=auto> "${pvm_false_alarms}")
  if(NOT PVM_SANITIZE)
    target_link_options(${target} PRIVATE -static-libstdc++ -static-libgcc LINKER:--as-needed)
  endif()
endfunction()
