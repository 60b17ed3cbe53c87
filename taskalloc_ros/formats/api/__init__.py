"""The JSON of the API, which is the same over HTTP and over ROS. `docs/http-api.md` describes it."""
