# A task with all of its keys. The layout of `Task` is frozen, so the keys that it lacks are named values here.
# docs/ros.md lists them. A key that is not set is left out.

Task task
rcl_interfaces/Parameter[] keys  # such as `heading`, a double in radians
