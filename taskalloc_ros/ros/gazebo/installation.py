"""Finds Gazebo and a bridge for it. Nothing else in this package needs either."""

import fcntl
import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ament_index_python import PackageNotFoundError, get_package_prefix, get_package_share_directory

from taskalloc_ros.model.errors import InputError
from taskalloc_ros.ros.bringup.deployment import PACKAGE
from taskalloc_ros.ros.bringup.supervisor import executable

HOW_TO_GET_IT = (
    "With ROS 2 Jazzy: sudo apt install ros-jazzy-ros-gz. Without: run `./run gazebo`, or "
    "`micromamba create -p DIR -c conda-forge gz-sim8` and add DIR/bin to the end of PATH"
)


@dataclass(frozen=True)
class Gazebo:
    gz: Path

    @classmethod
    def find(cls) -> "Gazebo":
        """Return the `gz` on the path, or else the one that `./run` installs."""
        found = shutil.which("gz") or shutil.which("gz", path=Path(sys.prefix, "gazebo/bin"))
        if found is None:
            raise InputError(f"this needs Gazebo Harmonic, and there is no `gz` on the path. {HOW_TO_GET_IT}")
        return cls(Path(found).resolve())

    @property
    def prefix(self) -> Path:
        return self.gz.parents[1]

    def environment(self, partition: str) -> dict[str, str]:
        """Return the variables for Gazebo's processes, whose discovery then stays on the loopback interface."""
        variables = {name: value for name, value in os.environ.items() if name not in ("GZ_RELAY", "IGN_RELAY")}
        # Gazebo embeds the first Python on the path, and aborts if that is another environment's.
        variables["PATH"] = os.pathsep.join([str(self.gz.parent), variables.get("PATH", os.defpath)])
        if variables.pop("_ROS_WHEELS_BOOTSTRAP_COMPLETE", None):  # the wheels bring libraries of their own
            variables.pop("LD_LIBRARY_PATH", None)
        if (ogre := self.prefix / "lib/OGRE-Next").is_dir():  # conda-forge sets this only on activation
            variables.setdefault("OGRE2_RESOURCE_PATH", str(ogre))
        return variables | confinement(partition)

    def bridge_command(self, say: Callable[[str], object]) -> tuple[list[str], dict[str, str]]:
        """Return ros_gz_bridge if that is installed, or else our own bridge; and the parameters that it needs."""
        try:
            return [str(Path(get_package_prefix("ros_gz_bridge"), "lib/ros_gz_bridge/parameter_bridge"))], {}
        except PackageNotFoundError:
            return [sys.executable, str(executable("gazebo_bridge"))], {"relay": str(self._relay(say))}

    def _relay(self, say: Callable[[str], object]) -> Path:
        """Return the C++ half of our bridge, which is compiled against this Gazebo when it is first needed."""
        source = Path(get_package_share_directory(PACKAGE), "config/gazebo/relay")
        identity = f"{self.gz} {self.gz.stat().st_mtime_ns} {self.gz.stat().st_ino}".encode()
        digest = hashlib.sha256(b"".join([identity, *map(Path.read_bytes, sorted(source.iterdir()))])).hexdigest()
        cache = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache", "taskalloc").expanduser()
        program = cache / f"gz_relay-{digest[:16]}"
        try:
            cache.mkdir(parents=True, exist_ok=True)
            with (cache / "lock").open("w") as lock:
                fcntl.flock(lock, fcntl.LOCK_EX)
                if not program.exists():
                    say("Compiling the bridge to Gazebo, once.")
                    self._compile(source, program)
        except OSError as error:
            raise InputError(f"the bridge to Gazebo cannot be kept in {cache}: {error}; set XDG_CACHE_HOME") from None
        return program

    def _compile(self, source: Path, program: Path) -> None:
        path = os.pathsep.join([str(Path(sys.prefix, "bin")), os.environ.get("PATH", os.defpath)])
        if (cmake := shutil.which("cmake", path=path)) is None:
            raise InputError("without ros_gz_bridge, the bridge to Gazebo must be compiled; install cmake and g++")
        generator = (
            ["-G", "Ninja", f"-DCMAKE_MAKE_PROGRAM={ninja}"] if (ninja := shutil.which("ninja", path=path)) else []
        )
        variables = self.environment("none") | {"CMAKE_PREFIX_PATH": str(self.prefix)}
        with tempfile.TemporaryDirectory(dir=program.parent) as build:
            for words in ["-S", str(source), "-B", build, *generator], ["--build", build]:
                done = subprocess.run([cmake, *words], env=variables, capture_output=True, text=True, check=False)
                if done.returncode:
                    (log := program.with_suffix(".log")).write_text(done.stdout + done.stderr, encoding="utf-8")
                    raise InputError(
                        f"the bridge could not be compiled against {self.gz}, which must be Gazebo Harmonic with its "
                        f"headers. The compiler's output is in {log}"
                    )
            Path(build, "gz_relay").rename(program)


def confinement(partition: str) -> dict[str, str]:
    """Return the variables that keep gz-transport on this machine, and apart from other simulations on it."""
    return {"GZ_IP": "127.0.0.1", "GZ_PARTITION": partition, "GZ_RELAY": ""}
