cmake_minimum_required(VERSION 3.20)
project(uwbloc_bringup NONE)

find_package(ament_cmake REQUIRED)

# The folders are at the repository's root, where people look for them.
get_filename_component(package "${CMAKE_CURRENT_SOURCE_DIR}" REALPATH)
get_filename_component(root "${package}/../.." ABSOLUTE)
foreach(folder config launch rviz)
  if(EXISTS "${root}/${folder}")
    install(DIRECTORY "${root}/${folder}" DESTINATION share/${PROJECT_NAME} PATTERN "*.pyc" EXCLUDE)
  endif()
endforeach()

ament_package()
