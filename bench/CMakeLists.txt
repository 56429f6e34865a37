# Linked like pvm, so that the two start equally fast.
file(GLOB direct_sources CONFIGURE_DEPENDS direct/*.cpp)
add_executable(direct EXCLUDE_FROM_ALL ${direct_sources})
set_target_properties(direct PROPERTIES OUTPUT_NAME direct_code)
# It is a limit, so it may use all of this processor and reorder its sums.
check_cxx_compiler_flag(-march=native PVM_HAS_NATIVE_ARCH)
target_compile_options(direct PRIVATE $<$<BOOL:${PVM_HAS_NATIVE_ARCH}>:-march=native> -fno-math-errno -fassociative-math
                                      -fno-signed-zeros -fno-trapping-math)
target_link_libraries(direct PRIVATE Eigen3::Eigen)
pvm_set_options(direct)
pvm_optimise_program(direct)

find_package(benchmark QUIET)
if(benchmark_FOUND)
  add_executable(hot_paths hot_paths.cpp)
  target_link_libraries(hot_paths PRIVATE pvm_lib benchmark::benchmark_main)
  pvm_set_options(hot_paths)
endif()
