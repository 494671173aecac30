# `cmake --install` lays out the same tree as `make install`.

include(GNUInstallDirs)
set(libdir "${CMAKE_INSTALL_LIBDIR}")
if(IS_ABSOLUTE "${libdir}")
  file(RELATIVE_PATH libdir "${CMAKE_INSTALL_PREFIX}" "${libdir}")
endif()
if(libdir MATCHES "^\\.\\.")
  message(FATAL_ERROR "quicvn: CMAKE_INSTALL_LIBDIR (${CMAKE_INSTALL_LIBDIR}) is not under "
    "CMAKE_INSTALL_PREFIX (${CMAKE_INSTALL_PREFIX}). Move it there, or turn QUICVN_INSTALL off.")
endif()

# The way from the library's folder up to the prefix, for the templates.
string(REGEX REPLACE "[^/]+" ".." UP "${libdir}")
foreach(file pkgconfig/quicvn.pc cmake/quicvn/quicvn-config.cmake
    cmake/quicvn/quicvn-config-version.cmake)
  cmake_path(GET file FILENAME name)
  cmake_path(GET file PARENT_PATH folder)
  configure_file("${package}/${name}.in" "package/${name}" @ONLY NO_SOURCE_PERMISSIONS)
  install(FILES "${PROJECT_BINARY_DIR}/package/${name}" DESTINATION "${libdir}/${folder}")
endforeach()

install(FILES include/quicvn.h include/quicvn.hpp DESTINATION include)
install(FILES "${built}/libquicvn.a" DESTINATION "${libdir}")
if(IMPORT_LIBRARY)
  install(PROGRAMS "${built}/${SHARED}" DESTINATION bin)
  install(FILES "${built}/${IMPORT_LIBRARY}" DESTINATION "${libdir}")
else()
  install(PROGRAMS "${built}/${SHARED}" "${built}/${SONAME}" "${built}/${LINK_NAME}"
    DESTINATION "${libdir}")
endif()
