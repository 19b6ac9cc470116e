"""Runs a command on a real terminal: a pseudo-terminal on POSIX, and on Windows a hidden console.

A console can be read and typed on only from within, so there this module runs in it, as a program.
"""

import ctypes
import os
import pickle
import signal
import subprocess
import sys
import time
from contextlib import suppress

CTRL_C = "\x03"
END_OF_INPUT = "\x1a\n" if sys.platform == "win32" else "\x04"
_PROMPT = "or q to stop)"
_COLUMNS, _LINES = 400, 300


def on_terminal(command, answers=(), folder=None, **streams):
    """Type an answer to each question, and return the exit status and all that was shown."""
    if sys.platform != "win32":
        return _run(_PseudoTerminal(), command, answers, folder, streams)
    task = pickle.dumps((command, answers, folder, streams))
    done = subprocess.run(
        [sys.executable, __file__], input=task, capture_output=True, creationflags=subprocess.CREATE_NO_WINDOW
    )
    assert done.returncode == 0, done.stderr
    return pickle.loads(done.stdout)


def _run(terminal, command, answers, folder, streams):
    environment, answered = os.environ | {"COLUMNS": "200", "TERM": "xterm"}, 0
    deadline = time.monotonic() + 60
    with subprocess.Popen(command, cwd=folder, env=environment, **terminal.streams | streams) as process:
        try:
            for screen in terminal.screens(process):
                assert time.monotonic() < deadline, screen
                if screen.count(_PROMPT) > answered:
                    if answers[answered] == CTRL_C:
                        time.sleep(0.2)  # so that it comes within the read
                        terminal.interrupt(process)
                    else:
                        terminal.type(answers[answered])
                    answered += 1
            process.wait(60)
        finally:
            process.kill()
    assert answered == len(answers)
    return process.returncode, screen


class _PseudoTerminal:
    def __init__(self):
        self._ours, theirs = os.openpty()
        self.streams = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)

    def screens(self, process):
        from select import select

        os.close(self.streams["stdin"])
        shown = b""
        with open(self._ours, "rb", buffering=0) as ours, suppress(OSError):  # how Linux says that the other end closed
            while select([ours], [], [], 60)[0] and (more := ours.read(4096)):
                yield (shown := shown + more).decode(errors="replace").replace("\r\n", "\n")

    def type(self, text):
        os.write(self._ours, text.encode())

    def interrupt(self, process):
        process.send_signal(signal.SIGINT)


class _KeyEvent(ctypes.Structure):
    _fields_ = (
        ("kind", ctypes.c_uint16),
        ("is_down", ctypes.c_int32),
        *((name, ctypes.c_uint16) for name in ("repeats", "key", "scan_code", "letter")),
        ("modifiers", ctypes.c_uint32),
    )


class _Console:
    def __init__(self):
        import msvcrt

        self._windows = ctypes.windll.kernel32
        keyboard, screen = (os.open(name, os.O_RDWR) for name in ("CONIN$", "CONOUT$"))
        self.streams = {"stdin": keyboard, "stdout": screen, "stderr": screen}
        self._keyboard, self._screen = (ctypes.c_void_p(msvcrt.get_osfhandle(each)) for each in (keyboard, screen))
        assert self._windows.SetConsoleScreenBufferSize(self._screen, _LINES << 16 | _COLUMNS)
        signal.signal(signal.SIGINT, lambda *_: None)

    def screens(self, process):
        """A console forgets what is written over, so the last screen begins with the lines that have gone."""
        seen = {}
        while process.poll() is None:
            seen |= dict.fromkeys(lines := self._lines())
            yield "".join(lines)
            time.sleep(0.005)
        lines = self._lines()
        yield "".join([*(line for line in seen if not any(line.strip() in kept for kept in lines)), *lines])

    def _lines(self):
        room, count = ctypes.create_unicode_buffer(_COLUMNS * _LINES), ctypes.c_uint32()
        assert self._windows.ReadConsoleOutputCharacterW(self._screen, room, len(room), 0, ctypes.byref(count))
        text = room[: count.value].rstrip()
        return [text[at : at + _COLUMNS].rstrip() + "\n" for at in range(0, len(text), _COLUMNS)]

    def type(self, text):
        for letter in map(ord, text.replace("\n", "\r")):
            event = _KeyEvent(kind=1, is_down=True, repeats=1, key=13 * (letter == 13), letter=letter)
            written = ctypes.c_uint32()
            assert self._windows.WriteConsoleInputW(self._keyboard, ctypes.byref(event), 1, ctypes.byref(written))

    def interrupt(self, process):
        assert self._windows.GenerateConsoleCtrlEvent(0, 0)


if __name__ == "__main__":
    sys.stdout.buffer.write(pickle.dumps(_run(_Console(), *pickle.load(sys.stdin.buffer))))
