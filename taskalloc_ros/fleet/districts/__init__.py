"""How the districts of a large fleet pass tasks to each other. `docs/districts.md` explains it."""
