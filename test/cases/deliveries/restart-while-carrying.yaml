version: 1
robots:
  - {id: a, position: [0, 0], speed: 1}
  - {id: b, position: [-20, 0], speed: 1}
tasks:
  - {id: meds, position: [1, 0], duration: 1, dropoff: [100, 0]}
faults:
  - {at: 90, leave: a}
  - {at: 95, restart: a}
