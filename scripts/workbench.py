"""A user's crate under `target/`, for the benchmarks. Cargo builds the macro there as for anyone: unoptimised."""

import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

PROJECT: Path = Path(__file__).resolve().parent.parent
MANIFEST: str = """[package]
name = "bench"
version = "0.0.0"
edition = "2024"

[dependencies]
cap-macros = {{ path = {macros}, default-features = false }}
{more}
[features]
verify = ["cap-macros/verify"]

[workspace]
"""


@dataclass(frozen=True)
class Cost:
    """Of a command and all that it started."""

    seconds: float
    processor_seconds: float
    megabytes: float
    succeeded: bool
    output: str


def run(command: list[str], folder: Path, settings: dict[str, str]) -> Cost:
    inherited = {name: value for name, value in os.environ.items() if name not in ("CAP_CACHE", "CARGO_TARGET_DIR")}
    start = time.perf_counter()
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, cwd=folder, env=inherited | settings, text=True, **pipes) as child:
        output = child.stdout.read() if child.stdout else ""
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
    megabytes = usage.ru_maxrss / (1 << 20 if sys.platform == "darwin" else 1 << 10)
    return Cost(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, megabytes, status == 0, output)


def least(costs: list[Cost]) -> Cost:
    """The best of several runs, which is the one that other work disturbed least."""
    seconds, processor = min(cost.seconds for cost in costs), min(cost.processor_seconds for cost in costs)
    return Cost(seconds, processor, max(cost.megabytes for cost in costs), costs[0].succeeded, costs[0].output)


def ratio(costs: Sequence[Cost], bases: Sequence[Cost]) -> str:
    """Of elapsed time, and of processor time in brackets. Each run is set against its neighbour, since a shared
    machine's speed drifts, and the median is taken."""
    elapsed = median(cost.seconds / base.seconds for cost, base in zip(costs, bases))
    processor = median(cost.processor_seconds / base.processor_seconds for cost, base in zip(costs, bases))
    return f"{elapsed:.2f} ({processor:.2f})"


class Workbench:
    def __init__(self, dependencies: str = "") -> None:
        self.folder = PROJECT / "target" / "bench"
        shutil.rmtree(self.folder / "src", ignore_errors=True)
        (self.folder / "src" / "bin").mkdir(parents=True)
        macros = json.dumps(str(PROJECT / "cap-macros"))
        (self.folder / "Cargo.toml").write_text(MANIFEST.format(macros=macros, more=dependencies))
        shutil.copy(PROJECT / "Cargo.lock", self.folder)

    def write(self, name: str, source: str) -> None:
        file = self.folder / "src" / "bin" / f"{name}.rs"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(source)

    def check(self, name: str, source: str, *, proves: bool, cache: str = "on", must_pass: bool = True) -> Cost:
        """Saves a program and runs `cargo check` on it, which therefore compiles it again."""
        self.write(name, source)
        command = ["cargo", "check", f"--bin={name}", *(["--features=verify"] if proves else [])]
        cost = run(command, self.folder, {"CAP_CACHE": cache})
        if must_pass and not cost.succeeded or "bench v0" not in cost.output:
            sys.exit(f"`{name}` was not checked:\n{cost.output}")
        return cost
