"""Keeps writes from using up a disk, on which RocksDB could then neither flush nor compact."""

import os

from nebula_py.kv.reader import KvError


def check_room(data_path: str, reserved_bytes: int) -> None:
    try:
        disk = os.statvfs(data_path)
    except OSError as error:
        raise KvError(f"Cannot use {data_path}: {error.strerror}.") from None
    if (free_bytes := disk.f_bavail * disk.f_frsize) < reserved_bytes:
        raise KvError(
            f"No space left on the disk of {data_path}: {free_bytes} bytes are free, and minimum_reserved_bytes is "
            f"{reserved_bytes}.",
            cure="Reads go on, and writes will once there is room.",
        )
