find_package(GTest)
if(NOT GTest_FOUND)
  message(STATUS "GoogleTest is not installed, so the tests are left out")
  return()
endif()
include(GoogleTest)

add_custom_target(pvm_tests)

# Optimising the tests' own code would cost more time than it saves. The code under test keeps its optimisation.
function(pvm_set_test_options target)
  pvm_set_options(${target})
  target_compile_definitions(${target} PRIVATE PVM_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  target_compile_options(${target} PRIVATE $<$<CONFIG:Release,Debug>:-O0>)
  target_link_options(${target} PRIVATE -fno-lto)
endfunction()

# All the test programs share one precompiled header, which CMake builds only for a target with a source.
if(PVM_PRECOMPILE)
  file(CONFIGURE OUTPUT empty.cpp CONTENT "")
  add_library(pvm_test_headers OBJECT ${CMAKE_CURRENT_BINARY_DIR}/empty.cpp)
  target_link_libraries(pvm_test_headers PRIVATE GTest::gmock)
  pvm_set_test_options(pvm_test_headers)
  pvm_precompile(pvm_test_headers <gmock/gmock.h>)
endif()

# tests/LAYER/NAME_test.cpp becomes the program NAME_test, which sees that layer and those below it.
function(pvm_add_tests folder layer)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*_test.cpp)
  foreach(source IN LISTS sources)
    cmake_path(GET source STEM name)
    add_executable(${name} ${source})
    target_link_libraries(${name} PRIVATE pvm_${layer} GTest::gmock GTest::gtest_main)
    pvm_set_test_options(${name})
    if(PVM_PRECOMPILE)
      target_precompile_headers(${name} REUSE_FROM pvm_test_headers)
    endif()
    gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST)
    add_dependencies(pvm_tests ${name})
  endforeach()
endfunction()

foreach(layer vm compiler semirings lib cli)
  pvm_add_tests(${layer} ${layer})
endforeach()

# These two run the programs as a user would, from a shell.
add_executable(embed ${PROJECT_SOURCE_DIR}/examples/embed.cpp)
target_link_libraries(embed PRIVATE pvm_lib)
pvm_set_test_options(embed)
set_target_properties(embed PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
add_dependencies(docs_test pvm embed)
add_dependencies(command_line_test pvm)
set_source_files_properties(cli/docs_test.cpp cli/command_line_test.cpp
                            PROPERTIES COMPILE_DEFINITIONS PVM_PROGRAM_DIR="${PROJECT_BINARY_DIR}")
