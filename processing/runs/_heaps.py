"""A guard against the one kind of damage that HDF5 does not report: it loops for ever instead.

Text attributes lie in "global heap collections", which have no checksum. One flipped bit in the size of an entry can
lead the library to an entry of size zero, from which it never moves on (seen with HDF5 2.0.0).
"""

import mmap
import struct
from typing import BinaryIO

_SIGNATURE = b"GCOL\x01\0\0\0"
_HEADER = struct.Struct("<H6xQ")
"""Of an entry: its number, 0 for the free space, and its size. A collection has its own size in the same place."""


def heaps_are_sound(raw: BinaryIO, *, within_bytes: int | None) -> bool:
    """Say whether every collection that starts within the first bytes of the file can be walked to its end."""
    with mmap.mmap(raw.fileno(), 0, access=mmap.ACCESS_READ) as image:
        position = 0
        while (start := image.find(_SIGNATURE, position, within_bytes or len(image))) >= 0:
            position = start + _HEADER.size
            if position > len(image) or (end := start + _HEADER.unpack_from(image, start)[1]) > len(image):
                return False
            while position + _HEADER.size <= end:
                number, size = _HEADER.unpack_from(image, position)
                step = _HEADER.size + size + -size % 8 if number else size
                if not 0 < step <= end - position:
                    return False
                position += step
    return True
