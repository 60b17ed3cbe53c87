"""Pages add up to what `Store.history` gives at once, which is the oracle here."""

from collections import Counter
from contextlib import closing
from dataclasses import replace

import pytest

from support.history import deliveries, mixed_past, selected
from taskalloc_ros import InputError, Robot, Scenario, Task
from taskalloc_ros.fleet.ledger.filters import Filter
from taskalloc_ros.fleet.ledger.store import MemoryStore, Selection, Summary
from taskalloc_ros.fleet.manager.manager import TaskManager
from taskalloc_ros.fleet.manager.paging import BATCH, Query, collect, may_lack_executions
from taskalloc_ros.fleet.timing import Now, Timing
from taskalloc_ros.formats.api.history import HistoryRequests
from taskalloc_ros.formats.api.queries import from_pairs, read_filter, to_pairs
from taskalloc_ros.formats.journal import Journal
from taskalloc_ros.formats.journal.pages import MOST_SEARCHED
from taskalloc_ros.model.errors import FieldError, JournalError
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


def worked_on(record, robot):
    return robot in [record.robot, *(run.robot for run in record.executions), *(each.robot for each in record.failures)]


@EVERY_SELECTION
@pytest.mark.parametrize(
    ("pairs", "wanted"),
    [
        (["state=failed", "state=open"], lambda r: r.state in ("failed", "open")),
        (["state=assigned"], lambda r: r.state == "assigned"),
        (["robot=a"], lambda r: worked_on(r, "a")),
        (["robot=b", "since=4.5", "until=6.5"], lambda r: worked_on(r, "b") and 4.5 <= r.changed_at <= 6.5),
        (['label=é"=x=1'], lambda r: r.task.position[0] % 3 == 1),
        (["label=rush", 'label=é"'], lambda r: r.task.position[0] % 5 == 1),
        (["label=rush="], lambda r: r.task.position[0] % 5 == 1),
        (["label=id"], lambda r: False),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, list) else "",
)
def test_a_filter_takes_just_the_tasks_that_meet_all_its_conditions(store, selection, pairs, wanted, monkeypatch):
    def labelled(record):
        number = int(record.task.position[0])
        labels = {'é"': f"x={number % 3}"} | ({"rush": ""} if number % 5 == 1 else {})
        return replace(record, task=replace(record.task, labels=labels))

    monkeypatch.setattr("taskalloc_ros.formats.journal.pages.MOST_SEARCHED", 7)
    past = mixed_past(60, 5)
    manager = manager_on(store, past._replace(records=list(map(labelled, past.records))))
    expected = list(filter(wanted, selected(manager.listing(NOW).records, selection)))
    where = read_filter(from_pairs(pairs), float)
    assert read_filter(from_pairs(to_pairs(where)), float) == where
    for size, enough in (1, lambda: False), (3, lambda: True), (10_000, lambda: False):
        assert read(manager, Query(selection, size, where=where), enough=enough) == expected


def test_a_search_that_finds_nothing_breaks_off_when_its_time_is_up():
    with closing(Journal(None, "m")) as journal:
        manager = manager_on(journal, deliveries(2 * MOST_SEARCHED + 1, 0))
        assert list(pages(manager, Query(where=Filter(robot="nobody")), lambda: True)) == [[], []]


@pytest.mark.parametrize(
    ("keys", "field"),
    [
        ({"state": ["done"]}, "state"),
        ({"state": 3}, "state"),
        ({"robot": ["a"]}, "robot"),
        ({"label": ["=x"]}, "label"),
        ({"label": "\ud800"}, "label"),
        ({"since": "noon"}, "since"),
        ({"until": [1]}, "until"),
        ({"limit": 0}, "limit"),
        ({"limit": True}, "limit"),
        ({"page": 7}, "page"),
        ({"page": "7"}, "page"),
        ({"colour": "red"}, "colour"),
    ],
)
def test_a_bad_search_names_its_key(keys, field):
    with closing(Journal(None, "m")) as journal, pytest.raises(FieldError) as refusal:
        HistoryRequests(manager_on(journal), journal, NOW, lambda: False).find_tasks(keys)
    assert refusal.value.field == field
