"""map_server's YAML and image, read by Nav2's rules, except that the grey of unmapped floor is never free."""

import re
import warnings
from dataclasses import dataclass, fields
from difflib import SequenceMatcher
from pathlib import Path
from typing import Any, Literal

import numpy as np
from PIL import Image

from zapp_core.arrays import Array, Indices, Mask
from zapp_core.config.schema import check_version, nearest_choice, option, parse
from zapp_core.errors import InputError
from zapp_core.maps.grid import MAX_CELLS, UNKNOWN, OccupancyMap, check_size
from zapp_core.runtime.input_warnings import warn
from zapp_core.runtime.textfile import beside, read_yaml

FORMAT_VERSION = 1

_LUMA = (0.299, 0.587, 0.114)
"""Rec. 601's weights of red, green and blue, by which map_server has GraphicsMagick convert to grey."""

_WHITE = 255
_DEEP_LEVELS = 257
"""GraphicsMagick works with 16 bits, of which this many levels make one of 8 bits."""

_UNMAPPED = 205
"""The grey in which map savers draw unknown cells. Many then write a `free_thresh` that reads it as free."""

_NOT_A_NUMBER = re.compile(r"[+-]?\.?nan(\(\w*\))?", re.IGNORECASE)


@dataclass(frozen=True)
class _Header:
    image: str
    resolution: float
    origin: tuple[float, float, float]
    occupied_thresh: float = option(0.65, "", 0, 1)
    free_thresh: float = option(0.196, "", 0, 1)
    negate: bool = False
    mode: Literal["trinary", "scale", "raw"] = "trinary"


def read_map(path: str | Path) -> OccupancyMap:
    """The map that a YAML file describes. An origin whose yaw is NaN is not turned, with an `InputWarning`.

    Raises:
        InputError: naming the file, the key and the cause.
    """
    return _read(Path(path).expanduser(), is_mask=False, needs_shades=False)


def read_mask(path: str | Path, needs_shades: bool) -> OccupancyMap:
    """`read_map` for a mask, in which no grey stands for unmapped floor.

    Args:
        needs_shades: refuse a mask whose mode would lose its greys.
    """
    return _read(Path(path).expanduser(), True, needs_shades)


def _read(path: Path, is_mask: bool, needs_shades: bool) -> OccupancyMap:
    content = read_yaml(path)
    known = [field.name for field in fields(_Header)]
    try:
        check_version(content, FORMAT_VERSION)
        for key in content.keys() - known:  # other tools add keys of their own, but a near miss is a slip
            if any(_is_near_miss(str(key), name) for name in known if name not in content):
                raise InputError(f"{key}: unknown key; {nearest_choice(key, known)}")
        if _has_nan_yaw(origin := content.get("origin", ())):
            warn(f"{path}: origin: the yaw is not a number, and is taken as 0")
            content["origin"] = [*origin[:2], 0.0]
        header = parse(_Header, {key: content[key] for key in known if key in content})
        if header.free_thresh > header.occupied_thresh:
            raise InputError(f"free_thresh: {header.free_thresh:g} is above occupied_thresh")
        greys, hidden = _read_image(Path(beside(path, header.image.replace("\\", "/"))))
        occupancies = _occupancies(header, np.arange(_WHITE + 1) / _WHITE)
        if not is_mask:
            occupancies[_unmapped_shades(header, greys) & (occupancies < 100)] = UNKNOWN
        if needs_shades and header.mode == "trinary" and not (greys >= _WHITE - 1).all():
            raise InputError("mode: 'trinary' gives greys no value; write 'mode: scale', or 'mode: raw'")
        shades = bytearray(np.ascontiguousarray(greys, np.uint8))
        values = np.frombuffer(shades.translate(occupancies.tobytes()), np.int8).reshape(greys.shape)
        values[hidden] = UNKNOWN
        return OccupancyMap(values[::-1], header.resolution, header.origin)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _has_nan_yaw(origin: Any) -> bool:
    """Some map savers print the yaw of a zero quaternion, as `nan` or `-nan`."""
    return isinstance(origin, list) and len(origin) == 3 and bool(_NOT_A_NUMBER.fullmatch(str(origin[2])))


