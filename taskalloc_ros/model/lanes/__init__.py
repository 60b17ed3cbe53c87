"""Buildings: graphs of lanes, floors and lifts, and measured travel times."""
