"""Reads Li and Lim's instances of pick-up and delivery with time windows."""

from pathlib import Path
from typing import Any


def read_instance(path: Path, vehicles: int) -> dict[str, Any]:
    """Return a scenario with so many robots at the depot, each of which must be back by the depot's closing time.

    The first line is `vehicles capacity speed`. Each other is `index x y load open close service pick-up delivery`.
    """
    head, *lines = ([*map(float, line.split())] for line in path.read_text().splitlines() if line.strip())
    rows = {int(row[0]): row[1:] for row in lines}
    x, y, _, _, closes, *_ = rows[0]
    robot = {"position": [x, y], "speed": 1, "capacity": head[1], "return_by": closes}
    tasks = []
    for index, (x, y, load, opens, closes, service, _, delivery) in rows.items():
        if delivery:
            to_x, to_y, _, to_opens, to_closes, to_service, *_ = rows[int(delivery)]
            pick_up = {"position": [x, y], "earliest": opens, "deadline": closes, "duration": service}
            window = {"dropoff_earliest": to_opens, "dropoff_deadline": to_closes, "dropoff_duration": to_service}
            tasks.append({"id": f"p{index}", "load": load, **pick_up, "dropoff": [to_x, to_y], **window})
    robots = [{"id": f"v{number}", **robot} for number in range(vehicles)]
    return {"version": 1, "name": path.stem, "robots": robots, "tasks": tasks}
