# Two makes of robot deliver across three floors, each on its own lanes. A corridor and a lift close for a while.
version: 1
name: clinic
graph: ../graphs/clinic-couriers.yaml
lift_time: 15
places:
  - {id: stores, slots: 1}
robots:
  - {id: courier1, position: courier_dock, speed: 1.2, capacity: 2, endurance: 1200, recharge: 200}
  - {id: courier2, position: [5, 12, L2], speed: 1.2, capacity: 2, endurance: 1200, recharge: 200}
  - {id: trolley, position: trolley_dock, speed: 0.8, radius: 0.45, capacity: 6, graph: ../graphs/clinic-trolleys.yaml}
tasks:
  - {id: insulin, position: pharmacy, duration: 10, dropoff: ward_a, dropoff_duration: 5, priority: 5}
  - {id: linen, position: stores, duration: 20, dropoff: ward_b, dropoff_duration: 10, load: 4}
  - {id: blood, position: ward_b, duration: 10, dropoff: lab, dropoff_duration: 5, dropoff_deadline: 200}
  - {id: gloves, position: stores, duration: 10, dropoff: theatre, dropoff_duration: 5, announce_at: 60}
  - {id: lunch, position: kitchen, duration: 20, dropoff: ward_a, dropoff_duration: 15, load: 5, announce_at: 120}
  - {id: biopsy, position: theatre, duration: 10, dropoff: lab, dropoff_duration: 5, announce_at: 150}
  - {id: results, position: lab, duration: 5, dropoff: pharmacy, after: [blood], announce_at: 180}
  - {id: trays, position: ward_a, duration: 15, dropoff: kitchen, dropoff_duration: 10, load: 5, after: [lunch]}
faults:
  - {at: 30, close: [south_hall, north_hall]}
  - {at: 90, close: west}
  - {at: 240, open: west}
  - {at: 300, open: [south_hall, north_hall]}
