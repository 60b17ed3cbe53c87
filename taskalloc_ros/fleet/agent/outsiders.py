"""What an agent takes from those with which it does not negotiate: strangers, and other districts."""

from collections.abc import Callable
from dataclasses import dataclass

from taskalloc_ros.fleet.agent.briefing import Briefing
from taskalloc_ros.fleet.agent.liaison import Liaison
from taskalloc_ros.fleet.compatibility import Charter, other_districts
from taskalloc_ros.fleet.ledger.admission import Admission
from taskalloc_ros.fleet.ledger.replication import Replication
from taskalloc_ros.fleet.membership.standby import Standby, is_at_work
from taskalloc_ros.fleet.messages import MANAGER, Delta, Gossip, Memo, Posting, Sighting
from taskalloc_ros.fleet.timing import Now
from taskalloc_ros.model.errors import InputError


@dataclass
class Outsiders:
    me: str
    charter: Charter
    posting: Posting
    admission: Admission
    replication: Replication
    standby: Standby
    liaison: Liaison
    briefing: Briefing
    open_ledger: Callable[[Now], None]
    """Called before any record is merged."""
    has_news: bool = False
    """Whether something has come that calls for a step. The agent clears it."""

    @property
    def wants_memos(self) -> bool:
        return self.liaison.listens or self.briefing.wants_memos

    @property
    def busy(self) -> bool:
        return self.has_news or not (self.liaison.is_settled and self.briefing.is_over)

    @property
    def due_at(self) -> float:
        """The steady time of the next step."""
        return min(self.standby.due_at, self.liaison.due_at, self.briefing.due_at)

    def hear_gossip(self, gossip: Gossip, now: Now) -> None:
        """Take gossip with another charter or posting. A stranger's is refused, once it has been noted."""
        has_other_districts = gossip.posting.districts != self.posting.districts
        if gossip.charter != self.charter:
            difference = self.charter.difference(gossip.charter, gossip.sender, self.me)
        elif has_other_districts:
            difference = other_districts(gossip.sender, self.me)
        else:
            return  # from a guest of another district
        if has_other_districts:
            self.liaison.warn(now.steady)
        self.hear_stranger(Sighting(gossip.sender, difference, is_at_work(gossip)), gossip.charter, gossip.ledger, now)
        raise InputError(difference)

    def hear_stranger(self, stranger: Sighting, charter: Charter, records: Delta, now: Now) -> None:
        """Strangers still share their task records."""
        self.has_news |= self.standby.meet(stranger, now.steady)
        if charter.sim_time == self.charter.sim_time:  # otherwise the records' times are on another clock
            self.open_ledger(now)
            self.admission.check(self.replication.unread(stranger.robot, records))
            self.replication.receive(stranger.robot, records, now.steady)

    def hear_memo(self, memo: Memo, now: Now) -> None:
        if memo.districts == self.posting.districts:
            self.open_ledger(now)
            self.admission.check(memo.records)
            self.liaison.hear(memo, now.steady)
            self.has_news |= self.briefing.hear_memo(memo, now.steady)
        elif memo.sender != MANAGER:
            stranger = Sighting(memo.sender, other_districts(memo.sender, self.me), at_work=True)
            self.has_news |= self.standby.meet(stranger, now.steady)
