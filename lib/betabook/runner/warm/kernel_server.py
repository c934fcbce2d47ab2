"""Each fork of this program is a Jupyter kernel, which a notebook should take for a new one."""

import os
import runpy
import sys
from contextlib import redirect_stderr
from io import StringIO

from betabook.runner.freshness import library_state
from betabook.runner.warm import forks
from betabook.runner.watching import betabook_watch

KERNEL = ("ipykernel.kernelapp", "ipykernel.debugger")
# What nearly every notebook imports.
LIBRARIES = (
    "numpy.random",
    "pandas",
    "scipy.stats",
    "seaborn",
    "matplotlib.backends.backend_agg",
    "matplotlib.backends.backend_pdf",
    "betabook.files.problems",
    "betabook.reliability.solver",
    "betabook.report.output",
)
# What pandas chooses if, on import, it finds itself in a notebook.
PANDAS_OPTIONS = {"display.max_columns": 20, "display.encoding": "UTF-8"}


def _as_if_imported_in_the_kernel() -> None:
    if random := sys.modules.get("numpy.random"):
        random.seed()  # or every fork would draw the same unseeded numbers
    if pandas := sys.modules.get("pandas"):
        for name, value in PANDAS_OPTIONS.items():
            pandas.set_option(name, value)


if __name__ == "__main__":
    library = library_state()
    with redirect_stderr(StringIO()):  # the debugger's notice about breakpoints
        forks.preload(KERNEL)
    if not os.environ.get("MPLBACKEND"):  # as a kernel sets it, before matplotlib reads it
        os.environ["MPLBACKEND"] = "module://matplotlib_inline.backend_inline"
    with betabook_watch.in_advance():
        forks.preload(LIBRARIES)
    sys.argv[1:] = forks.serve(library, afresh=["-m", "ipykernel_launcher"])
    _as_if_imported_in_the_kernel()
    runpy.run_module("ipykernel_launcher", run_name="__main__", alter_sys=True)
