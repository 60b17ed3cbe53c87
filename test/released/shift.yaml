version: 1
name: shift
kind: routes
topology: row
algorithm: pi-maxass
options: {swap_distance: 3}
on_partition: hold
max_attempts: 2
timeouts: {silence: 4}
robots:
  - {id: a, position: [0.0, 0.0, 0.0], speed: 1, capabilities: [carry], battery: 900, radius: 0.3}
  - {id: b, position: [50.0, 0.0, 0.0], speed: 1, capabilities: [scan], home: [50.0, 5.0, 0.0], return_by: 1200}
tasks:
  - {id: first, position: [5.0, 0.0, 0.0], type: carry, duration: 5, dropoff: [10.0, 0.0, 0.0], deadline: 8, value: 3}
  - {id: second, position: [20.0, 0.0, 0.0], type: carry, duration: 10}
  - {id: later, position: [45.0, 0.0, 0.0], type: scan, earliest: 120, deadline: 400, announce_at: 100}
  - {id: nobody's, position: [1.0, 1.0, 0.0], type: weld, deadline: 50}
