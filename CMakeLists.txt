cmake_minimum_required(VERSION 3.25)
project(pvm VERSION 0.1.0 DESCRIPTION "A probabilistic Prolog with pluggable semirings" LANGUAGES CXX)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
option(PVM_TESTS "Build the tests and benchmarks, where their libraries are installed" ${PROJECT_IS_TOP_LEVEL})
option(PVM_WERROR "Treat warnings as errors" OFF)

include(cmake/dependencies.cmake)
include(cmake/layers.cmake)

pvm_add_layer(vm USES absl::flat_hash_map absl::flat_hash_set absl::str_format pvm_gmp Threads::Threads)
pvm_add_layer(compiler USES pvm_vm)
pvm_add_layer(semirings USES pvm_vm Eigen3::Eigen pvm_buddy)
pvm_add_layer(lib USES pvm_compiler pvm_semirings)
pvm_add_layer(cli USES pvm_lib nlohmann_json::nlohmann_json CLI11::CLI11)

if(EXISTS ${PROJECT_SOURCE_DIR}/cli/main.cpp)
  add_executable(pvm cli/main.cpp)
  target_link_libraries(pvm PRIVATE pvm_cli)
  pvm_set_options(pvm)
endif()

if(PVM_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
