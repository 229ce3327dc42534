find_library(LAMINA_MUMPS dmumps_seq REQUIRED)
target_link_libraries(lamina_objects PUBLIC ${LAMINA_MUMPS})
