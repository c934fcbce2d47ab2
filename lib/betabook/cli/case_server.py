"""Each fork of this program is the `betabook` command, with kernels from the kernel server."""

import socket
import sys

from betabook import cli
from betabook.runner.warm import forks

# Not betabook's own runner: it must be read after the library's state has been recorded.
LIBRARIES = (
    "papermill",
    "jupyter_client.provisioning",
    "nbconvert.filters",
    "latex2mathml.converter",
    "pygments.lexers.python",
    "pygments.formatters.html",
    "openpyxl",
)

if __name__ == "__main__":
    cli.skip_unused_validator()
    forks.preload(LIBRARIES)
    arguments = forks.serve()

    from betabook.runner.kernels import ThisPython

    ThisPython.server = forks.Server(socket.socket(fileno=int(sys.argv[1])))
    sys.exit(cli.main(arguments))
