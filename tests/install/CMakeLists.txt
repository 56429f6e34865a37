# Another project that uses pvm: an installed one, or the git repository PVM_REPOSITORY at the commit PVM_COMMIT.
cmake_minimum_required(VERSION 3.25)
project(tracker LANGUAGES CXX)

if(PVM_REPOSITORY)
  include(FetchContent)
  FetchContent_Declare(pvm GIT_REPOSITORY ${PVM_REPOSITORY} GIT_TAG ${PVM_COMMIT})
  FetchContent_MakeAvailable(pvm)
else()
  find_package(pvm 0.1 REQUIRED)
endif()

add_executable(tracker embed.cpp)
target_link_libraries(tracker PRIVATE pvm::Engine)

# The same code as a shared object, with a program that is nothing but its loader.
add_library(tracking SHARED embed.cpp)
target_link_libraries(tracking PRIVATE pvm::Engine)
target_link_options(tracking PRIVATE LINKER:--no-undefined)
file(CONFIGURE OUTPUT empty.cpp CONTENT "")
add_executable(shared_tracker ${PROJECT_BINARY_DIR}/empty.cpp)
target_link_libraries(shared_tracker PRIVATE tracking)
