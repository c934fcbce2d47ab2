"""Each fork of this program is the `betabook` command, with kernels from the kernel server."""

import socket
import sys

from betabook import cli
from betabook.runner.freshness import library_state
from betabook.runner.warm import forks

if __name__ == "__main__":
    library = library_state()
    cli.skip_unused_validator()
    forks.preload(["betabook.cli.run", "betabook.runner.execute"])

    from betabook.runner.kernels import ThisPython

    ThisPython.server = forks.Server(socket.socket(fileno=int(sys.argv[1])))
    sys.exit(cli.main(forks.serve(library, afresh=["-P", "-m", "betabook"])))
