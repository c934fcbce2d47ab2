"""What runs inside a case's kernel, and inside every Python that the kernel starts.

This folder is put on their PYTHONPATH, and they may lack betabook. So its modules import only the
standard library, and it holds no name that a user's module could have.
"""
