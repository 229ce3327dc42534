# cmake --install and cpack. Every path in the installed tree is relative, so the tree can be moved.
include(CMakePackageConfigHelpers)

file(RELATIVE_PATH to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
foreach(program lamina_host lamina_mpi)
  if(TARGET ${program})
    set_target_properties(${program} PROPERTIES INSTALL_RPATH $ORIGIN/${to_lib})
    install(TARGETS ${program} EXPORT lamina)
  endif()
endforeach()
# `require` opens this through a link that lies two folders further down.
set_target_properties(lamina_lua PROPERTIES INSTALL_RPATH "$ORIGIN;$ORIGIN/../.." EXPORT_NAME lua)
set_target_properties(lamina_host PROPERTIES EXPORT_NAME host)
install(TARGETS lamina lamina_lua EXPORT lamina INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/lamina TYPE INCLUDE)

set(staged ${PROJECT_BINARY_DIR}/packaging)
file(MAKE_DIRECTORY ${staged})
file(CREATE_LINK ../../liblamina-lua.so.0 ${staged}/lamina.so SYMBOLIC)
install(FILES ${staged}/lamina.so DESTINATION ${CMAKE_INSTALL_LIBDIR}/lua/5.4)

set(cmake_folder ${CMAKE_INSTALL_LIBDIR}/cmake/lamina)
install(EXPORT lamina NAMESPACE lamina:: FILE lamina-config.cmake DESTINATION ${cmake_folder})
write_basic_package_version_file(${staged}/lamina-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${staged}/lamina-config-version.cmake DESTINATION ${cmake_folder})

file(RELATIVE_PATH to_include ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
foreach(name lamina lamina-lua)
  configure_file(packaging/${name}.pc.in ${staged}/${name}.pc @ONLY)
  install(FILES ${staged}/${name}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endforeach()

# The Lua layer runs from inside the library; these copies are for reading and for LuaLS.
set(data ${CMAKE_INSTALL_DATADIR}/lamina)
install(DIRECTORY lua meshes DESTINATION ${data})
install(DIRECTORY scripts/examples scripts/papers DESTINATION ${data}/scripts)
install(DIRECTORY docs TYPE DOC)
install(FILES README.md TYPE DOC)
install(FILES packaging/lamina.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES packaging/lamina.bash RENAME lamina
  DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The lamina developers")
set(CPACK_PACKAGE_DESCRIPTION "Layer-adapted meshes, stabilized finite elements and error estimators,
as a C library, Lua 5.4 modules and the program lamina.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION math)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# dpkg finds what is linked; these are loaded on first use.
set(CPACK_DEBIAN_PACKAGE_DEPENDS "libmumps-seq-5.5, libopenblas0 | libblas3, libmetis5, libcairo2, \
libedit2, libmd0, lua-argparse, lua-dkjson, lua-filesystem")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "gnuplot-nox | gnuplot, fonts-dejavu-core")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "lua5.4, liblua5.4-dev")
include(CPack)
