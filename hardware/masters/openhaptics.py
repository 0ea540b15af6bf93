"""The few calls of OpenHaptics' device API (HDAPI) that the Phantom needs. Lengths are in mm."""

import ctypes
import sys
from collections.abc import Sequence
from ctypes import POINTER, c_char_p, c_double, c_int, c_uint, c_ulong, c_ushort, c_void_p

LIBRARY = "hd.dll" if sys.platform == "win32" else "libHD.so"

BUTTONS, POSITION, VELOCITY, FORCE = 0x2000, 0x2050, 0x2051, 0x2700
MAX_FORCE, MAX_CONTINUOUS_FORCE = 0x2603, 0x2604
FORCE_OUTPUT, FORCE_CLAMPING, FORCE_RAMPING = 0x4000, 0x4001, 0x4002
INVALID_HANDLE, FIRST_BUTTON, TOP_PRIORITY, GO_ON = 0xFFFFFFFF, 1, 0xFFFF, 1
CALIBRATION_STYLE, CALIBRATED, NEEDS_UPDATE = 0x2555, 0x5000, 0x5001
AUTOMATIC, INKWELL = 2, 4  # styles. The third, an encoder reset, needs the arm held in one pose.
FORCE_ERRORS = range(0x200, 0x205)  # They pass: the maker's examples drop the force and go on.

_MOST_ERRORS = 64  # drained in one call, in case the driver never runs out
_CAUSES = {
    0x200: "its motors are too warm. Let them cool, and raise --force-scale",
    0x201: "its force limit was exceeded. Raise --force-scale",
    0x202: "its force changed too fast. Raise --force-scale",
    0x203: "it moved too fast. Hold the stylus firmly",
    0x204: "it could not give the force. Raise --force-scale",
    0x300: "it reports a fault. Check its power, and run the maker's diagnostic tool",
    0x301: "another program is using it. Close that program",
    0x302: "it does not answer. Check its cable and its power",
    0x303: "its connection is not set up. Run the maker's setup tool",
    0x600: "the OpenHaptics licence is not valid. Install a licence",
}


class ErrorInfo(ctypes.Structure):
    _fields_ = (("code", c_uint), ("internal_code", c_int), ("handle", c_uint))


Callback = ctypes.CFUNCTYPE(c_uint, c_void_p)
_SIGNATURES: dict[str, tuple[type | None, list[type]]] = {
    "hdInitDevice": (c_uint, [c_char_p]),
    "hdDisableDevice": (None, [c_uint]),
    "hdEnable": (None, [c_uint]),
    "hdDisable": (None, [c_uint]),
    "hdBeginFrame": (None, [c_uint]),
    "hdEndFrame": (None, [c_uint]),
    "hdGetIntegerv": (None, [c_uint, POINTER(c_int)]),
    "hdGetDoublev": (None, [c_uint, POINTER(c_double)]),
    "hdSetDoublev": (None, [c_uint, POINTER(c_double)]),
    "hdCheckCalibration": (c_uint, []),
    "hdUpdateCalibration": (None, [c_uint]),
    "hdGetError": (ErrorInfo, []),
    "hdScheduleAsynchronous": (c_ulong, [Callback, c_void_p, c_ushort]),
    "hdUnschedule": (None, [c_ulong]),
    "hdStartScheduler": (None, []),
    "hdStopScheduler": (None, []),
}


class DriverError(Exception):
    """Its message is for the user."""


class ForceError(DriverError):
    """The driver has cut the force, and goes on working."""


def load() -> ctypes.CDLL:
    """The driver, found as the system finds any shared library."""
    try:
        hd = ctypes.CDLL(LIBRARY, winmode=0)  # On Windows, 0 lets it search PATH.
        for name, (result, arguments) in _SIGNATURES.items():
            function = getattr(hd, name)
            function.restype, function.argtypes = result, arguments
    except (OSError, AttributeError) as error:
        path = "PATH" if sys.platform == "win32" else "LD_LIBRARY_PATH"
        raise DriverError(
            f"Cannot load the Phantom's driver ({error}). Install OpenHaptics and the device "
            f"driver from 3D Systems, and put the folder of {LIBRARY} in {path}. Without a "
            "Phantom, use --master mouse or --master gamepad."
        ) from None
    return hd


def get(hd: ctypes.CDLL, name: int) -> list[float]:
    """A quantity of up to three numbers."""
    values = (c_double * 3)()
    hd.hdGetDoublev(name, values)
    return list(values)


def button_held(hd: ctypes.CDLL) -> bool:
    buttons = c_int()
    hd.hdGetIntegerv(BUTTONS, buttons)
    return bool(buttons.value & FIRST_BUTTON)


def calibration_style(hd: ctypes.CDLL) -> int:
    """The style in which the device can calibrate itself, or 0."""
    styles = c_int()
    hd.hdGetIntegerv(CALIBRATION_STYLE, styles)
    return styles.value & AUTOMATIC or styles.value & INKWELL


def set_force(hd: ctypes.CDLL, force: Sequence[float]) -> None:
    """Right, up and toward the user [N]."""
    hd.hdSetDoublev(FORCE, (c_double * 3)(*force))


def check(hd: ctypes.CDLL, what: str, remedy: str = "") -> None:
    """Empty the driver's stack of errors, and raise the oldest: the others follow from it.

    A force error gives way to any that does not pass.
    """
    codes = []
    for _ in range(_MOST_ERRORS):
        if not (code := hd.hdGetError().code):
            break
        codes.append(code)
    if not codes:
        return
    code = min(reversed(codes), key=FORCE_ERRORS.__contains__)
    cause = _CAUSES.get(code, "the driver reports an error. Look it up in hdDefines.h")
    if code in FORCE_ERRORS:
        raise ForceError(f"The Phantom has cut its force (error {code:#06x}): {cause}.")
    raise DriverError(f"The Phantom {what} (error {code:#06x}): {cause}.{remedy}")
