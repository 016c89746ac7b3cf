"""Building the messages on first use, where colcon has not."""

import ctypes
import hashlib
import importlib.util
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import MutableSequence
from pathlib import Path
from types import ModuleType

from acbf_filter._build.libraries import how_to_get_ros
from acbf_filter._build.share import cache_directory, share_directory


def load_messages(package_path: MutableSequence[str]) -> ModuleType:
    """The generated package `acbf_filter.msg`. Raises ImportError with the cause."""
    prefix = _built_prefix()
    # ROS opens these by name. It finds a library that is already loaded, so the cache need
    # not be on LD_LIBRARY_PATH.
    for library in sorted(prefix.glob("lib/libacbf_filter__*.so")):
        ctypes.CDLL(str(library))
    (generated,) = prefix.glob("**/acbf_filter/msg/__init__.py")
    package_path.append(str(generated.parents[1]))  # for the type support module

    spec = importlib.util.spec_from_file_location("acbf_filter.msg", generated)
    assert spec is not None
    assert spec.loader is not None
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _built_prefix() -> Path:
    rclpy = importlib.util.find_spec("rclpy")
    if rclpy is None or rclpy.origin is None:
        raise ImportError(
            f"the node graph needs ROS 2: {how_to_get_ros()}. `acbf-filter simulate` needs no ROS."
        )
    share = share_directory()
    sources = [share / "CMakeLists.txt", share / "package.xml", *sorted(share.glob("msg/*.msg"))]
    identity = hashlib.sha256(f"{sys.version} {sys.prefix} {rclpy.origin}".encode())
    for source in sources:
        identity.update(source.name.encode() + source.read_bytes())
    cache = cache_directory()
    prefix = cache / f"messages-{identity.hexdigest()[:16]}"
    if prefix.is_dir():
        return prefix

    from filelock import FileLock  # slow to import

    try:
        cache.mkdir(parents=True, exist_ok=True)
        with FileLock(cache / "build.lock"):  # nodes that start together build once
            if not prefix.is_dir():
                _build(share, prefix)
    except OSError as error:
        raise ImportError(
            f"cannot build the messages in {cache} (set XDG_CACHE_HOME to move it): {error}"
        ) from None
    return prefix


def _build(share: Path, prefix: Path) -> None:
    print("Building the ROS 2 messages, once for this installation...", file=sys.stderr, flush=True)
    environment = _build_environment()
    if not shutil.which("cmake", path=environment["PATH"]):
        raise ImportError("building the messages needs cmake, which is not on PATH")
    staged, log = prefix.with_suffix(".partial"), prefix.with_suffix(".log")
    shutil.rmtree(staged, ignore_errors=True)

    with tempfile.TemporaryDirectory(prefix="acbf_filter-") as build, log.open("wb") as output:
        configure = [
            *("-S", str(share), "-B", build),
            "-DMESSAGES_ONLY=ON",
            "-DBUILD_TESTING=OFF",
            f"-DCMAKE_INSTALL_PREFIX={staged}",
            "-DCMAKE_INSTALL_RPATH=$ORIGIN",
            f"-DPython3_EXECUTABLE={sys.executable}",
        ]
        compile_ = ["--build", build, "--parallel", str(os.cpu_count() or 1)]
        for arguments in (configure, compile_, ["--install", build]):
            command = ["cmake", *arguments]
            if subprocess.call(command, env=environment, stdout=output, stderr=output):
                raise ImportError(
                    "the messages did not build. That needs make, a C++ compiler and Python's "
                    f"headers (build-essential and python3-dev on Ubuntu). The log is {log}"
                )
    staged.rename(prefix)  # last, so that a build cut short is never taken for a whole one
    log.unlink()


def _build_environment() -> dict[str, str]:
    """The ROS wheels make this Python's prefix a ROS installation."""
    first = {
        "PATH": sysconfig.get_path("scripts"),
        "AMENT_PREFIX_PATH": sys.prefix,
        "CMAKE_PREFIX_PATH": sys.prefix,
    }
    return dict(os.environ) | {
        name: os.pathsep.join(filter(None, (folder, os.environ.get(name))))
        for name, folder in first.items()
    }
