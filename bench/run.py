"""Speed and accuracy beside other libraries. docs/performance.md has the figures.

It ends with an error if two libraries' answers disagree. A missed target is only reported.
"""

import argparse
import os
import platform
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version
from pathlib import Path

HERE = Path(__file__).parent
TIMED = ("truss", "cores", "vines", "startup", "scaling", "dam", "long_tables", "waiting")
# These count errors and calls, so they can run side by side. The longest go first.
SCORED = ("life", "hard", "active", "data_interval", "active_peers", "slopes", "dear", "scores")
SECTIONS = TIMED + SCORED
LONG = ("hard", "life")  # run only if asked for
PACKAGES = ("betabook", "numpy", "scipy", "openturns", "pystra", "pyvinecopulib")
ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OPENTURNS_NUM_THREADS")


def processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return names[0] if names else platform.machine()


def run(section: str) -> bool:
    """In a process of its own, so that it inherits no other's memory or threads."""
    environment = os.environ | dict.fromkeys(ONE_THREAD, "1") | {"MPLBACKEND": "agg"}
    command = [sys.executable, HERE / f"{section}.py"]
    done = subprocess.run(command, env=environment, stdout=subprocess.PIPE, text=True)
    print(f"\n== {section} ==\n{done.stdout}", end="", flush=True)
    return done.returncode == 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; default: not hard or life"
    )
    sections = parser.parse_args().sections or [name for name in SECTIONS if name not in LONG]
    if unknown := [name for name in sections if name not in SECTIONS]:
        parser.error(f"no section is named {unknown[0]!r}. Choose from {', '.join(SECTIONS)}.")
    print(f"{processor()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    print(", ".join(f"{name} {version(name)}" for name in PACKAGES))
    failed = [name for name in sections if name in TIMED and not run(name)]
    scored = [name for name in sections if name in SCORED]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        failed += [name for name, ok in zip(scored, pool.map(run, scored), strict=True) if not ok]
    if failed:
        print(f"\nFailed: {', '.join(failed)}.")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
