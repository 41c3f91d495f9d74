"""`python -m benchmarks.speed.release [PART ...]`: the present code against release 0.1.0.

It installs that commit in a temporary folder, beside the same libraries. The two take turns at each
job, so that a busy spell slows both alike. The parts are catalogue, start, search and bracket.
"""

import compileall
import io
import json
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from operator import methodcaller
from pathlib import Path
from typing import Any

from benchmarks.speed import jobs

RELEASE = "9ed7438"
ROOT = Path(__file__).parents[2]
# An answer that is this share above the release's counts as worse.
ROUNDING = 2e-6
# One run of a long job varies by a fifth on a shared machine, so each ratio is a median of so many.
LONG_ROUNDS = 3


def install_release(folder: Path) -> Path:
    source, target = folder / "source", folder / "installed"
    packed = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
        archive.extractall(source, filter="data")
    install = ["pip", "install", "--quiet", "--no-deps", "--target", str(target), str(source)]
    subprocess.run([sys.executable, "-m", *install], check=True)
    return target


class Side:
    """One version, in a process of its own that stays loaded."""

    def __init__(self, code: Path, stack: ExitStack) -> None:
        self.environment = {**os.environ, "PYTHONPATH": str(code)}
        self.process = stack.enter_context(
            subprocess.Popen(
                [sys.executable, "-P", jobs.__file__],
                env=self.environment,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
            )
        )
        if not Path(loaded := self._answer()).is_relative_to(code):
            sys.exit(f"{loaded} was loaded in place of the code in {code}.")

    def _answer(self) -> Any:
        assert self.process.stdout
        return json.loads(self.process.stdout.readline())

    def run(self, job: str) -> dict[str, Any]:
        print(job, file=self.process.stdin, flush=True)
        return dict(self._answer())

    def command(self, *arguments: str) -> dict[str, Any]:
        start, command = time.perf_counter(), [sys.executable, "-P", "-m", "ubsolver", *arguments]
        subprocess.run(command, env=self.environment, check=True, capture_output=True, cwd=ROOT)
        return {"seconds": time.perf_counter() - start, "upper": 1.0}


def compare(
    name: str, job: Callable[[Side], dict[str, Any]], sides: list[Side], rounds: int, target: float
) -> tuple[bool, dict[str, Any], dict[str, Any]]:
    """Whether the target is met, and the last answer of the release and of the present code."""
    runs = [[job(side) for side in sides] for _ in range(rounds)]
    ratio = statistics.median(old["seconds"] / new["seconds"] for old, new in runs)
    before, now = (statistics.median(run[k]["seconds"] for run in runs) for k in (0, 1))
    old, new = runs[-1]
    print(
        f"{name}: {before:.3g} s to {now:.3g} s, {ratio:.1f} times faster (target {target:g});"
        f" {new['upper'] / old['upper'] - 1:+.4%} in value",
        flush=True,
    )
    return ratio >= target and new["upper"] <= old["upper"] * (1 + ROUNDING), old, new


def catalogue(sides: list[Side]) -> list[bool]:
    return [compare(kind, methodcaller("run", kind), sides, 9, 5)[0] for kind in jobs.KINDS]


def start(sides: list[Side]) -> list[bool]:
    first = ("solve", "docs/examples/IX1.toml")
    return [
        compare("--help", lambda side: side.command("--help"), sides, 5, 4)[0],
        compare("the first solve", lambda side: side.command(*first), sides, 5, 2)[0],
    ]


def search(sides: list[Side]) -> list[bool]:
    sides[1].run("warm up")
    met = []
    for name in (f"search {name}" for name in jobs.SEARCHED):
        job = methodcaller("run", name)
        within, old, new = compare(name, job, sides, LONG_ROUNDS, 3)
        matched = [seconds for seconds, value in new["news"] if value <= old["upper"]]
        seconds = min(matched, default=new["seconds"])
        print(f"  the release's value is reached {old['seconds'] / seconds:.1f} times sooner")
        met.append(within)
    return met


def bracket(sides: list[Side]) -> list[bool]:
    sides[1].run("warm up")
    job = methodcaller("run", "bracket")
    within, old, new = compare("bracket of IX1", job, sides, LONG_ROUNDS, 6)
    print(f"  gap {old['gap']:.2%} to {new['gap']:.2%}")
    pairs = [(sides[1].run("bracket on one core"), job(sides[1])) for _ in range(LONG_ROUNDS)]
    same = all((one["upper"], one["gap"]) == (two["upper"], two["gap"]) for one, two in pairs)
    gain = statistics.median(one["seconds"] / two["seconds"] for one, two in pairs)
    print(f"two cores against one: {gain:.2f} times (target 1.5); the same answer: {same}")
    return [within and new["gap"] <= 0.03, same and gain >= 1.5]


def main(names: list[str]) -> None:
    parts = {part.__name__: part for part in (catalogue, start, search, bracket)}
    if unknown := set(names) - set(parts):
        sys.exit(f"There is no part {unknown.pop()}. Choose from {', '.join(parts)}.")
    with ExitStack() as stack:
        release = install_release(Path(stack.enter_context(tempfile.TemporaryDirectory())))
        # pip has compiled the release, and Python may be set not to keep what it compiles itself.
        for package in ("ubsolver", "mechanisms"):
            compileall.compile_dir(ROOT / package, quiet=1)
        sides = [Side(release, stack), Side(ROOT, stack)]
        met = [own for name in names or parts for own in parts[name](sides)]
    sys.exit(0 if all(met) else "A target was missed.")


if __name__ == "__main__":
    main(sys.argv[1:])
