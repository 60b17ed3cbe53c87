// The best routes for a few tasks: each robot's best order for every set of them, then the best way to share them out.
#pragma once

#include <optional>

#include "route.hpp"

namespace taskalloc {

class ExactSearch {
 public:
  static constexpr int MOST_TASKS = 12;

  // It gives up after about `steps` steps.
  ExactSearch(const Problem& problem, std::int64_t steps) : problem_(problem), steps_(steps) {}

  std::optional<Sequences> run() {
    if (problem_.tasks > MOST_TASKS) return {};
    const unsigned sets = 1u << problem_.tasks;
    std::vector<std::vector<Order>> orders(problem_.robots);
    std::vector<std::vector<unsigned>> shares(problem_.robots, std::vector<unsigned>(sets));
    std::vector<Score> best(sets);  // what the robots so far can make of each set
    for (int robot = 0; robot < problem_.robots; ++robot) {
      orders[robot].resize(sets);
      Sequence sequence;
      extend(Robot(problem_, robot), orders[robot], sequence, 0, 0, {});
      for (unsigned set = sets; --set && steps_ >= 0;) {  // downwards, so that the subsets are still without this robot
        for (unsigned share = set; share; share = (share - 1) & set, --steps_) {
          const Order& order = orders[robot][share];
          if (order.tasks.empty() || !(order.score + best[set ^ share]).beats(best[set])) continue;
          best[set] = order.score + best[set ^ share], shares[robot][set] = share;
        }
      }
      if (steps_ < 0) return {};
    }
    Sequences routes(problem_.robots);
    unsigned left = sets - 1;
    for (int robot = problem_.robots; robot--; left ^= shares[robot][left]) {
      routes[robot] = orders[robot][shares[robot][left]].tasks;
    }
    return routes;
  }

 private:
  struct Order {
    Sequence tasks;
    Score score;
  };

  void extend(const Robot& robot, std::vector<Order>& orders, Sequence& sequence, unsigned set, double free, Score score) {
    if (set && score.beats(orders[set].score)) orders[set] = {sequence, score};
    for (int task = 0; task < problem_.tasks && --steps_ >= 0; ++task) {
      if (set >> task & 1) continue;
      const int last = set ? sequence.back() : -1;
      const double start = std::max(robot.arrival(last, free, task), problem_.ready[task]);
      if (!(start <= robot.latest[task])) continue;
      sequence.push_back(task);
      const Score longer = score + robot.gain(last, task, start);
      extend(robot, orders, sequence, set | 1u << task, start + robot.service[task], longer);
      sequence.pop_back();
    }
  }

  const Problem& problem_;
  std::int64_t steps_;
};

}  // namespace taskalloc
