# The one build: colcon, pip (through setup.py) and ./run all use it.
cmake_minimum_required(VERSION 3.20)
project(taskalloc_ros)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(action_msgs REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(rcl_interfaces REQUIRED)

file(GLOB interfaces CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}" msg/*.msg srv/*.srv action/*.action)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES builtin_interfaces geometry_msgs rcl_interfaces)

# Each generated C++ file spends most of its time on the same headers, so read those only once for each library.
set(typesupport ${PROJECT_NAME}__rosidl_typesupport)
foreach(library ${typesupport}_c ${typesupport}_cpp ${typesupport}_fastrtps_c ${typesupport}_fastrtps_cpp)
  if(TARGET ${library})
    set_target_properties(${library} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
    target_compile_options(${library} PRIVATE -Wno-redundant-decls)
  endif()
endforeach()
if(TARGET ${typesupport}_introspection_cpp)  # its files cannot be joined
  target_precompile_headers(${typesupport}_introspection_cpp PRIVATE <algorithm> <array> <memory> <string> <vector>)
endif()

# The search kernel of `exchange`. Without fused multiply-adds, every processor rounds alike.
find_package(Python3 REQUIRED COMPONENTS Interpreter Development.Module)
Python3_add_library(_kernel MODULE WITH_SOABI kernel/module.cpp)
target_compile_features(_kernel PRIVATE cxx_std_17)
target_compile_options(_kernel PRIVATE -O3 -fvisibility=hidden -ffp-contract=off -Wall -Wextra)
install(TARGETS _kernel DESTINATION "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}")

# The generated package is installed first, so that our __init__.py replaces its empty one.
install(DIRECTORY ${PROJECT_NAME}/ DESTINATION "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}"
  PATTERN "__pycache__" EXCLUDE PATTERN "*.pyc" EXCLUDE)
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME}
  PATTERN "__pycache__" EXCLUDE PATTERN "*.pyc" EXCLUDE)

set(TASKALLOC_PYTHON "${Python3_EXECUTABLE}" CACHE STRING "The interpreter that the executables name")
function(add_python_executable name module)
  configure_file(cmake/executable.py.in executables/${name} @ONLY)
  install(PROGRAMS "${PROJECT_BINARY_DIR}/executables/${name}" DESTINATION lib/${PROJECT_NAME})
endfunction()
add_python_executable(agent ros.agent.node)
add_python_executable(agents ros.agent.container)
add_python_executable(gazebo ros.gazebo.node)
add_python_executable(gazebo_bridge ros.gazebo.bridge_node)
add_python_executable(simulator ros.simulator.node)
add_python_executable(task_manager ros.manager.node)
add_python_executable(taskalloc cli.main)

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  # The tests that depend on the ROS install. The others take half an hour on one core, and `pytest` runs them.
  foreach(part ros system/drivers system/launch_files system/test_up.py)
    get_filename_component(name ${part} NAME_WE)
    ament_add_pytest_test(${name} test/${part} TIMEOUT 1800 WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}")
  endforeach()
endif()

# The ROS wheels export include folders of the machine that built them, and CMake refuses folders that do not exist.
get_directory_property(imported IMPORTED_TARGETS)
foreach(target IN LISTS imported)
  get_target_property(folders ${target} INTERFACE_INCLUDE_DIRECTORIES)
  if(folders MATCHES "/opt/python/")
    list(FILTER folders EXCLUDE REGEX "^/opt/python/")
    set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${folders}")
  endif()
endforeach()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
