"""Declares the functions of Windows that Python does not wrap. Each raises OSError when it fails."""

from __future__ import annotations

import ctypes
import sys
from collections.abc import Callable
from ctypes import POINTER, c_size_t, c_uint64
from ctypes.wintypes import BOOL, DWORD, HANDLE, LPCWSTR, LPDWORD, LPVOID
from typing import Any

assert sys.platform == "win32"

_kernel32 = ctypes.WinDLL("kernel32", use_last_error=True)
_advapi32 = ctypes.WinDLL("advapi32", use_last_error=True)


class Overlapped(ctypes.Structure):
    _fields_ = (("internal", c_size_t * 2), ("offset", c_uint64), ("event", HANDLE))


class SecurityAttributes(ctypes.Structure):
    _fields_ = (("length", DWORD), ("descriptor", LPVOID), ("is_inherited", BOOL))


class MemoryStatus(ctypes.Structure):
    _fields_ = (("length", DWORD), ("load", DWORD), ("physical", c_uint64), ("others", c_uint64 * 6))


class MemoryCounters(ctypes.Structure):
    _fields_ = (
        ("length", DWORD),
        ("faults", DWORD),
        ("peak_working_set", c_size_t),
        ("working_set", c_size_t),
        ("others", c_size_t * 6),
    )


ConsoleHandler = ctypes.WINFUNCTYPE(BOOL, DWORD)


def _declared(
    name: str, *arguments: Any, result: Any = BOOL, failure: int | None = 0, library: ctypes.CDLL = _kernel32
) -> Callable[..., int]:
    def checked(value: Any, *_: object) -> Any:
        if value == failure:
            raise ctypes.WinError(ctypes.get_last_error())
        return value

    function = library[name]
    function.argtypes, function.restype, function.errcheck = arguments, result, checked
    return function


_AT, _SIZE = POINTER(Overlapped), POINTER(c_uint64)

create_file = _declared(
    "CreateFileW", LPCWSTR, DWORD, DWORD, LPVOID, DWORD, DWORD, HANDLE, result=HANDLE, failure=HANDLE(-1).value
)
close_handle = _declared("CloseHandle", HANDLE)
read_file = _declared("ReadFile", HANDLE, LPVOID, DWORD, LPDWORD, _AT)
write_file = _declared("WriteFile", HANDLE, LPVOID, DWORD, LPDWORD, _AT)
flush_file_buffers = _declared("FlushFileBuffers", HANDLE)
set_file_information = _declared("SetFileInformationByHandle", HANDLE, ctypes.c_int, LPVOID, DWORD)
lock_file = _declared("LockFileEx", HANDLE, DWORD, DWORD, DWORD, DWORD, _AT)
unlock_file = _declared("UnlockFileEx", HANDLE, DWORD, DWORD, DWORD, _AT)
move_file = _declared("MoveFileExW", LPCWSTR, LPCWSTR, DWORD)
get_disk_free_space = _declared("GetDiskFreeSpaceExW", LPCWSTR, _SIZE, _SIZE, _SIZE)
get_file_security = _declared("GetFileSecurityW", LPCWSTR, DWORD, LPVOID, DWORD, LPDWORD, library=_advapi32)
get_memory_status = _declared("GlobalMemoryStatusEx", POINTER(MemoryStatus))
get_process_memory = _declared("K32GetProcessMemoryInfo", HANDLE, POINTER(MemoryCounters), DWORD)
open_process = _declared("OpenProcess", DWORD, BOOL, DWORD, result=HANDLE, failure=None)
wait_for = _declared("WaitForSingleObject", HANDLE, DWORD, result=DWORD, failure=0xFFFFFFFF)
cancel_io = _declared("CancelIoEx", HANDLE, _AT)
set_console_handler = _declared("SetConsoleCtrlHandler", ConsoleHandler, BOOL)
get_console_mode = _declared("GetConsoleMode", HANDLE, LPDWORD)
