version: 1
robots:
  - {id: slow, position: [0, 0], speed: 0.5}
  - {id: fast, position: [12, 0], speed: 1.2}
tasks:
  - {id: blood, position: [2, 0], dropoff: [2, 200], duration: 1, deadline: 300}
