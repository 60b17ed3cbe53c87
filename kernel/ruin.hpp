// Ruin and recreate: take strings of tasks out of routes that pass near one task, and put back whatever pays best.
#pragma once

#include <numeric>
#include <random>

#include "route.hpp"

namespace taskalloc {

// Simulated annealing for each aim in turn: value, less waiting at that value, and a shorter drive at that waiting.
//
// Most good moves leave the value as it is. So a task gains weight while it is left out, and loses it while it is held:
// the search keeps trading the tasks that are hard to place for easier ones, which then find room.
class RuinAndRecreate {
  static constexpr int MOST_RUINS = 4, LONGEST_STRING = 5;  // routes in one ruin, and stops taken from each
  static constexpr double HEAT = 0.1;                       // at first, as a share of a task's mean value, wait or drive
  static constexpr double COOLING = 0.1;                    // what is left of it at the end
  static constexpr double AGING = 1e-3, RECOVERY = 3e-4;    // in each round, towards twice a task's value and back
  static constexpr int WILD = 8;                            // one round in so many inserts almost at random
  static constexpr double POLISHING = 0.2;                  // the share of the steps that goes to waiting, and again to driving

 public:
  RuinAndRecreate(const Problem& problem, const Sequences& start, std::uint64_t seed)
      : problem_(problem), random_(seed), holder_(problem.tasks), age_(problem.tasks), appeal_(problem.tasks),
        nearest_(problem.tasks), touched_(problem.robots) {
    for (int robot = 0; robot < problem.robots; ++robot) routes_.emplace_back(Robot(problem, robot), start[robot]);
  }

  // Returns routes no worse than the first, after trying about `steps` insertions.
  Sequences run(std::int64_t steps) {
    kept_ = routes_;
    restore(true);
    std::fill(touched_.begin(), touched_.end(), true);
    recreate(Aim::WAITING, 0);
    best_ = kept_ = routes_;
    std::fill(touched_.begin(), touched_.end(), false);
    anneal(Aim::VALUE, steps * (1 - POLISHING));
    anneal(Aim::WAITING, steps * POLISHING);
    if (steps && has_time_to_spare()) try_in_order_of_time(), anneal(Aim::DRIVING, steps * POLISHING);
    Sequences found;
    for (const Route& route : best_) found.push_back(route.tasks());
    return found;
  }

 private:
  struct Option {
    int task, robot;
    Insertion insertion;
  };

  static Score total(const std::vector<Route>& routes) {
    Score sum;
    for (const Route& route : routes) sum = sum + route.score;
    return sum;
  }

  // The standard distributions differ between libraries, and every robot must draw the same numbers from a seed.
  double uniform() { return (random_() >> 11) * 0x1p-53; }
  int below(int bound) { return uniform() * bound; }

  // Whether some robot is early for a task. Only then are there likely to be other routes with the same waiting.
  bool has_time_to_spare() const {
    const auto early = [](const Stop& stop) { return stop.arrival < stop.start; };
    return std::any_of(best_.begin(), best_.end(), [&](const Route& route) {
      return std::any_of(route.stops.begin(), route.stops.end(), early);
    });
  }

  // Gives each task in turn to the robot that it costs least. So the result is never worse than sending the nearest.
  void try_in_order_of_time() {
    Sequence tasks;
    for (int robot = 0; robot < problem_.robots; ++robot) {
      for (const Stop& stop : best_[robot].stops) tasks.push_back(stop.task);
      routes_[robot] = Route(Robot(problem_, robot), {});
    }
    std::stable_sort(tasks.begin(), tasks.end(), [&](int a, int b) { return problem_.ready[a] < problem_.ready[b]; });
    for (int task : tasks) {
      Option best{task, -1, {}};
      for (int robot = 0; robot < problem_.robots; ++robot) {
        const Insertion insertion = routes_[robot].cheapest(task, Aim::DRIVING);
        if (insertion.cost < best.insertion.cost) best = {task, robot, insertion};
      }
      if (best.robot >= 0) routes_[best.robot].insert(task, best.insertion.slot);
    }
    if (total(routes_).beats(total(best_))) best_ = routes_;
  }

