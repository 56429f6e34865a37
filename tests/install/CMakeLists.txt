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
