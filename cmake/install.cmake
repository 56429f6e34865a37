# What `cmake --install` installs, and the Debian package that `cpack` makes of it.
include(CMakePackageConfigHelpers)

install(TARGETS pvm)
if(TARGET pvm-mpi)
  # Left out of the package, which would otherwise bring MPI to everyone.
  install(TARGETS pvm-mpi COMPONENT mpi EXCLUDE_FROM_ALL)
endif()
install(FILES package/pvm.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES package/completion.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME pvm)
install(FILES package/completion.zsh DESTINATION ${CMAKE_INSTALL_DATADIR}/zsh/vendor-completions RENAME _pvm)
install(FILES README.md TYPE DOC)
install(DIRECTORY docs examples TYPE DOC)

set(pvm_config_folder ${CMAKE_INSTALL_LIBDIR}/cmake/pvm)
install(TARGETS pvm_engine pvm_lib pvm_compiler pvm_semirings pvm_vm EXPORT pvm-targets
        ARCHIVE DESTINATION ${CMAKE_INSTALL_LIBDIR}/pvm INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY ${PROJECT_BINARY_DIR}/include/pvm TYPE INCLUDE)
install(EXPORT pvm-targets NAMESPACE pvm:: DESTINATION ${pvm_config_folder})
write_basic_package_version_file(pvm-config-version.cmake COMPATIBILITY SameMinorVersion)
install(FILES package/pvm-config.cmake cmake/dependencies.cmake ${PROJECT_BINARY_DIR}/pvm-config-version.cmake
        DESTINATION ${pvm_config_folder})

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The pvm authors")
set(CPACK_PACKAGE_DESCRIPTION "pvm computes exact probabilities, best explanations, Gaussian posteriors and
maximum-likelihood parameters of logic programs with random choices. The
package holds the program, its manual and the C++ library.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "libabsl-dev, libgmp-dev, liblbfgs-dev, libutf8proc-dev, zlib1g-dev")
include(CPack)
