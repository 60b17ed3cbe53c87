// Ejection chains: a robot takes a task that was left out and gives up another, which the next robot takes, and so on.
#pragma once

#include <optional>

#include "route.hpp"

namespace taskalloc {

// A breadth-first search over tasks, as for an augmenting path in a matching, so it finds the shortest chain.
//
// A chain ends at a robot that has room. Failing that, it ends by leaving out a task that is worth less than the first.
class ChainSearch {
 public:
  ChainSearch(const Problem& problem, const Sequences& start) : problem_(problem), seen_(problem.tasks) {
    for (int robot = 0; robot < problem.robots; ++robot) choices_.emplace_back(Route(Robot(problem, robot), start[robot]));
  }

  // Returns routes of no less value than the first. It gives up after about `steps` steps.
  Sequences run(std::int64_t steps) {
    steps_ = steps;
    for (bool gained = true; gained;) {
      // Until the routes change, the tasks that a failed search has seen cannot help a task of less value either.
      std::fill(seen_.begin(), seen_.end(), false);
      const Sequence tasks = left_out();
      gained = std::any_of(tasks.begin(), tasks.end(), [&](int task) { return place(task); });
    }
    Sequences routes;
    for (const Choices& choices : choices_) routes.push_back(choices.whole.tasks());
    return routes;
  }

 private:
  // A route, and the same route without each of its stops.
  struct Choices {
    explicit Choices(const Route& route) : whole(route), without(route.stops.size(), route) {
      for (std::size_t at = 0; at < without.size(); ++at) without[at].erase(at);
    }

    Route whole;
    std::vector<Route> without;
  };

  // One handover: `robot` took the task of the `previous` link and now has `route`. It gave up `task` to make room.
  struct Link {
    int task, previous = -1, robot = -1;
    Sequence route = {};
  };

  // The tasks that no robot holds, the most valuable first.
  Sequence left_out() const {
    std::vector<char> held(problem_.tasks);
    for (const Choices& choices : choices_) {
      for (const Stop& stop : choices.whole.stops) held[stop.task] = true;
    }
    Sequence tasks;
    for (int task = 0; task < problem_.tasks; ++task) {
      if (!held[task]) tasks.push_back(task);
    }
    std::stable_sort(tasks.begin(), tasks.end(), [&](int a, int b) { return problem_.value[a] > problem_.value[b]; });
    return tasks;
  }

  // Returns whether a chain made room for the task.
  bool place(int task) {
    links_ = {{task}};
    seen_[task] = true;
    int cheapest = 0;
    for (int link = 0; link < int(links_.size()) && steps_ >= 0; ++link) {
      if (extend(link)) return adopt(links_.size() - 1), true;
      if (problem_.value[links_[link].task] < problem_.value[links_[cheapest].task]) cheapest = link;
    }
    adopt(cheapest);
    return cheapest > 0;
  }

  // Offers a link's task to every robot. Returns whether one has room, in which case the last link is that robot's.
  bool extend(int link) {
    const int task = links_[link].task;
    Link end{-1};
    double least = NEVER;
    for (int robot = 0; robot < problem_.robots; ++robot, --steps_) {
      const Robot able(problem_, robot);
      if (able.first[task] > able.latest[task]) continue;
      int last = link;  // a chain may come back to a robot, whose route it has changed by then
      while (last >= 0 && links_[last].robot != robot) last = links_[last].previous;
      std::optional<Choices> changed;
      const Choices& choices = last < 0 ? choices_[robot] : changed.emplace(Route(able, links_[last].route));
      steps_ -= choices.without.size() * choices.without.size();
      if (const Insertion fit = choices.whole.cheapest(task, Aim::WAITING); fit.cost < least) {
        least = fit.cost, end = {-1, link, robot, choices.whole.tasks_with(task, fit.slot)};
      }
      for (std::size_t at = 0; at < choices.without.size() && least == NEVER; ++at) {
        const int ejected = choices.whole.stops[at].task;
        if (seen_[ejected]) continue;
        if (const Insertion fit = choices.without[at].cheapest(task, Aim::WAITING); fit.slot >= 0) {
          seen_[ejected] = true;
          links_.push_back({ejected, link, robot, choices.without[at].tasks_with(task, fit.slot)});
        }
      }
    }
    if (least < NEVER) links_.push_back(end);
    return least < NEVER;
  }

  void adopt(int link) {
    if (link <= 0) return;
    adopt(links_[link].previous);
    const int robot = links_[link].robot;
    choices_[robot] = Choices(Route(Robot(problem_, robot), links_[link].route));
  }

  const Problem& problem_;
  std::int64_t steps_ = 0;
  std::vector<Choices> choices_;  // of each robot
  std::vector<Link> links_;
  std::vector<char> seen_;  // whether each task has been in a link
};

}  // namespace taskalloc
