# LuaRocks moves every file of the library folder, and keeps no links: install plain copies.
set_target_properties(lamina_lua PROPERTIES BUILD_WITH_INSTALL_RPATH ON INSTALL_RPATH $ORIGIN)
install(PROGRAMS $<TARGET_FILE:lamina_lua> DESTINATION ${CMAKE_INSTALL_LIBDIR} RENAME lamina.so)
install(PROGRAMS $<TARGET_FILE:lamina> DESTINATION ${CMAKE_INSTALL_LIBDIR}
  RENAME $<TARGET_SONAME_FILE_NAME:lamina>)
