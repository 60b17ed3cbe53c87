// A group's tasks and robots as arrays, and one robot's timed route through them.
//
// The timing is a twin of taskalloc_ros/model/visits.py, and `Score` of taskalloc_ros/allocation/routes/score.py.
// test/allocation/routes/test_twins.py compares them.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

namespace taskalloc {

constexpr double NEVER = std::numeric_limits<double>::infinity();
constexpr double IDLE_DISCOUNT = 0.8;  // time spent waiting for a window costs less, since another task may yet fill it
constexpr double METRE = 1e-4;         // a metre's cost in seconds of waiting: so little that it only breaks ties

// `cheapest` sums times backwards and `retime` forwards, so they round differently. `retime` allows so many seconds more,
// to keep whatever `cheapest` found to fit. This must stay below the half of `ROUNDING` that `Problem::latest` leaves.
constexpr double RETIMING_MARGIN = 1e-6;

using Sequence = std::vector<int>;
using Sequences = std::vector<Sequence>;  // one for each robot

// `Problem` in taskalloc_ros/allocation/routes/exchange/problem.py describes the arrays.
struct Problem {
  int tasks, robots;
  const double *metres, *ready, *value, *weight, *pace, *free, *first, *latest, *service, *outward, *homeward;
  bool tables_differ;  // whether `metres` has a table for each robot
};

// The parts of a score, in the order of their importance.
enum class Aim { VALUE, WAITING, DRIVING };

// Greater value first, then less waiting, then a shorter drive.
struct Score {
  double value = 0, waiting = 0, metres = 0;

  Score operator+(Score other) const { return {value + other.value, waiting + other.waiting, metres + other.metres}; }

  bool beats(Score other) const {
    if (std::abs(value - other.value) > 1e-12 * value) return value > other.value;
    if (std::abs(waiting - other.waiting) > 1e-6 + 1e-12 * waiting) return waiting < other.waiting;
    return metres < other.metres;
  }
};

// One robot's rows of a problem.
struct Robot {
  Robot(const Problem& of, int index)
      : problem(&of),
        pace(of.pace[index]),
        free(of.free[index]),
        metres(of.metres + std::size_t(index) * of.tasks * of.tasks * of.tables_differ),
        first(of.first + std::size_t(index) * of.tasks),
        latest(of.latest + std::size_t(index) * of.tasks),
        service(of.service + std::size_t(index) * of.tasks),
        outward(of.outward + std::size_t(index) * of.tasks),
        homeward(of.homeward + std::size_t(index) * of.tasks) {}

  double travel(int from, int to) const { return metres[std::size_t(from) * problem->tasks + to] * pace; }

  // The metres from one task to the next. A negative number stands for the route's start, or its end.
  double way(int from, int to) const {
    if (from < 0) return to < 0 ? 0 : outward[to];
    return to < 0 ? homeward[from] : metres[std::size_t(from) * problem->tasks + to];
  }

  // What a task that starts at `start` adds to the score of a route that ends with `last`.
  Score gain(int last, int task, double start) const {
    const double waiting = problem->weight[task] * (start - problem->ready[task]);
    return {problem->value[task], waiting, way(last, task) + way(task, -1) - way(last, -1)};
  }

  // When it reaches `task`, if it is done with `last` at `done`. With no task before it, `last` is negative.
  double arrival(int last, double done, int task) const { return last < 0 ? first[task] : done + travel(last, task); }

  const Problem* problem;
  double pace, free;
  const double *metres, *first, *latest, *service, *outward, *homeward;
};

struct Stop {
  int task;
  double arrival = 0, start = 0, end = 0;
  double limit = 0;   // the latest start that keeps the rest of the route in time
  double weight = 0;  // of this stop and all later ones
};

struct Insertion {
  int slot = -1;
  double cost = NEVER;
};

class Route {
 public:
  Route(Robot robot, const Sequence& tasks) : robot_(robot) {
    for (int task : tasks) stops.push_back({task});
    retime();
  }

