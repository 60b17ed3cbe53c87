# Each robot has work that is plainly its own, with room to spare, so the outcome does not depend on timing.
# `urgent` comes once the hub has settled on `near`. Only the hub can reach it, and has not the battery for both.
version: 1
topology:
  links: [[hub, agv-1], [7, agv-1], [no, agv-1], [7, last]]
robots:
  - {id: hub, position: [0, 0], speed: 1, capabilities: [], battery: 690}
  - {id: 7, position: [700, 0], speed: 1, capabilities: []}
  - {id: agv-1, position: [0, 9000], speed: 2, capabilities: [carry], return_by: 2000}
  - {id: no, position: [9000, 0], speed: 1, capabilities: []}
  - {id: last, position: [9000, 9000], speed: 1, capabilities: []}
tasks:
  - {id: near, position: [50, 0], duration: 10, earliest: 600, deadline: 5000}
  - {id: urgent, position: [-100, 0], duration: 450, announce_at: 1, deadline: 550}
  - {id: pallet, type: carry, position: [100, 9000], duration: 20, dropoff: [100, 9200]}
  - {id: window, position: [9010, 0], duration: 30, earliest: 200, deadline: 900}
  - {id: late, position: [9000, 9050], announce_at: 150, deadline: 5000}
  - {id: weld, type: weld, position: [0, 0], deadline: 100}
