"""Python imports this as it starts. Even a solver's own Python 2 must get through it unharmed."""

import os
import sys

if __name__ == "sitecustomize":
    try:
        if sys.version_info >= (3, 11):  # noqa: UP036
            __import__("betabook_watch").start()
    finally:  # give way to the module of this name that the installation may have
        here = os.path.dirname(os.path.abspath(__file__))
        sys.path[:] = [folder for folder in sys.path if os.path.abspath(folder) != here]
        this = sys.modules.pop("sitecustomize")
        try:
            __import__("sitecustomize")
        except ImportError:
            sys.modules["sitecustomize"] = this
