// One robot's timed route through single visits, for tasks that overlap or have later windows, and robots that charge.
//
// The timing is a twin of taskalloc_ros/model/route.py. test/allocation/routes/test_trips.py compares them.
#pragma once

#include "route.hpp"

namespace taskalloc::trips {

constexpr double LARGEST = 1e15;        // any time that is later stands for a place to which there is no way
constexpr double FAR = 1e40;            // the metres to such a place
constexpr double ROUNDING = 1e-4;       // seconds by which a charge may fall short
constexpr double LOAD_ROUNDING = 1e-9;  // the share by which loads may exceed a capacity

// `TripProblem` in taskalloc_ros/allocation/routes/exchange/trip_problem.py describes the fields.
struct Visit {
  int task, place;
  double earliest, latest, duration, announced, load;
  double weights[2];  // of a second's delay here: if waiting ends with a task's start, and if it ends with its delivery
  bool opens, closes;  // whether it is the first of a task that is not yet begun, and whether it is the last of any
};

struct Task {
  int first, tail, end;  // its visits. Those before `tail` are planned in one piece, and so are the others
  int owner;             // the robot that has begun it, or -1
  double value, ready, load;
};

struct Robot {
  int place, home;
  bool pools, counts_delivery;
  double free, pace, capacity, battery, return_by, charge, endurance, recharge;
  const double *metres, *reserve, *able;
};

struct Problem {
  int places;
  std::vector<Visit> visits;
  std::vector<Task> tasks;
  std::vector<Robot> robots;
  std::vector<int> chargers;
};

// A visit in a route. Its times leave charging out, so they are a bound for a robot that charges.
struct Stop {
  int visit, place = 0;
  int in_hand = 0;  // the tasks that are begun and not finished after it
  double start = 0, end = 0, load = 0;
  double limit = 0;   // the latest start that keeps the rest of the route in time
  double weight = 0;  // of this stop and all later ones
};

// Where a task's two pieces go: before these stops of the route as it is.
struct Insertion {
  int head = -1, tail = -1;
  double cost = NEVER;
};

class Route {
 public:
  Route(const Problem& problem, int robot, const Sequence& visits) : problem_(&problem), robot_(&problem.robots[robot]) {
    for (int visit : visits) stops.push_back({visit});
    retime();
  }

  // Starts each visit as early as it can be, and finds out whether the route is `feasible`.
  void retime() {
    origin_ = {-1, robot_->place, 0, robot_->free, robot_->free};
    for (const Stop& stop : stops) {
      const Visit& visit = problem_->visits[stop.visit];
      origin_.in_hand += visit.closes - visit.opens, origin_.load -= visit.load;
    }
    score = {}, feasible = true;
    const Stop* last = &origin_;
    for (Stop& stop : stops) {
      const Visit& visit = problem_->visits[stop.visit];
      stop.place = visit.place, stop.load = last->load + visit.load;
      stop.in_hand = last->in_hand + visit.opens - visit.closes;
      stop.start = start_of(visit, last->place, last == &origin_ ? leaves_for(visit) : last->end);
      stop.end = stop.start + visit.duration;
      feasible &= stop.start <= latest(visit) + RETIMING_MARGIN && (!visit.opens || has_room(*last, visit.load));
      score = score + gain(visit, last->place, stop.start);
      last = &stop;
    }
    score.metres += way_home(last->place) - way_home(robot_->place);
    feasible &= stops.empty() || last->end <= leave_by(last->place) + RETIMING_MARGIN;
    for (std::size_t at = stops.size(); at--;) {
      const Visit& visit = problem_->visits[stops[at].visit];
      const bool is_last = at + 1 == stops.size();
      const double leave = is_last ? leave_by(visit.place) : stops[at + 1].limit - travel(visit.place, stops[at + 1].place);
      stops[at].limit = std::min(latest(visit), leave - visit.duration);
      stops[at].weight = weight(visit) + (is_last ? 0 : stops[at + 1].weight);
    }
    if (feasible && robot_->endurance < NEVER) retime_with_charging();
  }

