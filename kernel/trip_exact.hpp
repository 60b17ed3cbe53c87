// The best routes through a few visits: each robot's best order for every set of tasks, then the best way to share them.
#pragma once

#include <optional>

#include "trip_route.hpp"

namespace taskalloc::trips {

class ExactSearch {
 public:
  static constexpr std::size_t MOST_VISITS = 12;

  // It gives up after about `steps` steps.
  ExactSearch(const Problem& problem, std::int64_t steps) : problem_(problem), steps_(steps) {}

  std::optional<Sequences> run() {
    if (problem_.visits.size() > MOST_VISITS) return {};
    const unsigned sets = 1u << problem_.tasks.size();
    const int robots = problem_.robots.size();
    std::vector<std::vector<Order>> orders(robots, std::vector<Order>(sets));
    std::vector<std::vector<unsigned>> shares(robots, std::vector<unsigned>(sets));
    std::vector<Score> best(sets);  // what the robots so far can make of each set of the tasks that are not begun
    for (int robot = 0; robot < robots; ++robot) {
      list_orders(robot, orders[robot]);
      if (steps_ < 0 || !orders[robot][0].exists) return {};
      for (unsigned set = sets; set--;) {  // downwards, so that the subsets are still without this robot
        Score most = orders[robot][0].score + best[set];
        for (unsigned share = set; share; share = (share - 1) & set, --steps_) {
          const Order& order = orders[robot][share];
          if (!order.exists || !(order.score + best[set ^ share]).beats(most)) continue;
          most = order.score + best[set ^ share], shares[robot][set] = share;
        }
        best[set] = most;
      }
    }
    Sequences routes(robots);
    unsigned left = sets - 1;
    for (int robot = robots; robot--; left ^= shares[robot][left]) routes[robot] = orders[robot][shares[robot][left]].visits;
    return routes;
  }

 private:
  struct Order {
    bool exists = false;
    Sequence visits;
    Score score;
  };

  void list_orders(int robot, std::vector<Order>& orders) {
    Stop origin{-1, problem_.robots[robot].place};
    next_.clear();
    for (const Task& task : problem_.tasks) {
      next_.push_back(task.first);
      if (task.owner == robot) ++origin.in_hand, origin.load += task.load;
    }
    Route route(problem_, robot, {});
    extend(problem_.robots[robot], route, orders, 0, origin);
  }

  // Tries every next visit. Its times leave charging out, so a route is timed in full wherever it could end.
  void extend(const Robot& robot, Route& route, std::vector<Order>& orders, unsigned set, const Stop& last) {
    if (!last.in_hand) {
      route.retime(), steps_ -= 4 * route.stops.size();
      if (!route.feasible) return;
      if (!orders[set].exists || route.score.beats(orders[set].score)) orders[set] = {true, route.visits(), route.score};
    }
    for (std::size_t task = 0; task < next_.size() && --steps_ >= 0; ++task) {
      if (next_[task] == problem_.tasks[task].end || !robot.able[task]) continue;
      const Visit& visit = problem_.visits[next_[task]];
      const double start = route.start_of(visit, last.place, route.stops.empty() ? route.leaves_for(visit) : last.end);
      if (start > route.latest(visit) || (visit.opens && !route.has_room(last, visit.load))) continue;
      const int in_hand = last.in_hand + visit.opens - visit.closes;
      const Stop stop{next_[task]++, visit.place, in_hand, start, start + visit.duration, last.load + visit.load};
      route.stops.push_back(stop);
      extend(robot, route, orders, set | unsigned(visit.opens) << task, stop);
      route.stops.pop_back(), --next_[task];
    }
  }

  const Problem& problem_;
  std::int64_t steps_;
  Sequence next_;  // each task's next visit
};

}  // namespace taskalloc::trips
