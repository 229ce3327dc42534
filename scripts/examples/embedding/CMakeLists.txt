cmake_minimum_required(VERSION 3.22)
project(embedding C)

if(NOT TARGET lamina::lamina)
  find_package(lamina 0.1 REQUIRED)
endif()

add_executable(adaptive adaptive.c)
target_link_libraries(adaptive PRIVATE lamina::lamina)

find_package(PkgConfig REQUIRED)
pkg_check_modules(LUA REQUIRED IMPORTED_TARGET lua5.4)
add_executable(host host.c)
target_link_libraries(host PRIVATE lamina::lua PkgConfig::LUA m)
