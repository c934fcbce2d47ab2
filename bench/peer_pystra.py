"""Pystra 2 needs Python 3.12. On an older one, the comparison is with Pystra 1.6."""

from importlib.metadata import version

HAS_ACTIVE_LEARNING = not version("pystra").startswith("1.")

if HAS_ACTIVE_LEARNING:
    from peer_pystra_2 import Model as Model
else:
    from peer_pystra_1 import Model as Model
