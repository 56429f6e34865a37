# Linked like pvm, so that the two start equally fast.
add_executable(direct direct.cpp)
pvm_set_options(direct)
pvm_optimise_program(direct)

find_package(benchmark QUIET)
if(benchmark_FOUND)
  add_executable(hot_paths hot_paths.cpp)
  target_link_libraries(hot_paths PRIVATE pvm_lib benchmark::benchmark_main)
  pvm_set_options(hot_paths)
endif()
