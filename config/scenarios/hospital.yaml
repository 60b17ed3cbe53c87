# One floor of a hospital. Two carts carry several loads each, and a runner carries one. They take turns at the
# pharmacy's hatch, the lab and the one charger. Every key of docs/deliveries.md is used.
version: 1
name: hospital
map: ../maps/hospital.yaml
places:
  - {id: pharmacy, position: [7.5, 27], heading: 1.57, slots: 1}
  - {id: ward-a, position: [22.5, 27]}
  - {id: ward-b, position: [37.5, 27]}
  - {id: theatre, position: [52.5, 27], slots: 1}
  - {id: stores, position: [7.5, 6], slots: 2}
  - {id: dock, position: [22.5, 6], heading: -1.57, charger: true}
  - {id: ward-c, position: [37.5, 6]}
  - {id: lab, position: [52.5, 6], slots: 1}
robots:
  - {id: cart-1, position: [12, 16], speed: 1, capacity: 3, endurance: 420, recharge: 90}
  - {id: cart-2, position: [30, 16], speed: 1, capacity: 4, endurance: 420, recharge: 90}
  - {id: runner, position: [48, 16], speed: 1.5, endurance: 360, recharge: 60}
tasks:
  # Medicines for three wards, which can share a cart.
  - {id: pills-a, position: pharmacy, duration: 15, dropoff: ward-a, dropoff_duration: 15}
  - {id: pills-b, position: pharmacy, duration: 15, dropoff: ward-b, dropoff_duration: 15}
  - {id: pills-c, position: pharmacy, duration: 15, dropoff: ward-c, dropoff_duration: 15}
  # Only cart-2 has room for the linen. The laundry is collected once the fresh linen is there.
  - {id: linen, position: stores, duration: 20, load: 4, dropoff: ward-b, dropoff_duration: 20}
  - {id: laundry, position: ward-b, duration: 20, load: 2, dropoff: stores, dropoff_duration: 10, after: [linen]}
  # A round of the wards. The samples cannot be taken again, so the task fails if its robot is lost with them.
  - id: samples
    position: ward-a
    duration: 10
    stops:
      - {position: ward-b, duration: 10}
      - {position: ward-c, duration: 10, deadline: 400}
    dropoff: lab
    dropoff_duration: 10
    on_lost_load: fail
  # Urgent, and due within four minutes of the order.
  - {id: blood, position: lab, duration: 10, dropoff: theatre, dropoff_duration: 10, announce_at: 90, dropoff_deadline: 330, priority: 10}
  # Only the runner has a locked drawer.
  - {id: morphine, position: pharmacy, duration: 20, dropoff: theatre, dropoff_duration: 15, announce_at: 150, robot: runner}
  # Lunch is ready at 300 s, and is not served before 480 s.
  - {id: lunch-a, position: stores, duration: 15, load: 2, dropoff: ward-a, dropoff_duration: 20, announce_at: 300, dropoff_earliest: 480, dropoff_deadline: 720}
  - {id: lunch-c, position: stores, duration: 15, load: 2, dropoff: ward-c, dropoff_duration: 20, announce_at: 300, dropoff_earliest: 480, dropoff_deadline: 720}
  - {id: biopsy, position: theatre, duration: 10, dropoff: lab, dropoff_duration: 10, announce_at: 400, after: [morphine], priority: 3}
  - {id: spill, position: [33, 16], duration: 30, announce_at: 450}
