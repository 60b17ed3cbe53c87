"""Works out which of the other districts' lots this district could start sooner."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice

from taskalloc_ros.allocation.allocator import Broker
from taskalloc_ros.fleet.districts.tendering import LEAST_GAIN
from taskalloc_ros.fleet.messages import Answer, Tender

MOST_QUOTES = 4  # in one step, since each may need a search of the map


@dataclass
class _Job:
    tender: Tender
    view: int  # of the plan with which it began
    quotes: Iterator[tuple[str, float | None]] | None
    offers: dict[str, float] = field(default_factory=dict)


class Quoting:
    """It answers each tender, and answers it again whenever its own district's plan has changed."""

    def __init__(self, broker: Broker) -> None:
        self._broker = broker
        self._jobs: dict[str, _Job] = {}
        self.answers: dict[str, Answer] = {}
        """For each node that it hears."""
        self.pending = False
        """Whether it has more to work out."""

    def review(self, tenders: Mapping[str, Tender], view: int | None, now: float) -> None:
        """Take the `view` of the district's plan, or None while that is being negotiated."""
        self._jobs = {name: job for name, job in self._jobs.items() if name in tenders}
        answers = {name: self.answers.get(name, Answer()) for name in tenders}
        room, self.pending = MOST_QUOTES, False
        for name, tender in sorted(tenders.items(), key=lambda entry: entry[1].round):
            if not tender.lots:
                answers[name] = Answer(tender.round)
            elif view is not None and (job := self._job(name, tender, view, now)).quotes is not None:
                quotes = list(islice(job.quotes, room))
                job.offers.update((task, start) for task, start in quotes if start is not None)
                if len(quotes) < room:
                    job.quotes, answers[name] = None, Answer(tender.round, job.offers)
                room -= len(quotes)
                self.pending |= job.quotes is not None or job.view != view
        self.answers = answers

    def _job(self, name: str, tender: Tender, view: int, now: float) -> _Job:
        """A job is finished on the plan with which it began, or a busy district would never answer."""
        job = self._jobs.get(name)
        if job is None or job.tender != tender or (job.quotes is None and job.view != view):
            lots = [(replace(r.task, failed_by=r.failed_by), start - LEAST_GAIN) for r, start in tender.lots]
            job = self._jobs[name] = _Job(tender, view, self._broker.quotes(lots, now))
        return job
