// Ruin and recreate for routes of single visits, after Christiaens and Vanden Berghe, "Slack Induction by String
// Removals for Vehicle Routing Problems".
#pragma once

#include <numeric>
#include <random>

#include "trip_route.hpp"

namespace taskalloc::trips {

// First it seeks value, while any task is left out; then, by simulated annealing, less waiting at that value.
//
// Most good moves leave the value as it is. So each task counts the rounds for which it has been left out, and a move
// is also taken if it leaves out tasks with lower counts: the hard ones get in, and the easy ones then find room.
class RuinAndRecreate {
  static constexpr int MOST_RUINS = 4, LONGEST_STRING = 10;  // routes in one ruin, and visits taken from each
  static constexpr int MOST_RETRIED = 12;                    // tasks that were left out before, tried in one round
  static constexpr double HEAT = 0.1;                        // at first, as a share of a task's mean wait
  static constexpr double COOLING = 0.05;                    // what is left of it at the end
  static constexpr int BLINKS = 64;                          // one best place in so many is passed over
  static constexpr double POLISHING = 0.2;                   // the least share of the steps that goes to waiting

 public:
  RuinAndRecreate(const Problem& problem, const Sequences& start, std::uint64_t seed)
      : problem_(problem), random_(seed), holder_(problem.tasks.size()), absences_(problem.tasks.size()),
        nearest_(problem.visits.size()), touched_(start.size()), is_removed_(problem.tasks.size()) {
    for (std::size_t robot = 0; robot < start.size(); ++robot) routes_.emplace_back(problem, robot, start[robot]);
  }

  // Returns routes no worse than the first, after about `steps` steps.
  Sequences run(std::int64_t steps) {
    for (Route& route : routes_) is_frozen_.push_back(!route.feasible);
    find_holders();
    std::fill(touched_.begin(), touched_.end(), true);
    Sequence tasks = left_out();
    std::stable_sort(tasks.begin(), tasks.end(), [&](int a, int b) { return problem_.tasks[a].value > problem_.tasks[b].value; });
    for (int task : tasks) place(task, Aim::WAITING, false);
    best_ = kept_ = routes_;
    seek_value(steps * (1 - POLISHING));
    seek_less_waiting(std::max<std::int64_t>(steps * POLISHING, left_out().empty() ? steps - steps_ : 0));
    Sequences found;
    for (const Route& route : best_) found.push_back(route.visits());
    return found;
  }

 private:
  static Score total(const std::vector<Route>& routes) {
    Score sum;
    for (const Route& route : routes) sum = sum + route.score;
    return sum;
  }

  // The standard distributions differ between libraries, and every robot must draw the same numbers from a seed.
  double uniform() { return (random_() >> 11) * 0x1p-53; }
  int below(int bound) { return uniform() * bound; }

  Sequence left_out() const {
    Sequence tasks;
    for (std::size_t task = 0; task < holder_.size(); ++task) {
      if (holder_[task] < 0) tasks.push_back(task);
    }
    return tasks;
  }

  void seek_value(std::int64_t steps) {
    restore(true);
    Score best = total(best_), kept = best;
    Sequence out = left_out();
    for (steps_ = 0; steps_ < steps && !out.empty();) {
      const bool is_sound = rebuild(Aim::VALUE, out);
      const Score score = total(routes_);
      Sequence now_out = left_out();
      if (is_sound && score.beats(best)) best = score, best_ = routes_;
      if (is_sound && (score.value > kept.value + 1e-9 || missed(now_out) <= missed(out))) {
        kept = score, out = std::move(now_out), keep();
      } else {
        restore(false);
      }
      for (int task : out) ++absences_[task];
    }
    kept_ = best_;
    restore(true);
  }

  double missed(const Sequence& tasks) const {
    double sum = 0;
    for (int task : tasks) sum += problem_.tasks[task].value * (1 + absences_[task]);
    return sum;
  }

  void seek_less_waiting(std::int64_t steps) {
    Score best = total(best_), kept = best;
    double weight = 0, held = 0;
    for (const Route& route : routes_) weight += route.stops.empty() ? 0 : route.stops[0].weight;
    for (int holder : holder_) held += holder >= 0;
    if (!weight) return;
    const double heat = HEAT * std::max(best.waiting, METRE * std::abs(best.metres)) / held;
    Sequence out = left_out();
    for (steps_ = 0; steps_ < steps;) {
      const bool is_sound = rebuild(Aim::WAITING, out);
      const Score score = total(routes_);
      const double tolerance = -heat * std::pow(COOLING, double(steps_) / steps) * std::log(1 - uniform());
      const bool is_best = is_sound && score.beats(best);
      if (is_best) best = score, best_ = routes_;
      if (is_best || (is_sound && score.beats(kept + Score{0, tolerance, 0}))) kept = score, out = left_out(), keep();
      else restore(false);
    }
  }

  // One round. Returns whether the routes are feasible, and still have every task that is begun.
  bool rebuild(Aim aim, const Sequence& out) {
    const bool from_outside = aim == Aim::VALUE && below(2);
    const Task& seed = problem_.tasks[from_outside ? out[below(out.size())] : below(problem_.tasks.size())];
    ruin(seed.first + below(seed.end - seed.first));
    Sequence tasks = removed_, retried = out;
    for (int count = 0; count < MOST_RETRIED && !retried.empty(); ++count) {
      std::swap(retried[below(retried.size())], retried.back());
      tasks.push_back(retried.back()), retried.pop_back();
    }
    arrange(tasks, aim);
    bool is_sound = true;
    for (int task : tasks) {
      const bool is_needed = problem_.tasks[task].owner >= 0 || (aim == Aim::WAITING && out.empty());
      if (is_sound) is_sound = place(task, aim, true) || !is_needed;
    }
    for (int task : removed_) is_removed_[task] = false;
    for (std::size_t robot = 0; robot < routes_.size(); ++robot) is_sound &= !touched_[robot] || routes_[robot].feasible;
    steps_ += 50 + problem_.tasks.size();
    return is_sound;
  }

