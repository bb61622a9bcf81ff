from collections.abc import Generator

from rdsolve.core.arrays import Int64s
from rdsolve.engine.band.chain import Chain

def find_shifts(chain: Chain, temperature: float, scale: int) -> Generator[int, None, Int64s]: ...