  // Where a task fits at the least cost. Where the aim is value, the cost is the detour in seconds. Otherwise it is the
  // waiting that the task adds, plus `METRE` for each metre. `skips` may pass a place over, and `steps` counts the work.
  template <class Skips>
  Insertion cheapest(int task, Aim aim, Skips skips, std::int64_t& steps) const {
    if (!robot_->able[task]) return {};
    Insertion best;
    each_insertion(task, aim, best.cost, steps, [&](Insertion found) {
      if (!skips()) best = found;
    });
    if (best.head < 0 || robot_->endurance == NEVER) return best;
    // The estimate knows nothing of charging. If its choice is wrong because of that, others are timed in full.
    const double estimate = best.cost;
    if (best = timed_in_full(task, best, aim, steps); best.cost <= estimate + 1e-6) return best;
    each_insertion(task, aim, best.cost, steps, [&](Insertion found) {
      if (found = timed_in_full(task, found, aim, steps); found.cost < best.cost) best = found;
    });
    return best;
  }

  void insert(int number, Insertion at) {
    const Task& task = problem_->tasks[number];
    for (int visit = task.end; visit-- > task.first;) {
      stops.insert(stops.begin() + (visit < task.tail ? at.head : at.tail), {visit});
    }
    retime();
  }

  // Takes out the visits of every task of which this is true.
  template <class Chosen>
  void erase(Chosen chosen) {
    const auto is_out = [&](const Stop& stop) { return chosen(problem_->visits[stop.visit].task); };
    stops.erase(std::remove_if(stops.begin(), stops.end(), is_out), stops.end());
    retime();
  }

  Sequence visits() const {
    Sequence found;
    for (const Stop& stop : stops) found.push_back(stop.visit);
    return found;
  }

  // These are for a search that builds routes from their beginning.
  double start_of(const Visit& visit, int from, double leaves) const {
    return std::max(leaves + travel(from, visit.place), visit.earliest);
  }
  double leaves_for(const Visit& first) const { return std::max(robot_->free, first.announced); }
  double latest(const Visit& visit) const { return visit.opens ? std::min(visit.latest, robot_->battery) : visit.latest; }
  bool has_room(const Stop& after, double load) const {
    return (robot_->pools || !after.in_hand) && fits(after.load, load);
  }

  std::vector<Stop> stops;
  Score score;
  bool feasible = true;

 private:
  double metres(int from, int to) const { return robot_->metres[std::size_t(from) * problem_->places + to]; }
  double travel(int from, int to) const { return metres(from, to) * robot_->pace; }
  double weight(const Visit& visit) const { return visit.weights[robot_->counts_delivery]; }
  bool fits(double aboard, double load) const { return load <= 0 || aboard + load <= robot_->capacity * (1 + LOAD_ROUNDING / 2); }

  double way_home(int from) const {
    const double way = robot_->home < 0 ? 0 : metres(from, robot_->home);
    return way < FAR ? way : 0;
  }

  // The latest time at which the route may end at a place.
  double leave_by(int place) const {
    return robot_->return_by < NEVER ? robot_->return_by - travel(place, robot_->home) : NEVER;
  }

  Score gain(const Visit& visit, int from, double start) const {
    const Task& task = problem_->tasks[visit.task];
    const double driven = visit.opens || robot_->counts_delivery ? metres(from, visit.place) : 0;
    return {visit.opens ? task.value : 0, weight(visit) * (start - task.ready), driven};
  }

  // A robot on its way through a route that has a task more.
  struct Cursor {
    int place;
    double time, cost;
    bool is_first;
  };

