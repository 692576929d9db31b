"""The part of Modbus RTU that a temperature controller needs."""

import struct

READ, READ_INPUT, WRITE_ONE, WRITE_MANY = 3, 4, 6, 16
EXCEPTION = 0x80


def _crc_table() -> list[int]:
    table = list(range(256))
    for _ in range(8):
        table = [(entry >> 1) ^ 0xA001 if entry & 1 else entry >> 1 for entry in table]
    return table


_CRC = _crc_table()


def crc(data: bytes | bytearray) -> bytes:
    value = 0xFFFF
    for byte in data:
        value = (value >> 8) ^ _CRC[(value ^ byte) & 0xFF]
    return value.to_bytes(2, "little")


def read_request(address: int, register: int, words: int, function: int = READ) -> bytes:
    body = struct.pack(">BBHH", address, function, register, words)
    return body + crc(body)


def write_request(address: int, register: int, data: bytes) -> bytes:
    if len(data) == 2:
        body = struct.pack(">BBH", address, WRITE_ONE, register) + data
    else:
        body = struct.pack(">BBHHB", address, WRITE_MANY, register, len(data) // 2, len(data)) + data
    return body + crc(body)


def take_reply(received: bytearray) -> bytes | None:
    """Remove the first reply whose CRC is right, with any noise before it, and return it without the CRC.

    The silence that ends a frame on the wire does not survive USB adapters and TCP, so frames are found by length.
    """
    for start in range(len(received) - 4):
        function, count = received[start + 1], received[start + 2]
        if function in (READ, READ_INPUT):
            end = start + 5 + count
        elif function in (WRITE_ONE, WRITE_MANY):
            end = start + 8
        elif function - EXCEPTION in (READ, READ_INPUT, WRITE_ONE, WRITE_MANY):
            end = start + 5
        else:
            continue
        if end <= len(received) and crc(reply := bytes(received[start : end - 2])) == received[end - 2 : end]:
            del received[:end]
            return reply
    del received[:-260]  # no frame is longer
    return None