  // Starts each task as early as it can be, and leaves out those that would be late.
  void retime() {
    const Problem& problem = *robot_.problem;
    std::size_t kept = 0;
    int last = -1;
    double free = 0;
    score = {};
    for (const Stop& stop : stops) {
      const int task = stop.task;
      const double arrival = robot_.arrival(last, free, task), start = std::max(arrival, problem.ready[task]);
      if (!(start <= robot_.latest[task] + RETIMING_MARGIN)) continue;
      score = score + robot_.gain(last, task, start);
      last = task, free = start + robot_.service[task];
      stops[kept++] = {task, arrival, start, free};
    }
    stops.resize(kept);
    for (std::size_t at = kept; at--;) {
      const int task = stops[at].task;
      double limit = robot_.latest[task];
      if (at + 1 < kept) {
        limit = std::min(limit, stops[at + 1].limit - robot_.travel(task, stops[at + 1].task) - robot_.service[task]);
      }
      stops[at].limit = limit;
      stops[at].weight = problem.weight[task] + (at + 1 < kept ? stops[at + 1].weight : 0);
    }
  }

  // The slot in which a task fits at the least cost. Where the aim is value, the cost is the time that it takes up.
  // Otherwise it estimates the waiting that the task adds, plus `METRE` for each metre of detour if the aim is driving.
  Insertion cheapest(int task, Aim aim) const {
    const bool by_waiting = aim != Aim::VALUE;
    const double ready = robot_.problem->ready[task], latest = robot_.latest[task], service = robot_.service[task];
    const int size = stops.size();
    Insertion best;
    if (robot_.first[task] > latest) return best;  // a task that is late as the only one is tried in no slot
    int slot = 0;
    while (slot < size && stops[slot].limit < ready + service) ++slot;
    for (; slot <= size; ++slot) {
      if (slot && stops[slot - 1].end > latest) break;
      const double free = slot ? stops[slot - 1].end : robot_.free;
      const double arrival = robot_.arrival(slot ? stops[slot - 1].task : -1, free, task);
      const double start = std::max(arrival, ready);
      if (start > latest) continue;
      const double waiting = robot_.problem->weight[task] * (start - ready);
      double cost;
      if (slot < size) {
        const Stop& next = stops[slot];
        const double onward = start + service + robot_.travel(task, next.task);
        if (onward > next.limit) continue;
        cost = by_waiting ? waiting + std::max(onward - next.start, 0.0) * next.weight
                          : onward - next.arrival - IDLE_DISCOUNT * (start - arrival);
      } else {
        cost = by_waiting ? waiting : arrival - free + service + (1 - IDLE_DISCOUNT) * (start - arrival);
      }
      if (aim == Aim::DRIVING && cost < best.cost) cost += METRE * detour(task, slot);
      if (cost < best.cost) best = {slot, cost};
    }
    return best;
  }

  void insert(int task, int slot) {
    stops.insert(stops.begin() + slot, {task});
    retime();
  }

  void erase(int at) {
    stops.erase(stops.begin() + at);
    retime();
  }

  Sequence tasks() const {
    Sequence found;
    for (const Stop& stop : stops) found.push_back(stop.task);
    return found;
  }

  Sequence tasks_with(int task, int slot) const {
    Sequence found = tasks();
    found.insert(found.begin() + slot, task);
    return found;
  }

  std::vector<Stop> stops;
  Score score;

 private:
  // The metres that a task adds in a slot. Its own drive to a drop-off is not counted, and so may seem to save some.
  double detour(int task, std::size_t slot) const {
    const int before = slot ? stops[slot - 1].task : -1, after = slot < stops.size() ? stops[slot].task : -1;
    return std::max(robot_.way(before, task) + robot_.way(task, after) - robot_.way(before, after), 0.0);
  }

  Robot robot_;
};

}  // namespace taskalloc
