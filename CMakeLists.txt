# quicvn for add_subdirectory and FetchContent, or on its own. It gives the targets of the installed
# package: quicvn::quicvn and quicvn::static. See docs/building.md.
cmake_minimum_required(VERSION 3.20...3.31)

# No language is named, so that a C++ project needs no C compiler, nor a C project one for C++.
project(quicvn DESCRIPTION "QUIC version negotiation (RFC 9368)" LANGUAGES NONE)

set(QUICVN_RUST_TARGET "" CACHE STRING "The Rust target; if empty, that of the C compiler")
set(QUICVN_CARGO_TARGET_DIR "${PROJECT_BINARY_DIR}/cargo" CACHE PATH "Where cargo works")
option(QUICVN_FIRST_FLIGHTS "Build the functions for first flights, with their ciphers" ON)
option(QUICVN_INSTALL "Install quicvn's libraries, headers and package files" ON)

include(bindings/c/package/toolchain.cmake)
include(bindings/c/package/targets.cmake)

if(QUICVN_INSTALL)
  include(GNUInstallDirs)
  file(RELATIVE_PATH libdir "${CMAKE_INSTALL_PREFIX}" "${CMAKE_INSTALL_FULL_LIBDIR}")
  if(NOT IS_ABSOLUTE "${CMAKE_INSTALL_LIBDIR}")
    set(libdir "${CMAKE_INSTALL_LIBDIR}")
  elseif(libdir MATCHES "^\\.\\.")
    message(FATAL_ERROR "quicvn: CMAKE_INSTALL_LIBDIR (${CMAKE_INSTALL_LIBDIR}) is not under "
      "CMAKE_INSTALL_PREFIX (${CMAKE_INSTALL_PREFIX}). Move it there, or turn QUICVN_INSTALL off.")
  endif()
  string(CONFIGURE [[
    get_filename_component(root "$ENV{DESTDIR}${CMAKE_INSTALL_PREFIX}/" ABSOLUTE)
    execute_process(COMMAND "@program@" install "@built@" "${root}" "@libdir@"
      WORKING_DIRECTORY "@PROJECT_SOURCE_DIR@" OUTPUT_VARIABLE files COMMAND_ERROR_IS_FATAL ANY)
    string(REGEX REPLACE "([^\n]+)\n" "${CMAKE_INSTALL_PREFIX}/\\1;" files "${files}")
    list(APPEND CMAKE_INSTALL_MANIFEST_FILES ${files})]] code @ONLY)
  install(CODE "${code}")
endif()
