"""An earlier release, for a benchmark to measure beside this one."""

import os
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import click

from taskalloc_ros.ros.bringup.deployment import ONE_THREAD, PACKAGE, Process
from taskalloc_ros.ros.bringup.supervisor import Supervisor, node_arguments


class Build(NamedTuple):
    """A checkout in which `./run setup` has been run."""

    name: str
    root: Path

    def program(self, name: str) -> Path:
        return self.root / ".venv/bin" / name

    @property
    def environment(self) -> dict[str, str]:
        """This process's environment, less what the ROS wheels of this checkout have put into it."""
        ours = "AMENT_PREFIX_PATH", "CMAKE_PREFIX_PATH", "LD_LIBRARY_PATH", "PYTHONPATH"
        kept = {key: value for key, value in os.environ.items() if key not in ours}
        kept.pop("_ROS_WHEELS_BOOTSTRAP_COMPLETE", None)
        return kept

    def start(self, nodes: Supervisor, process: Process) -> None:
        """Start one of its nodes."""
        words = [self.program("python"), self.root / ".venv/lib" / PACKAGE / process.executable]
        nodes.run(process.name, [*map(str, words), *node_arguments(process)], self.environment | ONE_THREAD)

    def run(self, program: str, *arguments: object) -> tuple[str, float]:
        """Run one of its programs to the end, and return the output and the seconds of CPU that it took."""
        command, before = [self.program(program), *map(str, arguments)], os.times()
        done = subprocess.run(command, capture_output=True, text=True, env=self.environment, check=False)
        if done.returncode:
            raise click.ClickException(f"{program} of {self.name} failed:\n{done.stderr}")
        after = os.times()
        return done.stdout, after.children_user + after.children_system - before.children_user - before.children_system


THIS = Build("this build", Path(__file__).parents[2])

release_option = click.option(
    "--release",
    type=click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path),
    metavar="FOLDER",
    help="A checkout of an earlier release to measure too. Run `./run setup` in it first.",
)


def builds(release: Path | None) -> Iterator[Build]:
    if release is not None:
        if not (earlier := Build("the release", release)).program("taskalloc").exists():
            raise click.UsageError(f"run `./run setup` in {release} first")
        yield earlier
    yield THIS
