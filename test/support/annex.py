"""A building of two floors, whose runs can be worked out by hand.

On G, two-way lanes lead from the lift at (0, 0) by (10, 0) to the desk at (20, 0). On U, a one-way ring leads from the
lift by (10, 0) and (20, 0) to the ward at (20, 10), and back by (0, 10). A two-way lane joins (10, 0) and the ward.
"""

from taskalloc_ros import Robot, Scenario, Task
from taskalloc_ros.model.faults import Action, Fault
from taskalloc_ros.model.lanes.graph import Lane, LaneGraph, Vertex


def both_ways(*pairs):
    return [Lane(*ends) for pair in pairs for ends in (pair, pair[::-1])]


def annex(lower="G", upper="U", lift="west", ward="ward", source="annex.yaml"):
    vertices = [
        Vertex(0, 0, "G:0", lower, lift=lift),
        Vertex(10, 0, "G:1", lower),
        Vertex(20, 0, "G:2", lower, "desk"),
        Vertex(0, 0, "U:0", upper, lift=lift),
        Vertex(10, 0, "U:1", upper, "fork"),
        Vertex(20, 0, "U:2", upper),
        Vertex(20, 10, "U:3", upper, ward),
        Vertex(0, 10, "U:4", upper),
    ]
    ring = [Lane(3, 4), Lane(4, 5), Lane(5, 6), Lane(6, 7, speed_limit=0.5), Lane(7, 3)]
    return LaneGraph(vertices, [*both_ways((0, 1), (1, 2), (4, 6)), *ring], source)


def errand(*faults):
    """`cart` loads at the desk until 5 s, rides the lift from 25 s to 45 s, and passes the fork at 55 s.

    It is at the ward 14.1 s later; or 20 s later, if it has to take the ring. `idle` stays on G.
    """
    robots = [Robot("cart", (20, 0)), Robot("idle", (10, 0), capabilities=[])]
    meal = Task("meal", "desk", duration=5, dropoff="ward", dropoff_duration=30, robot="cart")
    return Scenario(robots, [meal], graph=annex(), faults=faults)


SHORTCUT_CLOSED = Fault(10, Action.CLOSE, [["fork", "ward"]]), Fault(80, Action.OPEN, [["fork", "ward"]])