  // Takes strings of visits, and so their tasks, out of the routes that pass nearest to a visit.
  void ruin(int seed) {
    removed_.clear();
    int routes = 1 + below(std::min<int>(routes_.size(), MOST_RUINS));
    for (int visit : nearest(seed)) {
      const int robot = holder_[problem_.visits[visit].task];
      if (robot < 0 || touched_[robot] || is_frozen_[robot]) continue;
      const auto& stops = routes_[robot].stops;
      const int size = stops.size(), length = 1 + below(std::min(size, LONGEST_STRING));
      const int at = std::find_if(stops.begin(), stops.end(), [&](const Stop& s) { return s.visit == visit; }) - stops.begin();
      const auto from = stops.begin() + std::clamp(at - below(length), 0, size - length);
      for (auto stop = from; stop != from + length; ++stop) {
        const int task = problem_.visits[stop->visit].task;
        if (!is_removed_[task]) is_removed_[task] = true, holder_[task] = -1, removed_.push_back(task);
      }
      routes_[robot].erase([&](int task) { return is_removed_[task]; });
      touched_[robot] = true, steps_ += 4 * size;
      if (!--routes) break;
    }
  }

  // Puts the tasks in the order in which they choose their places: those that are begun first, and then by a rule
  // that is drawn at random.
  void arrange(Sequence& tasks, Aim aim) {
    const int rule = below(4);
    keys_.resize(problem_.tasks.size());
    for (int number : tasks) {
      const Task& task = problem_.tasks[number];
      const Visit& first = problem_.visits[task.first];
      const double chance = 0.01 + uniform();
      if (task.owner >= 0) keys_[number] = -LARGEST * (1 + chance);
      else if (rule == 0) keys_[number] = -task.value * (aim == Aim::VALUE ? 1 + absences_[number] : 1) * (1 + chance);
      else if (rule == 1 && first.latest < LARGEST) keys_[number] = (first.latest - first.earliest) * (1 + chance);
      else keys_[number] = -task.value * chance;
    }
    std::stable_sort(tasks.begin(), tasks.end(), [&](int a, int b) { return keys_[a] < keys_[b]; });
  }

  // Puts a task where it costs least, if it fits anywhere. A route that was left whole had no room for it before,
  // unless the task has just been taken out.
  bool place(int task, Aim aim, bool blinks) {
    Insertion best;
    int chosen = -1;
    const auto skips = [&] { return blinks && random_() % BLINKS == 0; };
    for (std::size_t robot = 0; robot < routes_.size(); ++robot) {
      if (is_frozen_[robot] || !(touched_[robot] || is_removed_[task])) continue;
      const Insertion found = routes_[robot].cheapest(task, aim, skips, steps_);
      if (found.cost < best.cost) best = found, chosen = robot;
    }
    if (chosen < 0) return false;
    routes_[chosen].insert(task, best);
    holder_[task] = chosen, touched_[chosen] = true, steps_ += 4 * routes_[chosen].stops.size();
    return true;
  }

  void keep() {
    for (std::size_t robot = 0; robot < routes_.size(); ++robot) {
      if (touched_[robot]) kept_[robot] = routes_[robot];
      touched_[robot] = false;
    }
  }

  void restore(bool all) {
    for (std::size_t robot = 0; robot < routes_.size(); ++robot) {
      if (all || touched_[robot]) routes_[robot] = kept_[robot];
      touched_[robot] = false;
    }
    find_holders();
  }

  void find_holders() {
    std::fill(holder_.begin(), holder_.end(), -1);
    for (std::size_t robot = 0; robot < routes_.size(); ++robot) {
      for (const Stop& stop : routes_[robot].stops) holder_[problem_.visits[stop.visit].task] = robot;
    }
  }

  const Sequence& nearest(int visit) {
    Sequence& order = nearest_[visit];
    if (order.empty()) {
      const double* metres = problem_.robots[0].metres + std::size_t(problem_.visits[visit].place) * problem_.places;
      const auto away = [&](int other) { return other == visit ? -1 : metres[problem_.visits[other].place]; };
      order.resize(problem_.visits.size());
      std::iota(order.begin(), order.end(), 0);
      for (std::size_t at = order.size(); at > 1; --at) std::swap(order[at - 1], order[below(at)]);  // many share a place
      std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return away(a) < away(b); });
      steps_ += 12 * order.size();
    }
    return order;
  }

  const Problem& problem_;
  std::mt19937_64 random_;
  std::int64_t steps_ = 0;
  std::vector<Route> routes_, kept_, best_;  // being changed, last accepted, and the best so far
  Sequence holder_, removed_;
  std::vector<double> absences_, keys_;
  Sequences nearest_;
  std::vector<char> touched_;  // whether each route differs from the kept one
  std::vector<char> is_removed_;
  std::vector<char> is_frozen_;  // whether each route breaks a limit that its robot is past helping, and so stays as it is
};

}  // namespace taskalloc::trips