  // Calls `take` for each insertion that is feasible without charging, and is estimated to cost less than `bound`.
  template <class Take>
  void each_insertion(int number, Aim aim, const double& bound, std::int64_t& steps, Take take) const {
    const Task& task = problem_->tasks[number];
    const double per_metre = aim == Aim::VALUE ? robot_->pace : METRE, per_wait = aim != Aim::VALUE;
    const int size = stops.size();
    // Makes a visit, and returns when that starts.
    const auto go = [&](Cursor& at, const Visit& visit) {
      const double start = start_of(visit, at.place, at.is_first ? leaves_for(visit) : at.time);
      at = {visit.place, start + visit.duration, at.cost + per_metre * metres(at.place, visit.place), false};
      return ++steps, start;
    };
    const auto serve = [&](Cursor& at, int from, int to) {
      for (; from < to; ++from) {
        const Visit& visit = problem_->visits[from];
        const double start = go(at, visit);
        if (start > latest(visit)) return false;
        at.cost += per_wait * weight(visit) * (start - task.ready);
      }
      return true;
    };
    // Goes on to a stop of the route, whose delay counts with this weight.
    const auto pass = [&](Cursor& at, int index, double weight) {
      const Stop& stop = stops[index];
      const double start = go(at, problem_->visits[stop.visit]);
      at.cost += per_wait * weight * std::max(start - stop.start, 0.0);
      at.cost -= per_metre * metres(index ? stops[index - 1].place : origin_.place, stop.place);
      return start <= stop.limit;
    };
    for (int head = 0; head <= (task.owner < 0 ? size : 0); ++head) {
      const Stop& before = head ? stops[head - 1] : origin_;
      if (before.end > latest(problem_->visits[task.first])) break;
      Cursor at{before.place, before.end, 0, !head};
      if (++steps, task.owner < 0 && !(has_room(before, task.load) && serve(at, task.first, task.tail))) continue;
      for (int tail = head; at.cost < bound; ++tail) {
        Cursor done = at;
        if (!serve(done, task.tail, task.end)) break;
        const int last = tail ? stops[tail - 1].place : origin_.place;
        if (tail == size) done.cost += per_metre * (way_home(done.place) - way_home(last));
        const bool in_time = tail == size ? done.time <= leave_by(done.place) : pass(done, tail, stops[tail].weight);
        if (in_time && done.cost < bound) take(Insertion{head, tail, done.cost});
        if (tail == size || task.tail == task.end) break;
        const Visit& next = problem_->visits[stops[tail].visit];
        if (next.opens && !(robot_->pools && fits(stops[tail].load - next.load + task.load, next.load))) break;
        if (!pass(at, tail, weight(next))) break;
      }
    }
  }

  Insertion timed_in_full(int task, Insertion at, Aim aim, std::int64_t& steps) const {
    Route longer = *this;
    longer.insert(task, at);
    steps += 8 * longer.stops.size();
    if (!longer.feasible) return {};
    const double detour = longer.score.metres - score.metres;
    if (aim != Aim::VALUE) return {at.head, at.tail, longer.score.waiting - score.waiting + METRE * detour};
    return {at.head, at.tail, at.cost + std::max(longer.charging_ - charging_, 0.0)};
  }

  // Times the route trip by trip, each after a charge if it needs one.
  void retime_with_charging() {
    double time = stops.empty() ? 0 : leaves_for(problem_->visits[stops[0].visit]), charge = robot_->charge;
    int place = robot_->place;
    score = {}, charging_ = 0;
    for (std::size_t first = 0, end; first < stops.size(); first = end) {
      double within = problem_->visits[stops[first].visit].duration;  // from its first visit on, with the reserve
      for (end = first + 1; stops[end - 1].in_hand; ++end) {
        within += travel(stops[end - 1].place, stops[end].place) + problem_->visits[stops[end].visit].duration;
      }
      within += robot_->reserve[stops[end - 1].place];
      if (travel(place, stops[first].place) + within > charge + ROUNDING) {
        const int charger = best_charger(place, charge, stops[first].place, within);
        if (!(feasible = charger >= 0)) return;
        const double way = travel(place, charger);
        const double pause = way + robot_->recharge * (1 - std::max(charge - way, 0.0) / robot_->endurance);
        score.metres += metres(place, charger), time += pause, charging_ += pause;
        place = charger, charge = robot_->endurance;
      }
      for (std::size_t at = first; at < end; ++at) {
        const Visit& visit = problem_->visits[stops[at].visit];
        const double start = start_of(visit, place, time);
        if (!(feasible = start <= latest(visit) + RETIMING_MARGIN)) return;
        score = score + gain(visit, place, start);
        charge -= travel(place, visit.place) + visit.duration, time = start + visit.duration, place = visit.place;
      }
    }
    score.metres += way_home(place) - way_home(robot_->place);
    feasible = stops.empty() || time <= leave_by(place) + RETIMING_MARGIN;
  }

  int best_charger(int from, double charge, int to, double within) const {
    double nearest = NEVER, shortest = NEVER;
    for (int charger : problem_->chargers) nearest = std::min(nearest, travel(from, charger));
    int best = -1;
    for (int charger : problem_->chargers) {
      const double way = travel(from, charger), onward = travel(charger, to), length = std::nearbyint(1e3 * (way + onward));
      const bool is_useful = way <= std::max(charge, nearest) + ROUNDING && onward + within <= robot_->endurance + ROUNDING;
      if (is_useful && way < LARGEST && length < shortest) shortest = length, best = charger;
    }
    return best;
  }

  const Problem* problem_;
  const Robot* robot_;
  Stop origin_{-1};
  double charging_ = 0;  // the seconds that it spends at chargers, and on its way to them
};

}  // namespace taskalloc::trips
