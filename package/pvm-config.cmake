# What find_package(pvm) reads. It gives the target pvm::Engine.
if(NOT TARGET pvm::Engine)
  include(${CMAKE_CURRENT_LIST_DIR}/dependencies.cmake)
  include(${CMAKE_CURRENT_LIST_DIR}/pvm-targets.cmake)
endif()
