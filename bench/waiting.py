"""Every case from a cold cache, beside another commit: python bench/waiting.py [COMMIT]"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

REPOSITORY = Path(__file__).parents[1]
RELEASE = "1575659"


def cold_run(commit: str, folder: Path) -> tuple[int, float, float]:
    """The cases, and the seconds that they take together and when all are up to date."""
    subprocess.run(["git", "clone", "--quiet", REPOSITORY, folder], check=True)
    subprocess.run(["git", "checkout", "--quiet", commit], cwd=folder, check=True)
    environment = {name: value for name, value in os.environ.items() if "MAKE" not in name}

    def make(*targets: str) -> float:
        start = time.perf_counter()
        command = ["make", f"-j{os.cpu_count()}", *targets]
        subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
        return time.perf_counter() - start

    make(".venv/.ready")
    return len(list(folder.glob("params/*/*.yaml"))), make("all"), make("all")


if __name__ == "__main__":
    seconds = []
    for commit in (sys.argv[1] if len(sys.argv) > 1 else RELEASE, "HEAD"):
        with tempfile.TemporaryDirectory() as folder:
            cases, cold, fresh = cold_run(commit, Path(folder, "clone"))
        print(f"{commit:<10}{cases} cases in {cold:.0f} s, and {fresh:.1f} s with nothing to do")
        seconds.append(cold)
    print(f"ratio {seconds[1] / seconds[0]:.2f}")