  // Goes on from the best routes so far, and gives up nothing of the earlier aims.
  void anneal(Aim aim, std::int64_t steps) {
    kept_ = best_;
    restore(true);
    Score best = total(best_), kept = best;
    int held = 0;
    double weight = 0;
    for (const Route& route : routes_) held += route.stops.size(), weight += route.stops.empty() ? 0 : route.stops[0].weight;
    if (!held) return;
    const bool polishing = aim != Aim::VALUE;
    const double mean = aim == Aim::WAITING ? best.waiting / weight : std::abs(polishing ? best.metres : best.value) / held;
    const double heat = HEAT * mean;
    for (steps_ = 0; steps_ < steps && (polishing || held < problem_.tasks);) {
      if (aim == Aim::DRIVING && below(2)) swap_tails();
      else ruin(), recreate(aim, below(WILD) ? 1 : 20);
      const Score score = total(routes_);
      const double tolerance = -heat * std::pow(COOLING, double(steps_) / steps) * std::log(1 - uniform());
      const Score slack = aim == Aim::WAITING ? Score{0, tolerance, 0} : Score{0, 0, tolerance};
      bool accepted = polishing ? score.beats(kept + slack) : score.value - kept.value + aged_gain() + tolerance >= 0;
      if (score.beats(best)) best = score, best_ = routes_, accepted = true;
      if (accepted) kept = score, keep();
      else restore(false);
      if (!polishing) held = age();
      steps_ += problem_.tasks;
    }
    std::fill(age_.begin(), age_.end(), 0);
  }

  // Moves each task's weight one round on, and returns how many tasks are held.
  int age() {
    int held = 0;
    for (int task = 0; task < problem_.tasks; ++task) {
      const double changes[] = {AGING * (1 - age_[task]), -RECOVERY * age_[task]};
      held += holder_[task] >= 0, age_[task] += changes[holder_[task] >= 0];
    }
    return held;
  }

  double aged_gain() const {
    double gain = 0;
    for (int robot = 0; robot < problem_.robots; ++robot) {
      if (!touched_[robot]) continue;
      for (const Stop& stop : routes_[robot].stops) gain += age_[stop.task] * problem_.value[stop.task];
      for (const Stop& stop : kept_[robot].stops) gain -= age_[stop.task] * problem_.value[stop.task];
    }
    return gain;
  }

  void ruin() {
    removed_.clear();
    int routes = 1 + below(std::min(problem_.robots, MOST_RUINS));
    for (int task : nearest(below(problem_.tasks))) {
      const int robot = holder_[task];
      if (robot < 0 || touched_[robot]) continue;
      auto& stops = routes_[robot].stops;
      const int size = stops.size(), length = 1 + below(std::min(size, LONGEST_STRING));
      const int at = std::find_if(stops.begin(), stops.end(), [&](Stop& s) { return s.task == task; }) - stops.begin();
      const auto from = stops.begin() + std::clamp(at - below(length), 0, size - length);
      for (auto stop = from; stop != from + length; ++stop) removed_.push_back(stop->task);
      stops.erase(from, from + length);
      routes_[robot].retime();
      touched_[robot] = true;
      if (!--routes) break;
    }
    find_holders();
  }

  // Two robots trade all that they do from some task's start on (2-opt*). Short strings cannot do that step by step.
  void swap_tails() {
    const int task = below(problem_.tasks), a = holder_[task], b = below(problem_.robots);
    if (a < 0 || a == b) return;
    auto &ours = routes_[a].stops, &theirs = routes_[b].stops;
    const auto from = std::find_if(ours.begin(), ours.end(), [&](Stop& s) { return s.task == task; });
    const auto to = std::find_if(theirs.begin(), theirs.end(), [&](Stop& s) { return s.start >= from->start; });
    const std::vector<Stop> tail(from, ours.end());
    ours.erase(from, ours.end());
    ours.insert(ours.end(), to, theirs.end());
    theirs.erase(to, theirs.end());
    theirs.insert(theirs.end(), tail.begin(), tail.end());
    for (int robot : {a, b}) routes_[robot].retime(), touched_[robot] = true;
    find_holders();
  }