def _is_near_miss(key: str, name: str) -> bool:
    return SequenceMatcher(None, key.lower(), name).ratio() >= 0.75


def _occupancies(header: _Header, shades: Array) -> Indices:
    """The cell value for each shade of grey, from 0 (black) to 1 (white)."""
    if header.mode == "raw":
        percent = np.rint(255 * shades)
        return np.where(percent <= 100, percent, UNKNOWN).astype(np.int8)
    occupancy = np.round(shades if header.negate else 1 - shades, 9)
    low, high = header.free_thresh, header.occupied_thresh
    between = np.rint(100 * (occupancy - low) / max(high - low, 1e-9)) if header.mode == "scale" else UNKNOWN
    return np.select([occupancy >= high, occupancy <= low], [100, 0], between).astype(np.int8)


def _unmapped_shades(header: _Header, greys: Indices) -> Mask:
    """(256) the shades that are no floor whatever `free_thresh` says: the savers' grey, and darker ones.

    That grey means something else where it is the lightest of several shades, and so the floor itself, in a
    `scale` image that has other half-tones, and in a `raw` one.
    """
    lightness = np.arange(_WHITE + 1)[:: -1 if header.negate else 1]
    if header.mode == "raw" or not (greys == int(lightness[_UNMAPPED])).any():
        return np.zeros(_WHITE + 1, dtype=bool)
    extremes = lightness[[greys.min(), greys.max()]]
    is_floor = extremes.min() < extremes.max() == _UNMAPPED
    is_half_tone = ~np.isin(lightness, (0, _UNMAPPED, _WHITE - 1, _WHITE))
    is_a_value = header.mode == "scale" and is_half_tone[greys].any()
    return (lightness <= _UNMAPPED) & (not is_floor and not is_a_value)


def _read_image(path: Path) -> tuple[Indices, Mask]:
    """Grey levels of 8 bits, and which pixels are at all transparent."""
    try:
        with (
            warnings.catch_warnings(action="ignore", category=Image.DecompressionBombWarning),
            Image.open(path) as image,
        ):
            check_size(*image.size)
            if image.mode.startswith("I"):
                levels = np.asarray(image).clip(0, 65535)
                is_shifted = not (levels & 0xFF).any()  # 8 bits, widened with zeros
                greys = levels >> 8 if is_shifted else levels // _DEEP_LEVELS
                return greys, levels == image.info.get("transparency", -1)
            if image.mode == "F":
                raise InputError(f"image: {path} holds floating-point pixels; save it with 8 or 16 bits")
            if image.mode == "L" and "transparency" not in image.info:
                return np.asarray(image), np.zeros(image.size[::-1], dtype=bool)
            *colours, alpha = map(np.asarray, image.convert("RGBA").split())
    except Image.DecompressionBombError as error:
        raise InputError(f"image: {path} is past the limit of {MAX_CELLS:,} cells") from error
    except InputError:
        raise
    except (OSError, ValueError, SyntaxError) as error:
        raise InputError(f"image: {path}: {getattr(error, 'strerror', None) or error}") from error
    return _greys(colours), alpha < 255


def _greys(colours: list[Indices]) -> Indices:
    """The luma of red, green and blue planes as map_server has it: rounded to 16 bits, then cut to 8."""
    greys = np.empty_like(colours[0])
    for row, planes in enumerate(zip(*colours, strict=True)):  # a whole map in floats would be large
        luma = sum(
            weight * (plane * float(_DEEP_LEVELS)) for weight, plane in zip(_LUMA, planes, strict=True)
        )
        greys[row] = (luma + 0.5) // _DEEP_LEVELS
    return greys
