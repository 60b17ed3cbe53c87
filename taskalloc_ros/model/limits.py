"""Limits on a fleet's size and input. Each is well above real use, so that only runaway input is refused."""

MOST_ROBOTS = 5_000
MOST_TASKS = 20_000  # tasks that have not ended
MOST_ENTRIES = 5 * MOST_TASKS  # in one array of a message
MOST_WAYPOINTS = 50  # in the `stops` of one task
MOST_PREDECESSORS = 200  # in its `after`
MOST_LABELS = 32  # of one task
LONGEST_LABEL_KEY = 100  # characters
LONGEST_LABEL_VALUE = 1_000
SHORTEST_PERIOD = 1.0  # seconds in a task's `every`
ROUND_DIGITS = 10  # in the number of a round, for which the id of a task that repeats must leave room
LONGEST_NAME = 200  # characters of an id, a type or an area
LONGEST_REASON = 1_000
TASK_RATE = 500.0  # new tasks accepted in a second, after the first `TASK_BURST`
TASK_BURST = 2_000
