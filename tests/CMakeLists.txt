find_package(GTest)
find_package(nlohmann_json)
if(NOT GTest_FOUND OR NOT nlohmann_json_FOUND)
  message(STATUS "GoogleTest or nlohmann-json is not installed, so the tests are left out")
  return()
endif()
include(GoogleTest)

add_custom_target(pvm_tests)

# Optimising the tests' own code would cost more time than it saves. The code under test keeps its optimisation.
function(pvm_set_test_options target)
  pvm_set_options(${target})
  target_compile_definitions(${target} PRIVATE PVM_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  target_compile_options(${target} PRIVATE $<$<CONFIG:Release,Debug>:-O0>)
endfunction()

add_executable(embed ${PROJECT_SOURCE_DIR}/examples/embed.cpp)
target_link_libraries(embed PRIVATE pvm::Engine)
pvm_set_test_options(embed)
set_target_properties(embed PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# Any test may use pvm::Engine. Those of cli also run the programs as a user would, from a shell.
function(pvm_add_test_program name layer)
  add_executable(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE pvm_lib GTest::gmock GTest::gtest_main)
  pvm_set_test_options(${name})
  pvm_unite_folders(${name} ${ARGN})
  if(layer STREQUAL cli)
    target_link_libraries(${name} PRIVATE pvm_cli nlohmann_json::nlohmann_json)
    target_compile_definitions(${name} PRIVATE PVM_PROGRAM_DIR="${PROJECT_BINARY_DIR}")
    add_dependencies(${name} pvm embed)
  endif()
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60)
  add_dependencies(pvm_tests ${name})
endfunction()

# The folders of tests/ mirror the source. The files NAME_test.cpp under tests/LAYER become the program LAYER_tests, so
# each has a namespace of its own, pvm::NAME_test.
foreach(layer vm compiler semirings lib cli)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} ${layer}/*_test.cpp)
  pvm_add_test_program(${layer}_tests ${layer} ${sources})
endforeach()

# These tests of lib_tests are also a small program of their own, for ThreadSanitizer.
add_executable(thread_tests EXCLUDE_FROM_ALL lib/threads_test.cpp)
target_link_libraries(thread_tests PRIVATE pvm_lib GTest::gmock GTest::gtest_main)
pvm_set_test_options(thread_tests)

if(PVM_PYTHON)
  find_package(Python REQUIRED COMPONENTS Interpreter)
  add_test(NAME PythonPackage COMMAND ${Python_EXECUTABLE} -m pytest -q -p no:cacheprovider
           WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  set_tests_properties(PythonPackage PROPERTIES ENVIRONMENT PYTHONPATH=${PROJECT_BINARY_DIR}/python)
  add_dependencies(pvm_tests pvm_python)
endif()

find_package(Python3 COMPONENTS Interpreter)
if(Python3_FOUND)
  set(learn_command_test ${Python3_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/cli/learn_command_test.py)
  add_test(NAME LearnCommand.OneProcess COMMAND ${learn_command_test} OneProcess)
  set_tests_properties(LearnCommand.OneProcess PROPERTIES ENVIRONMENT PVM=$<TARGET_FILE:pvm>)
  add_dependencies(pvm_tests pvm)
  add_test(NAME CheckIncludes COMMAND ${Python3_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/scripts/check_includes_test.py)
endif()
if(Python3_FOUND AND TARGET pvm-mpi AND MPIEXEC_EXECUTABLE)
  add_test(NAME LearnCommand.TwoRanks COMMAND ${learn_command_test} TwoRanks)
  # Open MPI does not free all that it allocates.
  set_tests_properties(LearnCommand.TwoRanks PROPERTIES ENVIRONMENT
    "PVM=$<TARGET_FILE:pvm>;PVM_MPI=$<TARGET_FILE:pvm-mpi>;MPIEXEC=${MPIEXEC_EXECUTABLE};LSAN_OPTIONS=detect_leaks=0")
  add_dependencies(pvm_tests pvm-mpi)
endif()
