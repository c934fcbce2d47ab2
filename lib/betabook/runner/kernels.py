"""The Jupyter kernel in which a case runs."""

import os
import secrets
import tempfile
from typing import TYPE_CHECKING, Any, ClassVar

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_client.provisioning import LocalProvisioner
from traitlets import default

if TYPE_CHECKING:
    from betabook.runner.warm.forks import Server


class ThisPython(AsyncKernelManager):
    """The running interpreter, whatever other kernels are installed under the name python3."""

    server: ClassVar["Server | None"] = None  # that has kernels ready, if there is one

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        if self.server:
            self.provisioner = _FromServer(kernel_spec=self.kernel_spec, parent=self)

    @default("kernel_spec_manager")
    def _no_installed_kernels(self) -> KernelSpecManager:
        return KernelSpecManager(kernel_dirs=[])

    def write_connection_file(self, **options: Any) -> None:
        # Kernels that start together can choose the same TCP port, but never the same file.
        socket = os.path.join(tempfile.gettempdir(), f"betabook-{secrets.token_hex(6)}")
        if os.name == "posix" and len(os.fsencode(socket)) < 100:  # a socket's path is short
            self.transport = "ipc"
            self.ip = socket
        super().write_connection_file(**options)


class _FromServer(LocalProvisioner):
    """Ask the server for a kernel, and start one in the usual way if it has died."""

    async def launch_kernel(self, cmd: list[str], **options: Any) -> Any:
        arguments = cmd[cmd.index("ipykernel_launcher") + 1 :]
        fork: Any = ThisPython.server and ThisPython.server.fork(arguments, options["env"])
        if not fork:
            return await super().launch_kernel(cmd, **options)
        self.process = fork
        self.pid = self.pgid = fork.pid
        return self.connection_info
