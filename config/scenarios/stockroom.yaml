# For Gazebo. Five robots fetch from the racks to the benches, through one door that is too narrow for two.
version: 1
name: stockroom
map: ../maps/stockroom.yaml
robots:
  - {id: blue, position: [2, 1], speed: 0.6, home: [2, 1]}
  - {id: red, position: [3, 1], speed: 0.6, home: [3, 1]}
  - {id: green, position: [2, 6], speed: 0.6, home: [2, 6]}
  - {id: pink, position: [11, 1], speed: 0.6, home: [11, 1]}
  - {id: amber, position: [11, 6], speed: 0.6, home: [11, 6]}
tasks:
  - {id: bolts, position: [8, 0.6], duration: 3, dropoff: [0.7, 2.5]}
  - {id: nuts, position: [9, 2.4], duration: 3, dropoff: [0.7, 3.5]}
  - {id: glue, position: [8, 4.6], duration: 3, dropoff: [0.7, 4.5]}
  - {id: tape, position: [9, 6.4], duration: 3, dropoff: [0.7, 3.5]}
  - {id: returns, position: [0.7, 4.5], duration: 3, dropoff: [9, 4.6]}
  - {id: empties, position: [0.7, 2.5], duration: 3, dropoff: [8, 2.4]}
