# The versions that a study's provenance.json reports, read from the libraries' headers.
set(library_versions "")

function(lamina_note_version name header macros)
  find_file(LAMINA_HEADER_${name} ${header})
  mark_as_advanced(LAMINA_HEADER_${name})
  if(LAMINA_HEADER_${name})
    file(STRINGS ${LAMINA_HEADER_${name}} lines REGEX "^#define (${macros}) ")
    string(REGEX MATCHALL "[0-9]+" numbers "${lines}")
    list(JOIN numbers . version)
    set(library_versions "${library_versions} {\"${name}\", \"${version}\"}," PARENT_SCOPE)
  endif()
endfunction()

lamina_note_version(gmsh gmshc.h GMSH_API_VERSION)
lamina_note_version(metis metis.h "METIS_VER_[A-Z]+")
lamina_note_version(mumps dmumps_c.h MUMPS_VERSION)
lamina_note_version(openblas openblas_config.h OPENBLAS_VERSION)
lamina_note_version(sleef sleef.h "SLEEF_VERSION_[A-Z]+")

file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/generated/library_versions.h CONTENT
"#define LAM_COMPILER \"${CMAKE_C_COMPILER_ID} ${CMAKE_C_COMPILER_VERSION}\"
#define LAM_LIBRARY_VERSIONS${library_versions}
")
