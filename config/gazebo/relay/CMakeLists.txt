# Not part of the package's build: ros/gazebo/installation.py compiles it against the Gazebo that it finds.
cmake_minimum_required(VERSION 3.20)
project(gz_relay C CXX)

find_package(gz-transport13 REQUIRED)
add_executable(gz_relay relay.cpp)
target_compile_features(gz_relay PRIVATE cxx_std_17)
target_link_libraries(gz_relay PRIVATE gz-transport13::core)
