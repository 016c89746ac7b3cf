"""Taking a number from a field of any message, as in `axes[1]` or `orientation.pitch`."""

import math
import re
from collections.abc import Callable
from functools import partial, reduce
from importlib import import_module
from numbers import Real
from operator import attrgetter, itemgetter
from typing import Any, NamedTuple

from acbf_filter.user_io.values import shown

Getter = Callable[[Any], Any]

_TYPE = re.compile(r"([a-z]\w*)/(?:msg/)?([A-Z]\w*)", re.ASCII)
_PATH = re.compile(r"[a-z]\w*(\.[a-z]\w*|\.\d{1,6}|\[\d{1,6}\])*", re.ASCII)
_QUATERNION = ["x", "y", "z", "w"]
_ORDERS = ("wxyz", "xyzw")  # of a quaternion that is an array
_ANGLES = ("roll", "pitch", "yaw")


class AbsentError(ValueError):
    """The message itself says that it does not have the field."""


class _Quaternion(NamedTuple):
    x: float
    y: float
    z: float
    w: float


def message_class(name: str) -> Any:
    """Raises ValueError with the cause, as `getter` does."""
    if not (found := _TYPE.fullmatch(name)):
        raise ValueError(f"expected a message type such as sensor_msgs/Imu, got {shown(name)}")
    try:
        return getattr(import_module(f"{found[1]}.msg"), found[2])
    except ImportError:
        raise ValueError(f"the package {found[1]} is not installed, or not sourced") from None
    except AttributeError:
        raise ValueError(f"{found[1]} has no message {found[2]}") from None


def getter(kind: Any, path: str, *, array: bool = False) -> Getter:
    """It is checked against an empty message, as far as that has the parts."""
    if not _PATH.fullmatch(path):
        raise ValueError(
            f"expected a field such as axes[1] or orientation.pitch, got {shown(path)}"
        )
    steps: list[Getter] = []
    part, walked = kind(), kind.__name__
    for name in re.findall(r"\w+", path):
        steps.append(_step(part, name, walked))
        if part is not None:
            part = None if name.isdigit() and not len(part) else _example(part, name, steps[-1])
        walked += f".{name}"
    if part is not None and not (_is_array(part) if array else isinstance(part, Real)):
        wanted = "an array, and one field must hold the whole state" if array else "a number"
        raise ValueError(f"{walked} is not {wanted}{_choices(part)}")
    return steps[0] if len(steps) == 1 else partial(reduce, lambda part, step: step(part), steps)


def _example(part: Any, name: str, step: Getter) -> Any:
    return _Quaternion(0.0, 0.0, 0.0, 1.0) if name in _ORDERS and _is_array(part) else step(part)


def stamp_of(message: Any) -> float:
    """In s. It is 0 if the message has none, or if it was left unset."""
    stamp = getattr(getattr(message, "header", None), "stamp", None)
    return float(getattr(stamp, "sec", 0) + getattr(stamp, "nanosec", 0) / 1e9)


def _step(part: Any, name: str, walked: str) -> Getter:
    """`part` is None inside an array that is empty until a message comes."""
    if name.isdigit():
        if part is not None and not (_is_array(part) and not 0 < len(part) <= int(name)):
            raise ValueError(f"{walked} has no element {name}{_choices(part)}")
        return itemgetter(int(name))
    if name in _ORDERS and (part is None or (_is_array(part) and len(part) in (0, 4))):
        return partial(_in_order, name)
    if name in _ANGLES and _is_array(part):
        orders = " or ".join(f"{order}.{name}" for order in _ORDERS)
        raise ValueError(f"{walked} is an array. If it is a quaternion, give its order: {orders}")
    if name in _ANGLES and (part is None or _fields(part) == _QUATERNION):
        return partial(_angle, name)
    if part is not None and name not in _fields(part):
        raise ValueError(f"{walked} has no field {name}{_choices(part)}")
    if part is None or f"{name}_covariance" in _fields(part):
        return partial(_if_estimated, name)
    return attrgetter(name)


def _if_estimated(name: str, part: Any) -> Any:
    """An Imu marks what it has no estimate of."""
    if getattr(part, f"{name}_covariance", [0])[0] == -1:
        raise AbsentError(f"{name}_covariance begins with -1, which means that there is no {name}")
    return getattr(part, name)


def _in_order(order: str, numbers: Any) -> _Quaternion:
    return _Quaternion(**dict(zip(order, map(float, numbers), strict=True)))


def _fields(part: Any) -> list[str]:
    if isinstance(part, _Quaternion):
        return _QUATERNION
    return list(getattr(part, "get_fields_and_field_types", dict)())


def _is_array(part: Any) -> bool:
    return hasattr(part, "__len__") and not isinstance(part, str | bytes | _Quaternion)


def _choices(part: Any) -> str:
    names = _fields(part) + [*_ANGLES] * (_fields(part) == _QUATERNION)
    if _is_array(part):
        return ". It is an array, whose first element is [0]"
    return f". It has {', '.join(names)}" if names else ""


def _angle(name: str, part: Any) -> Any:
    """Of a quaternion, as ROS has them: about the fixed axes x, y and z, in that order."""
    if hasattr(part, name):
        return getattr(part, name)
    x, y, z, w = part.x, part.y, part.z, part.w
    if not 0 < (size := x * x + y * y + z * z + w * w) < math.inf:
        return math.nan
    if name == "pitch":
        return math.asin(min(max(2 * (w * y - z * x) / size, -1.0), 1.0))
    own, other = (x, z) if name == "roll" else (z, x)
    return math.atan2(2 * (w * own + y * other), size - 2 * (own * own + y * y))
