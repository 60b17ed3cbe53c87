"""What goes between processes: hashes that are the same in all of them, packed values, and the checks on those."""

from hashlib import blake2b


def stable_hash(text: str) -> int:
    return int.from_bytes(blake2b(text.encode(), digest_size=8).digest(), "little")
