"""Valid media whose bytes follow from a name, so that a test can tell which file arrived."""

import io
import random
import struct
import wave
import zlib


def picture(name: str, side: int = 16) -> bytes:
    """A PNG of noise. Noise does not compress, so it takes about `3 * side * side` bytes."""

    def chunk(kind: bytes, body: bytes) -> bytes:
        return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))

    noise = random.Random(name)
    unfiltered_rows = b"".join(b"\0" + noise.randbytes(3 * side) for _ in range(side))
    rgb_header = struct.pack(">IIBBBBB", side, side, 8, 2, 0, 0, 0)
    chunks = chunk(b"IHDR", rgb_header), chunk(b"IDAT", zlib.compress(unfiltered_rows)), chunk(b"IEND", b"")
    return b"\x89PNG\r\n\x1a\n" + b"".join(chunks)


def qq_voice(name: str) -> bytes:
    """Noise behind the header of SILK, which is what QQ's ".amr" files hold and MaiBot cannot read."""
    return b"\x02#!SILK_V3" + random.Random(name).randbytes(320)


def as_wav(voice: bytes) -> bytes:
    """Stands for NapCat's conversion: a WAV file that depends on the voice it was made from."""
    file = io.BytesIO()
    with wave.open(file, "wb") as writer:
        writer.setparams((1, 2, 8000, 0, "NONE", ""))
        writer.writeframes(voice)
    return file.getvalue()
