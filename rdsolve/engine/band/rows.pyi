from collections.abc import Iterator

from rdsolve.engine.band.chain import Chain

def tiling_bytes(chain: Chain) -> int: ...

class Tiling:
    scale: int
    constant: int
    def __init__(self, chain: Chain) -> None: ...
    def build(self, temperature: float, level: int) -> Iterator[int]: ...
