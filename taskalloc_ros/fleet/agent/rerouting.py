"""What closed lanes mean for a robot's goal and for the tasks that it has in hand."""

from taskalloc_ros.fleet.agent.job import Job
from taskalloc_ros.fleet.ledger.store import Begun
from taskalloc_ros.model.point import Point
from taskalloc_ros.model.robot import Robot
from taskalloc_ros.model.terrain import FAR
from taskalloc_ros.model.visits import visits_of


def is_blocked(robot: Robot, job: Job, position: Point, now: float) -> bool:
    """Return whether a lane has closed on the way that a goal was given for. The robot must then get a new goal."""
    task = job.goal.task
    if job.goal.closed >= robot.closed:
        return False
    planned = robot.avoiding(job.goal.closed).terrain
    if not job.begun:
        return robot.terrain.has_closed(planned, position, task.position)
    is_loaded = task.dropoff is not None and now > job.start + task.duration
    return is_loaded and robot.terrain.has_closed(planned, position, task.exit)


def obstacle(robot: Robot, begun: Begun, position: Point) -> str:
    """Return why a robot cannot get to all the visits that are left of a task; or nothing, if it can."""
    for visit in visits_of(begun.task)[begun.made :]:
        if robot.terrain.distance(position, visit.place) >= FAR:
            return f"its {visit.purpose.value} {robot.terrain.obstacle(position, visit.place)}"
        position = visit.place
    return ""
