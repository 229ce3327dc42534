# Expat parses the XML of VTU files.
find_package(EXPAT REQUIRED)
target_link_libraries(lamina_objects PUBLIC EXPAT::EXPAT)