  // Adds the task that gives the most for its cost, again and again. A route that was left whole is already full of
  // what was unassigned before, so only the removed tasks are tried in it.
  void recreate(Aim aim, double noise) {
    options_.clear();
    unassigned_.clear();
    for (int task = 0; task < problem_.tasks; ++task) {
      if (holder_[task] < 0) unassigned_.push_back(task);
    }
    for (int robot = 0; robot < problem_.robots; ++robot) {
      for (int task : touched_[robot] ? unassigned_ : removed_) consider(task, robot, aim);
    }
    for (const Option& option : options_) appeal_[option.task] = 0;
    for (const Option& option : options_) {
      if (appeal_[option.task]) continue;
      const double weight = problem_.value[option.task] * (1 + age_[option.task]) * (1 + noise * uniform());
      appeal_[option.task] = weight * weight * (aim == Aim::VALUE ? 1 : problem_.weight[option.task]);
    }
    while (!options_.empty()) {
      const Option chosen = *std::max_element(options_.begin(), options_.end(), [&](Option& a, Option& b) {
        return appeal_[a.task] * (b.insertion.cost + 1e-3) < appeal_[b.task] * (a.insertion.cost + 1e-3);
      });
      routes_[chosen.robot].insert(chosen.task, chosen.insertion.slot);
      touched_[chosen.robot] = true;
      steps_ += options_.size() + routes_[chosen.robot].stops.size();
      std::size_t left = 0;
      for (Option& option : options_) {
        if (option.robot == chosen.robot && option.task != chosen.task) {
          option.insertion = cheapest(option.task, option.robot, aim);
        }
        const bool stays = (option.task != chosen.task) & (option.insertion.slot >= 0);
        options_[left] = option, left += stays;  // without a branch, which no processor could predict
      }
      options_.resize(left);
    }
    find_holders();
  }

  void consider(int task, int robot, Aim aim) {
    const Insertion insertion = cheapest(task, robot, aim);
    if (insertion.slot >= 0) options_.push_back({task, robot, insertion});
  }

  Insertion cheapest(int task, int robot, Aim aim) {
    steps_ += 4 + routes_[robot].stops.size() / 2;
    return routes_[robot].cheapest(task, aim);
  }

  void keep() {
    for (int robot = 0; robot < problem_.robots; ++robot) {
      if (touched_[robot]) kept_[robot] = routes_[robot];
      touched_[robot] = false;
    }
  }

  void restore(bool all) {
    for (int robot = 0; robot < problem_.robots; ++robot) {
      if (all || touched_[robot]) routes_[robot] = kept_[robot];
      touched_[robot] = false;
    }
    find_holders();
  }

  void find_holders() {
    std::fill(holder_.begin(), holder_.end(), -1);
    for (int robot = 0; robot < problem_.robots; ++robot) {
      for (const Stop& stop : routes_[robot].stops) holder_[stop.task] = robot;
    }
  }

  const Sequence& nearest(int task) {
    Sequence& order = nearest_[task];
    if (order.empty()) {
      const double* metres = problem_.metres + std::size_t(task) * problem_.tasks;
      order.resize(problem_.tasks);
      std::iota(order.begin(), order.end(), 0);
      std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return metres[a] < metres[b]; });
    }
    return order;
  }

  const Problem& problem_;
  std::mt19937_64 random_;
  std::int64_t steps_ = 0;
  std::vector<Route> routes_, kept_, best_;  // being changed, last accepted, and the best so far
  Sequence holder_, removed_, unassigned_;
  std::vector<double> age_, appeal_;
  Sequences nearest_;
  std::vector<char> touched_;  // whether each route differs from the kept one
  std::vector<Option> options_;
};

}  // namespace taskalloc
