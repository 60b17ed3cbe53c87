"""Pages add up to what `Store.history` gives at once, which is the oracle here."""

from collections import Counter
from contextlib import closing

import pytest

from support.history import mixed_past, selected
from taskalloc_ros import InputError, Robot, Scenario, Task
from taskalloc_ros.fleet.ledger.store import MemoryStore, Selection, Summary
from taskalloc_ros.fleet.manager.manager import TaskManager
from taskalloc_ros.fleet.manager.paging import BATCH, Query, collect, may_lack_executions
from taskalloc_ros.fleet.timing import Now, Timing
from taskalloc_ros.formats.journal import Journal
from taskalloc_ros.model.errors import JournalError
from taskalloc_ros.model.record import State

NOW = Now(100.0, 0.0)
EVERY_SELECTION = pytest.mark.parametrize("selection", Selection, ids=lambda selection: selection.value)


@pytest.fixture(params=["memory", "journal"])
def store(request):
    with closing(Journal(None, "m")) as journal:
        yield journal if request.param == "journal" else MemoryStore()


def manager_on(store, past=None):
    if past:
        store.save(past, durable=False)
    manager = TaskManager(Scenario([Robot("a"), Robot("b")]), Timing(remembered=2), store=store)
    manager.step(NOW)
    return manager


def pages(manager, query, enough=lambda: False):
    while True:
        entries, token = manager.page(query, enough)
        assert len(entries) <= query.size
        yield entries
        if not token:
            return
        query = query._replace(token=token)


def read(manager, query, **options):
    return collect(entry for page in pages(manager, query, **options) for entry in page)


@EVERY_SELECTION
@pytest.mark.parametrize("stints", [3, BATCH, 2 * BATCH + 1])
def test_pages_of_any_size_add_up_to_the_history(store, selection, stints):
    manager = manager_on(store, mixed_past(30, stints))
    expected = selected(manager.listing(NOW).records, selection)
    assert max(len(record.executions) for record in expected) == stints
    for size in 1, 2, 7, len(expected), 10_000:
        assert read(manager, Query(selection, size)) == expected
        assert read(manager, Query(selection, size, brief=True)) == list(map(Summary.of, expected))


@EVERY_SELECTION
def test_a_page_may_span_several_reads_of_the_store_or_run_out_of_time_after_one_task(store, selection):
    manager = manager_on(store, mixed_past(2 * BATCH + 20))
    expected = selected(manager.listing(NOW).records, selection)
    assert list(pages(manager, Query(selection))) == [expected]
    first, token = manager.page(Query(selection), lambda: True)
    assert (first, read(manager, Query(selection, token=token))) == (expected[:1], expected[1:])


def test_a_page_of_no_tasks_and_one_of_an_empty_store_are_the_last(store):
    manager = manager_on(store)
    assert (manager.page(Query()), manager.counts()) == (([], ""), {})
    manager.submit(Task("one"), NOW)
    assert manager.page(Query(size=0)) == ([], "")


def test_a_reader_can_do_without_a_patrols_older_executions(store):
    manager = manager_on(store, mixed_past(0, 3 * BATCH))
    for part, whole in zip(read(manager, Query(latest_executions=True)), store.history(), strict=True):
        assert part.executions == whole.executions[-BATCH:]
        assert may_lack_executions(part)


@EVERY_SELECTION
@pytest.mark.parametrize("size", [1, 3])
def test_changes_between_pages_neither_hide_nor_repeat_any_other_task(store, selection, size):
    manager = manager_on(store, mixed_past(40))
    before, names = selected(manager.listing(NOW).records, selection), []
    doomed, changed = list(manager.ledger.live)[::2], set()
    for number, page in enumerate(pages(manager, Query(selection, size))):
        now = {record.task.id: record for record in manager.listing(NOW).records}
        assert page == [now[record.task.id] for record in page]
        names += [record.task.id for record in page]
        if doomed:
            manager.submit(Task(f"new{number}"), NOW)
            manager.cancel(name := doomed.pop(-(number % 2)), NOW)
            manager.step(Now(100.0, number + 1.0))
            changed |= {name, f"new{number}"}
    assert len(names) == len(set(names))
    assert [name for name in names if name not in changed] == [r.task.id for r in before if r.task.id not in changed]
    if selection is Selection.ALL:
        assert names == [record.task.id for record in store.history()]


def test_a_token_outlives_the_task_manager(store):
    first, token = manager_on(store, mixed_past(20)).page(Query(size=5))
    restarted = manager_on(store)
    assert (*first, *read(restarted, Query(token=token))) == restarted.listing(NOW).records


def test_the_counts_follow_every_change(store):
    manager = manager_on(store, mixed_past(14))
    assert manager.counts() == dict.fromkeys(State, 2)
    manager.submit(Task("new"), NOW)
    for name in list(manager.ledger.live):
        manager.ledger.merge(manager.ledger.records[name].becomes(State.COMPLETED, 99.0, "a"))
        assert manager.counts() == Counter(record.state for record in manager.listing(NOW).records)
    assert manager.counts() == {"completed": 9, "dropped": 2, "cancelled": 2, "failed": 2}


@EVERY_SELECTION
def test_what_a_full_disk_could_not_take_is_listed_and_counted_all_the_same(selection):
    class Disk(MemoryStore):
        is_full = False

        def save(self, changes, *, durable):
            if self.is_full:
                raise JournalError("the disk is full")
            super().save(changes, durable=durable)

    manager = manager_on(disk := Disk(), mixed_past(14))
    disk.is_full = True
    for name, state in zip(list(manager.ledger.live), [State.COMPLETED, State.RUNNING] * 2, strict=False):
        manager.ledger.merge(manager.ledger.records[name].becomes(state, 99.0, "a"))
    manager.announce(Task("new"), NOW)
    records = manager.listing(NOW).records
    assert Counter(read(manager, Query(selection, 2))) == Counter(selected(records, selection))
    assert manager.counts() == Counter(record.state for record in records)


@pytest.mark.parametrize(
    "token",
    [
        "next",
        "7",
        "[]",
        '[1, null, "", null]',
        '[null, [1], "", null]',
        '[null, ["1", ""], "", null]',
        '[null, [NaN, ""], "", null]',
        '[null, [1, 2], "", null]',
        '[null, [1, "\\ud800"], "", null]',
        f'[null, [{10**400}, ""], "", null]',
        "[" * 100_000,
    ],
    ids=lambda token: token[:30],
)
def test_what_is_not_a_token_is_refused(token):
    with pytest.raises(InputError, match="is not a page token; give the last answer's, or none for the first page"):
        manager_on(MemoryStore()).page(Query(token=token))
