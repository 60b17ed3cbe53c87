"""The `routes` kind: each robot holds an ordered route of tasks with deadlines."""

from taskalloc_ros.allocation.allocator import Algorithm, Kind
from taskalloc_ros.allocation.routes.cbba import Cbba, CbbaOptions
from taskalloc_ros.allocation.routes.consensus import ROUTE_CODEC
from taskalloc_ros.allocation.routes.exchange.allocator import Exchange
from taskalloc_ros.allocation.routes.exchange.bids import EXCHANGE_CODEC
from taskalloc_ros.allocation.routes.exchange.searcher import ExchangeOptions
from taskalloc_ros.allocation.routes.metrics import check_names, check_values, metrics, why_unassigned
from taskalloc_ros.allocation.routes.pi_maxass import MaxAssOptions, PiMaxAss
from taskalloc_ros.allocation.routes.pi_minavg import PiMinAvg, PiOptions
from taskalloc_ros.allocation.routes.seniority import by_seniority
from taskalloc_ros.model.task_fields import keys_of_kind

ROUTES = Kind(
    algorithms={
        "cbba": Algorithm("routes", lambda brief: Cbba(brief.robot, brief.options), CbbaOptions),
        "pi-minavg": Algorithm("routes", lambda brief: PiMinAvg(brief.robot, brief.options), PiOptions),
        "pi-maxass": Algorithm("routes", lambda brief: PiMaxAss(brief.robot, brief.options), MaxAssOptions),
        "exchange": Algorithm(
            "routes",
            lambda brief: Exchange(brief.robot, brief.options, brief.seed, brief.overdue_after),
            ExchangeOptions,
            codec=EXCHANGE_CODEC,
            brokers=True,
        ),
    },
    default_algorithm="exchange",
    codec=ROUTE_CODEC,
    task_keys=keys_of_kind("routes"),
    check_values=check_values,
    check_names=check_names,
    why_unassigned=why_unassigned,
    metrics=metrics,
    sequence=by_seniority,
    counts_distance=True,
)
