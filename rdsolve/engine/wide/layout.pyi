from rdsolve.engine.network import Network

class Layout:
    network: Network
    constant: int
    total: int
    steps: int
    dense: bool
    def __init__(self, network: Network, memory: int) -> None: ...
    def build(self, steps: int) -> bool: ...
