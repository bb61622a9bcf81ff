# Open nodes and goods as arrays, and back. No thread searches meanwhile. `records.py` checks what comes back.
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy

import numpy as np

from rdsolve.core.memory cimport int32_array, int32s_of, int64s_of


def save_nodes(OpenNodes nodes, workers):
    """The steps, as rows of variable, value, relation and parent, and the nodes, as rows of bound and step.

    What is left of the node that a worker holds is among them.
    """
    cdef int64_t k, count = nodes.step_count
    cdef int32_t step
    cdef HBFS worker
    cdef const Level* level
    listed = np.empty((nodes.count, 2), np.int64)
    cdef int64_t* row = int64s_of(listed)
    for k in range(nodes.count):
        row[2 * k], row[2 * k + 1] = nodes.heap[k].bound, nodes.heap[k].step
    steps, held = [], []
    for worker in workers:
        if worker.open is nodes and worker.stage != IDLE:
            step, bound = worker.node.step, worker.node.bound
            for k in range(worker.own_levels()):
                level = worker.btd.levels + k
                variable, value, bound = level.decision.variable, level.decision.value, level.bound
                if not level.refuted:
                    held.append((bound, count + len(steps)))
                    steps.append((variable, value, level.decision.relation ^ 1, step))
                steps.append((variable, value, level.decision.relation, step))
                step = count + len(steps) - 1
            held.append((bound, step))
    return (
        np.append(int32_array(<int32_t*>nodes.steps, 4 * count), np.int32(steps)).reshape(-1, 4),
        np.append(listed, np.int64(held)).reshape(-1, 2),
    )


def load_nodes(OpenNodes nodes, steps, listed, int64_t upper):
    """Put what `save_nodes` gave in the place of the root, if there is room."""
    cdef int64_t k, step, step_count = len(steps), count = len(listed)
    cdef const int64_t* row = int64s_of(listed)
    if not (
        (count + step_count) * 24 <= nodes.memory
        and reserve(&nodes.heap, &nodes.room, count + 1, sizeof(Node))
        and reserve(&nodes.steps, &nodes.step_room, step_count + 1, sizeof(Step))
    ):
        return
    depths = np.zeros(step_count + 1, np.int32)
    cdef int32_t* depth = int32s_of(depths) + 1
    memcpy(nodes.steps, int32s_of(steps), step_count * sizeof(Step))
    for k in range(step_count):
        depth[k] = depth[nodes.steps[k].parent] + 1
    nodes.count, nodes.step_count, nodes.upper = 0, step_count, min(nodes.upper, upper)
    for k in range(count):
        step = row[2 * k + 1]
        nodes.push(Node(row[2 * k], step, depth[step]))


def save_goods(Goods goods, sizes):
    """Rows of cluster, key, cost and number of values, and all those values. `sizes` are the clusters'."""
    cdef int64_t i, k, count = 0, total = 0
    cdef const int64_t* size = int64s_of(sizes)
    cdef const Good* entry
    for i in range(SHARDS):
        count, total = count + goods.shards[i].count, total + goods.shards[i].value_count
    rows, values = np.empty((count, 4), np.int64), np.empty(total, np.int32)
    cdef int64_t* row = int64s_of(rows)
    cdef int32_t* value = int32s_of(values)
    for i in range(SHARDS):
        for k in range(goods.shards[i].slots):
            entry = goods.shards[i].entries + k
            if entry.cluster:
                row[0], row[1], row[2], row[3] = entry.cluster, <int64_t>entry.key, entry.cost, 0
                if entry.solution >= 0:
                    row[3] = size[entry.cluster]
                    memcpy(value, goods.shards[i].values + entry.solution, row[3] * sizeof(int32_t))
                value += row[3]
                row += 4
    return rows, values


def load_goods(Goods goods, rows, values):
    cdef const int64_t* row = int64s_of(rows)
    cdef const int32_t* value = int32s_of(values)
    for _ in range(len(rows)):
        goods.store(row[0], <uint64_t>row[1], row[2], value, row[3])
        value += row[3]
        row += 4
