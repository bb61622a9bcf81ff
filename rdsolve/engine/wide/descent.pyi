from rdsolve.engine.wide.clusters import Clusters
from rdsolve.engine.wide.records import Records
from rdsolve.engine.wide.state import State

class Descent:
    nodes: int
    def __init__(self, state: State, clusters: Clusters, records: Records) -> None: ...
