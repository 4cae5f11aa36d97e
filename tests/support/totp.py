import hmac
import time
from base64 import b32decode


def code_for(key, seconds_ahead=0):
    """RFC 6238, worked out apart from the library that the product uses."""
    digest = hmac.digest(
        b32decode(key.replace(" ", "")), (int(time.time() + seconds_ahead) // 30).to_bytes(8), "sha1"
    )
    start = digest[-1] & 15
    return f"{(int.from_bytes(digest[start : start + 4]) & 0x7FFFFFFF) % 10**6:06}"
