"""Start cases and kernels with their libraries imported already, which saves seconds for each.

`forks.py` is the mechanism. `kernel_server.py` and `cli/case_server.py` are the two programs that
use it, and `schedule.py` starts them when several cases are to run on Linux.
"""
