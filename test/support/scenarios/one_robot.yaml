version: 1
robots:
  - {id: 7, position: [0, 0], speed: 1}
tasks:
  - {id: works, position: [1, 0], deadline: 10000}
  - {id: jams, position: [2, 0]}
  - {id: refused, position: [3, 0]}
