// The Python module taskalloc_ros._kernel.
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include <new>

#include "chain.hpp"
#include "exact.hpp"
#include "ruin.hpp"
#include "trip_exact.hpp"
#include "trip_input.hpp"
#include "trip_ruin.hpp"

namespace {

using namespace taskalloc;

// Reads each robot's numbers, which end at a negative one. Returns nothing unless each is below `bound` and used once.
std::optional<Sequences> read_routes(const Py_buffer& buffer, int robots, int bound) {
  Sequences routes(1);
  std::vector<char> used(bound);
  const auto* numbers = static_cast<const int*>(buffer.buf);
  for (std::size_t at = 0; at < buffer.len / sizeof(int); ++at) {
    const int task = numbers[at];
    if (task >= bound || (task >= 0 && used[task]++)) return {};
    if (task < 0) routes.emplace_back();
    else routes.back().push_back(task);
  }
  routes.pop_back();
  if (routes.size() != std::size_t(robots)) return {};
  return routes;
}

PyObject* to_lists(const Sequences& routes) {
  PyObject* lists = PyList_New(routes.size());
  for (std::size_t robot = 0; lists && robot < routes.size(); ++robot) {
    PyObject* list = PyList_New(routes[robot].size());
    PyList_SET_ITEM(lists, robot, list);
    for (std::size_t at = 0; list && at < routes[robot].size(); ++at) {
      PyList_SET_ITEM(list, at, PyLong_FromLong(routes[robot][at]));
    }
    if (PyErr_Occurred()) Py_CLEAR(lists);
  }
  return lists;
}

constexpr int ARRAYS = 12;  // those of a problem, and then the routes to start from

using Search = PyObject* (*)(const Problem&, const Sequences& start, long long steps, unsigned long long seed);

PyObject* search(const Problem& problem, const Sequences& start, long long steps, unsigned long long seed) {
  const auto best = ExactSearch(problem, steps).run();
  const Sequences routes = best ? *best : RuinAndRecreate(problem, start, seed).run(steps);
  return Py_BuildValue("NO", to_lists(routes), best ? Py_True : Py_False);
}

PyObject* follow_chains(const Problem& problem, const Sequences& start, long long steps, unsigned long long) {
  return to_lists(ChainSearch(problem, start).run(steps));
}

PyObject* check_and_run(Search run, const Py_buffer (&arrays)[ARRAYS], long long steps, unsigned long long seed) {
  const auto size = [&](int array) { return arrays[array].len / Py_ssize_t(sizeof(double)); };
  const auto data = [&](int array) { return static_cast<const double*>(arrays[array].buf); };
  const Py_ssize_t tasks = size(1), robots = size(4);
  const Py_ssize_t tables = size(0) > tasks * tasks ? robots : 1, cells = robots * tasks;
  const Py_ssize_t sizes[] = {tables * tasks * tasks, tasks, tasks, tasks, robots, robots, cells, cells, cells, cells, cells};
  for (int array = 0; array < ARRAYS - 1; ++array) {
    if (size(array) != sizes[array]) return PyErr_Format(PyExc_ValueError, "array %d has the wrong size", array);
  }
  const Problem problem{int(tasks), int(robots), data(0), data(1), data(2), data(3),  data(4),
                        data(5),    data(6),     data(7), data(8), data(9), data(10), tables > 1};
  const auto start = read_routes(arrays[ARRAYS - 1], problem.robots, problem.tasks);
  if (!start) return PyErr_Format(PyExc_ValueError, "there must be a route for each robot, and no task in two");
  return run(problem, *start, steps, seed);
}

// Returns what `run` does, and then lets go of the arrays.
template <std::size_t count, class Run>
PyObject* releasing(Py_buffer (&arrays)[count], Run run) {
  PyObject* result;
  try {
    result = run();
  } catch (const std::bad_alloc&) {
    result = PyErr_NoMemory();
  }
  for (Py_buffer& array : arrays) PyBuffer_Release(&array);
  return result;
}

template <Search run>
PyObject* call(PyObject*, PyObject* arguments) {
  Py_buffer a[ARRAYS];
  long long steps;
  unsigned long long seed = 0;
  if (!PyArg_ParseTuple(arguments, "y*y*y*y*y*y*y*y*y*y*y*y*L|K", a, a + 1, a + 2, a + 3, a + 4, a + 5, a + 6, a + 7,
                        a + 8, a + 9, a + 10, a + 11, &steps, &seed)) {
    return nullptr;
  }
  return releasing(a, [&] { return check_and_run(run, a, steps, seed); });
}

PyObject* search_trips(PyObject*, PyObject* arguments) {
  Py_buffer a[8];  // the tables of a problem, and then the routes to start from
  long long steps;
  unsigned long long seed;
  if (!PyArg_ParseTuple(arguments, "y*y*y*y*y*y*y*y*LK", a, a + 1, a + 2, a + 3, a + 4, a + 5, a + 6, a + 7, &steps, &seed)) {
    return nullptr;
  }
  return releasing(a, [&]() -> PyObject* {
    const auto table = [&](int at) { return trips::Table{static_cast<const double*>(a[at].buf), a[at].len / sizeof(double)}; };
    const auto problem = trips::read_problem({table(0), table(1), table(2), table(3), table(4), table(5), table(6)});
    if (!problem) return PyErr_Format(PyExc_ValueError, "the tables do not go together");
    const auto start = read_routes(a[7], problem->robots.size(), problem->visits.size());
    if (!start || !trips::are_whole(*problem, *start)) {
      return PyErr_Format(PyExc_ValueError, "there must be a route for each robot, with all of a task's visits or none");
    }
    const auto best = trips::ExactSearch(*problem, steps).run();
    const Sequences routes = best ? *best : trips::RuinAndRecreate(*problem, *start, seed).run(steps);
    return Py_BuildValue("NO", to_lists(routes), best ? Py_True : Py_False);
  });
}

PyMethodDef methods[] = {
    {"search", call<search>, METH_VARARGS, "Return better routes, and whether they are the best."},
    {"follow_chains", call<follow_chains>, METH_VARARGS, "Return routes with the tasks for which handovers make room."},
    {"search_trips", search_trips, METH_VARARGS, "As `search`, for routes of single visits."},
    {}};
PyModuleDef module = {PyModuleDef_HEAD_INIT, "_kernel", nullptr, 0, methods, nullptr, nullptr, nullptr, nullptr};

}  // namespace

PyMODINIT_FUNC PyInit__kernel() { return PyModule_Create(&module); }
