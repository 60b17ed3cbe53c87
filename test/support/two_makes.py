"""A building of three floors for two makes of robot, small enough to work out by hand.

On each floor N, the carts' lanes lead from the lift A at (0, 0) by hall_N (10, 0) and door_N (30, 0) to room_N (60, 0).
A detour from the door to the room, by (30, 20) and (60, 20), is 40 m longer. The tugs have one lane, from the lift B at
(-5, -20) to store_N (25, -20). Every lane has both directions, and a lift takes 20 s for each floor.
"""

import json

CART = {"id": "cart", "position": "hall_1", "speed": 1}
TUG = {"id": "tug", "position": "store_1", "speed": 0.5, "graph": "tugs.yaml"}


def write_building(write, **keys):
    """Return the path of a scenario with these keys, beside its two graphs."""
    carts = [(0, 0, "A"), (10, 0, "hall"), (30, 0, "door"), (60, 0, "room"), (30, 20, ""), (60, 20, "")]
    write(_graph(carts, [(0, 1), (1, 2), (2, 3), (2, 4), (4, 5), (5, 3)]), "carts.yaml")
    write(_graph([(-5, -20, "B"), (25, -20, "store")], [(0, 1)]), "tugs.yaml")
    return write(json.dumps({"version": 1, "graph": "carts.yaml", "robots": [CART, TUG], **keys}))


def _graph(vertices, corridors):
    def options(word, floor):
        return {"lift": word} if word.isupper() else {"name": word and f"{word}_{floor}"}

    lanes = [[*ends, {}] for a, b in corridors for ends in ((a, b), (b, a))]
    levels = {
        f"L{floor}": {"vertices": [[x, y, options(word, floor)] for x, y, word in vertices], "lanes": lanes}
        for floor in (1, 2, 3)
    }
    return json.dumps({"building_name": "test", "levels": levels})
