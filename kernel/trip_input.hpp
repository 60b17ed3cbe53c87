// Reads a problem of single visits from the tables that Python gives, and checks every index in them.
#pragma once

#include <optional>

#include "trip_route.hpp"

namespace taskalloc::trips {

struct Table {
  const double* values;
  std::size_t size;
};

// In the order of the fields of `TripProblem`, in taskalloc_ros/allocation/routes/exchange/trip_problem.py.
struct Tables {
  Table metres, visits, tasks, robots, reserves, able, chargers;
};

constexpr std::size_t VISIT_COLUMNS = 8, TASK_COLUMNS = 6, ROBOT_COLUMNS = 13;

inline std::optional<Problem> read_problem(const Tables& in) {
  const std::size_t visits = in.visits.size / VISIT_COLUMNS, tasks = in.tasks.size / TASK_COLUMNS;
  const std::size_t robots = in.robots.size / ROBOT_COLUMNS, places = robots ? in.reserves.size / robots : 0;
  if (!places || !tasks || in.able.size != robots * tasks) return {};
  bool is_valid = true;
  const auto index = [&](double value, std::size_t bound, int least = 0) {
    is_valid &= value >= least && value < double(bound);
    return is_valid ? int(value) : 0;
  };
  Problem problem{int(places), {}, {}, {}, {}};
  for (const double* row = in.tasks.values; problem.tasks.size() < tasks; row += TASK_COLUMNS) {
    const int first = problem.visits.size(), end = first + index(row[0], visits - first + 1, 1);
    const Task task{first, first + index(row[1], end - first + 1), end, index(row[2], robots, -1), row[3], row[4], row[5]};
    if (!is_valid || (task.owner < 0) != (task.tail > first)) return {};
    for (int at = first; at < end; ++at) {
      const double* v = in.visits.values + at * VISIT_COLUMNS;
      const bool opens = at == first && task.owner < 0;
      problem.visits.push_back(
          {int(problem.tasks.size()), index(v[0], places), v[1], v[2], v[3], v[4], v[5], {v[6], v[7]}, opens, at == end - 1});
    }
    problem.tasks.push_back(task);
  }
  for (const double* r = in.robots.values; problem.robots.size() < robots; r += ROBOT_COLUMNS) {
    const std::size_t row = problem.robots.size(), table = index(r[0], in.metres.size / (places * places));
    problem.robots.push_back({index(r[1], places), index(r[2], places, r[9] < NEVER ? 0 : -1), r[3] != 0, r[4] != 0,
                              r[5], r[6], r[7], r[8], r[9], r[10], r[11], r[12], in.metres.values + table * places * places,
                              in.reserves.values + row * places, in.able.values + row * tasks});
  }
  for (std::size_t at = 0; at < in.chargers.size; ++at) problem.chargers.push_back(index(in.chargers.values[at], places));
  if (!is_valid) return {};
  return problem;
}

// Whether each route has all of a task's visits in order or none, and each task that is begun is with its owner.
inline bool are_whole(const Problem& problem, const Sequences& routes) {
  Sequence holder(problem.tasks.size(), -1), next;
  for (const Task& task : problem.tasks) next.push_back(task.first);
  for (int robot = 0; robot < int(routes.size()); ++robot) {
    for (int visit : routes[robot]) {
      const int task = problem.visits[visit].task;
      if (visit != next[task]++ || (holder[task] >= 0 && holder[task] != robot)) return false;
      holder[task] = robot;
    }
  }
  for (std::size_t at = 0; at < next.size(); ++at) {
    const Task& task = problem.tasks[at];
    if ((holder[at] >= 0 && next[at] != task.end) || (task.owner >= 0 && holder[at] != task.owner)) return false;
  }
  return true;
}

}  // namespace taskalloc::trips
