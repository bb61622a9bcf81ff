from collections.abc import Generator

from rdsolve.engine.band.chain import Chain
from rdsolve.tables import Int64s

def find_shifts(chain: Chain, temperature: float, scale: int) -> Generator[int, None, Int64s]: ...
