# Three pan-tilt cameras on masts watch six areas in turn, until a van draws one of them to the gate.
version: 1
name: pan-tilt
kind: cameras
topology: coverage
robots:
  - {id: west, position: [0, 0, 4], areas: [gate, road, shed]}
  - {id: north, position: [8, 10, 5], areas: [gate, yard, dock]}
  - {id: east, position: [16, 0, 3], areas: [dock, tanks]}
areas:
  - {id: gate, position: [2, 7]}
  - {id: road, position: [-5, 1]}
  - {id: shed, position: [4, -4]}
  - {id: yard, position: [8, 3]}
  - {id: dock, position: [14, 7, 1]}
  - {id: tanks, position: [19, -3]}
patrol: {dwell: 4}
tasks:
  - {id: van, type: tracking, area: gate, priority: 0.75, duration: 5, announce_at: 14}
