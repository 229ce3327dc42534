# MUMPS is loaded on first use, by its soname: with its BLAS and Fortran runtime it would take
# longer to load than a small problem takes to solve.

# Sets `variable` to the name under which the dynamic loader finds `library`.
function(lamina_soname variable library)
  execute_process(COMMAND ${CMAKE_OBJDUMP} -p ${library} OUTPUT_VARIABLE headers ERROR_QUIET)
  if(headers MATCHES "SONAME +([^\n]+)")
    set(${variable} ${CMAKE_MATCH_1} PARENT_SCOPE)
  else()
    set(${variable} ${library} PARENT_SCOPE)
  endif()
endfunction()

find_library(LAMINA_MUMPS dmumps_seq REQUIRED)
find_path(LAMINA_MUMPS_INCLUDE dmumps_c.h REQUIRED)
lamina_soname(name ${LAMINA_MUMPS})
target_include_directories(lamina_objects SYSTEM PRIVATE ${LAMINA_MUMPS_INCLUDE})
set_property(SOURCE ${PROJECT_SOURCE_DIR}/src/linalg/mumps_library.c APPEND PROPERTY
  COMPILE_DEFINITIONS LAM_MUMPS_NAME="${name}" LAM_MUMPS_PATH="${LAMINA_MUMPS}")
