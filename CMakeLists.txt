# quicvn for add_subdirectory and FetchContent, or on its own. It gives the targets of the installed
# package: quicvn::quicvn and quicvn::static. See docs/building.md.
cmake_minimum_required(VERSION 3.20...3.31)

# No language is named, so that a C++ project needs no C compiler, nor a C project one for C++.
project(quicvn DESCRIPTION "QUIC version negotiation (RFC 9368)" LANGUAGES NONE)

set(QUICVN_RUST_TARGET "" CACHE STRING "The Rust target; if empty, that of the C compiler")
set(QUICVN_CARGO_TARGET_DIR "${PROJECT_BINARY_DIR}/cargo" CACHE PATH "Where cargo works")
option(QUICVN_INSTALL "Install quicvn's libraries, headers and package files" ON)

set(package "${PROJECT_SOURCE_DIR}/bindings/c/package")
include("${package}/toolchain.cmake")
include("${package}/targets.cmake")
if(QUICVN_INSTALL)
  include("${package}/install.cmake")
endif()
