"""The HTTP server of the live page, the API and the metrics. `docs/http-api.md` describes it to its users."""

from taskalloc_ros.views.server.access import Access
from taskalloc_ros.views.server.fleet import Fleet
from taskalloc_ros.views.server.limits import Limits
from taskalloc_ros.views.server.page import Fields
from taskalloc_ros.views.server.serving import Server, serve

__all__ = ["Access", "Fields", "Fleet", "Limits", "Server", "serve"]
