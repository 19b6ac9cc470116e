"""All that differs between operating systems. No other part of the package asks which one it runs on.

The folders `posix` and `windows` have the same four modules, with the same names in them. The POSIX side says what each
name is for, and the Windows side says how it differs.
"""

import sys

if sys.platform == "win32":
    from timereach.system.windows import files, memory, processes, terminals
else:
    from timereach.system.posix import files, memory, processes, terminals

__all__ = ["files", "memory", "processes", "terminals"]
