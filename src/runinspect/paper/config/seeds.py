"""Seeds hashed from names, so that no draw depends on how trials are split into jobs."""

import hashlib


def derive_seed(root: int, *names: object) -> int:
    """A seed for `names` under `root`. It has 48 bits, which survive a spreadsheet."""
    digest = hashlib.sha256("/".join(map(str, (root, *names))).encode()).digest()
    return int.from_bytes(digest[:6], "big")
