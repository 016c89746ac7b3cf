"""On PYTHONPATH, this gives every Python the limits of Windows, and takes ROS away.

The names are taken only from our package, since the libraries have code of their own for Windows.
"""

import builtins
import io
import multiprocessing
import os
import select
import signal
import socket
import sys
import warnings
from contextlib import suppress
from types import SimpleNamespace

NO_MODULES = {"fcntl", "grp", "posix", "pty", "pwd", "resource", "termios", "tty"}
NO_NAMES = {
    os: "chown fchown fdatasync fork getegid geteuid getgid getloadavg getpgid getuid killpg lockf "
    "mkfifo nice O_CLOEXEC O_DIRECTORY O_NOFOLLOW O_NONBLOCK openpty posix_fallocate pread pwrite "
    "register_at_fork sched_getaffinity setsid statvfs sync sysconf uname WNOHANG",
    signal: "alarm pause pthread_kill pthread_sigmask setitimer SIG_BLOCK SIG_SETMASK SIG_UNBLOCK "
    "SIGALRM SIGCHLD SIGCONT SIGHUP SIGKILL SIGPIPE SIGQUIT SIGSTOP SIGUSR1 SIGUSR2 SIGWINCH",
    socket: "AF_UNIX CMSG_SPACE MSG_DONTWAIT SCM_CREDENTIALS SO_PASSCRED SO_REUSEPORT",
    select: "epoll poll select",  # there, select takes only sockets
}
POORER = {
    module: SimpleNamespace(**{x: y for x, y in vars(module).items() if x not in names.split()})
    for module, names in NO_NAMES.items()
}
real_import, real_open, real_rename = builtins.__import__, io.open, os.rename


def poorer_import(name, importer=None, *more, **named):
    if not (importer or {}).get("__name__", "").startswith("acbf_filter"):
        return real_import(name, importer, *more, **named)
    if name in NO_MODULES:
        raise ModuleNotFoundError(f"No module named {name!r}", name=name)
    module = real_import(name, importer, *more, **named)
    return POORER.get(module, module)


def open_descriptor(path, flags, mode=0o777):
    if os.path.isdir(path):
        raise PermissionError(13, "Windows opens no folder")
    assert path == os.devnull, "os.open would write each \\n as \\r\\n"
    return os.open(path, flags, mode)


def open_file(file, mode="r", buffering=-1, encoding=None, errors=None, newline=None, *more, **x):
    if newline is None and "b" not in mode and "r" not in mode:
        newline = "\r\n"
    encoding = encoding if "b" in mode else io.text_encoding(encoding)
    return real_open(file, mode, buffering, encoding, errors, newline, *more, **x)


def rename(source, target, **more):
    if os.path.exists(target):
        raise FileExistsError(17, "Windows renames onto no other file")
    real_rename(source, target, **more)


def leave_open_files_alone(event, arguments):
    if paths := arguments[: {"os.remove": 1, "os.rename": 2}.get(event, 0)]:
        held = set()
        for number in os.listdir("/dev/fd"):
            with suppress(OSError):
                held.add(os.readlink(f"/dev/fd/{number}"))
        if held & {os.path.realpath(path) for path in paths}:
            raise PermissionError(13, "Windows moves and deletes no open file")


POORER[os].open = open_descriptor
POORER[signal].Signals = [each for each in signal.Signals if hasattr(POORER[signal], each.name)]
builtins.__import__, builtins.open, io.open, os.rename = poorer_import, open_file, open_file, rename
sys.addaudithook(leave_open_files_alone)
sys.modules["rclpy"] = None
multiprocessing.set_start_method("spawn")
# With PYTHONWARNDEFAULTENCODING. A bag's metadata is YAML with nothing beyond ASCII in it.
warnings.filterwarnings("ignore", category=EncodingWarning)
warnings.filterwarnings("error", category=EncodingWarning, module=r"acbf_filter(?!.*\.metadata)")
