# Label setting, as for shortest paths with a resource: the Pareto front of gain against load.
#
# States are expanded once each, in the order of their first item, and carry a list of labels: the loads and
# gains with which they can be reached, none beaten on both. The solved dolls tell exactly what each state can
# still gain in reduced weights, so only the labels that can end within `slack` of the optimum are kept.
cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.stdlib cimport free, realloc
from libc.string cimport memcpy

from rdsolve.core.memory cimport Arena, int32_array, int64_array, int64s_of

cdef struct Label:
    int64_t load, reduced
    int32_t item, parent    # the last item taken, and the label that it was added to; -1 for none

cdef struct Arc:
    int32_t labels, count   # the labels of the state that it leaves
    int32_t item            # -1 if it takes none
    int32_t other           # the next arc into the same node, or -1

cdef struct Node:
    int64_t at              # its state, in `states`
    int64_t best            # the greatest reduced gain that reaches it
    int32_t arc
    int32_t other           # the next node with the same first item, or -1

cdef struct Pile:
    void* items
    int64_t count, room


@cython.final
@cython.no_gc
cdef class LabelSetting:
    cdef Arena arena
    cdef Dolls dolls
    cdef Cache known            # its entries' links are nodes; one that it forgets is merely expanded twice
    cdef Writer writer
    cdef object load_array
    cdef const int64_t* loads
    cdef int64_t multiplier, limit, need, memory, steps
    cdef uint64_t* possible     # the items that cost no more than the slack
    cdef int32_t* waiting       # by first item: a node still to expand, or -1
    cdef Scratch scratch
    cdef State* parent
    cdef State* child
    cdef Pile nodes, arcs, states, labels, merged
    cdef int32_t layer
    cdef bint asked             # the dolls are working on the next node
    cdef bint complete          # the latest node is past the last item
    cdef int64_t last           # the first label of the latest node

    def __cinit__(self, Dolls dolls, loads, int64_t multiplier, int64_t slack, int64_t limit,
                  int64_t memory, /):
        """`dolls` are solved, with weights that are gains less `multiplier` times `loads`."""
        cdef int32_t v, size = dolls.rules.size
        self.arena, self.dolls, self.load_array, self.loads = Arena(), dolls, loads, int64s_of(loads)
        self.multiplier, self.limit, self.need = multiplier, limit, dolls.rds[0] - slack
        self.memory = max(memory, <int64_t>tuning.LEAST_LABEL_MEMORY)
        self.known = Cache(HEADER + dolls.rules.span + 8, memory // 4)
        self.possible = self.arena.words(size // 64 + 2)
        self.waiting = self.arena.int32s(size + 1)
        self.parent = <State*>self.arena.words(HEADER + dolls.rules.span + dolls.rules.count + 2)
        self.child = <State*>self.arena.words(HEADER + dolls.rules.span + dolls.rules.count + 2)
        make_scratch(dolls.rules, self.arena, &self.scratch)
        for v in range(size + 1):
            self.waiting[v] = -1
            if v < size and dolls.weights[v] >= -slack:
                self.possible[v >> 6] |= bit(v)
        (<Label*>self.push(&self.labels, 1, sizeof(Label)))[0] = Label(0, 0, -1, -1)
        self.child[0] = State(0, -1, 0, HEADER)
        self.connect(Arc(0, 1, -1, -1), 0)

    def __dealloc__(self):
        free(self.nodes.items)
        free(self.arcs.items)
        free(self.states.items)
        free(self.labels.items)
        free(self.merged.items)

    @property
    def done(self):
        return self.layer > self.dolls.rules.size

    def run(self, int64_t work, /):
        """Expand states for at most `work`; return the work done."""
        cdef Node node
        cdef State* state
        cdef int64_t future = 0
        self.steps = work * self.dolls.speed
        while self.steps > 0 and self.layer <= self.dolls.rules.size:
            if self.waiting[self.layer] < 0:
                self.layer += 1
                continue
            node = (<Node*>self.nodes.items)[self.waiting[self.layer]]
            if not self.asked:
                state = <State*>(<uint64_t*>self.states.items + node.at)
                memcpy(self.parent, state, 8 * state.length)
                self.dolls.ask(self.parent, self.need - node.best, self.dolls.rds[0] - node.best)
                self.asked = True
            if self.dolls.answer(&self.steps, &future):
                self.asked = False
                self.waiting[self.layer] = node.other
                self.steps -= 12
                if node.best + future >= self.need:
                    self.gather(node.arc, self.need - future)
                    self.expand()
        return work - self.steps // self.dolls.speed

    def front(self):
        """The loads, rising; their reduced gains; their rows; and rows of an item and a parent row, or -1."""
        cdef const Label* labels = <Label*>self.labels.items
        cdef int64_t count = self.labels.count - self.last if self.complete else 0, k, rows = 0
        cdef Arena arena = Arena()
        cdef int64_t* loads = arena.int64s(count)
        cdef int64_t* gains = arena.int64s(count)
        cdef int32_t* row = arena.int32s(self.labels.count)
        cdef int32_t* trail = arena.int32s(2 * self.labels.count)
        for k in range(count):
            loads[k], gains[k] = labels[self.last + k].load, labels[self.last + k].reduced
            row[self.last + k] = 1
        for k in range(self.labels.count - 1, -1, -1):
            if row[k] and labels[k].parent >= 0:
                row[labels[k].parent] = 1
        for k in range(self.labels.count):
            if row[k]:
                trail[2 * rows] = labels[k].item
                trail[2 * rows + 1] = row[labels[k].parent] if labels[k].parent >= 0 else -1
                row[k] = rows
                rows += 1
        return (int64_array(loads, count), int64_array(gains, count), int32_array(row + self.last, count),
                int32_array(trail, 2 * rows))

    cdef void* push(self, Pile* pile, int64_t count, size_t size) except NULL:
        cdef int64_t room = pile.count + count + pile.count // 2 + 64
        cdef void* items
        if pile.count + count >= pile.room:
            self.memory -= (room - pile.room) * size
            items = realloc(pile.items, room * size) if self.memory > 0 and room < 1 << 30 else NULL
            if items == NULL:
                raise MemoryError("the table of gains by load does not fit the memory limit")
            pile.items, pile.room = items, room
        pile.count += count
        return <char*>pile.items + (pile.count - count) * size

    cdef int connect(self, Arc arc, int64_t best) except -1:
        """Add an arc into the node of `child`."""
        cdef uint64_t code = hash_of(self.child)
        cdef int64_t place
        cdef int32_t first = self.child.first, index = self.waiting[first]
        cdef Node* node
        if first < self.dolls.rules.size:
            place = look_up(&self.known.table, self.child, code)
            index = entry_at(&self.known.table, place).link if place else -1
        if index < 0:
            index = self.nodes.count
            node = <Node*>self.push(&self.nodes, 1, sizeof(Node))
            node[0] = Node(self.states.count, best, -1, self.waiting[first])
            self.waiting[first] = index
            memcpy(self.push(&self.states, self.child.length, 8), self.child, 8 * self.child.length)
            place = add(&self.known.table, &self.writer, self.child, code, 0)
            if place:
                entry_at(&self.known.table, place).link = index
            self.known.count(&self.writer)
            if self.writer.full and not self.known.grow():
                self.known.evict()
            self.writer.full = False
        node = <Node*>self.nodes.items + index
        arc.other, node.arc, node.best = node.arc, self.arcs.count, max(node.best, best)
        (<Arc*>self.push(&self.arcs, 1, sizeof(Arc)))[0] = arc
        self.steps -= 20
        return 0

    cdef int gather(self, int32_t index, int64_t least) except -1:
        """Merge, from `last` on, the labels that these arcs bring with a reduced gain of `least` or more."""
        cdef Arc arc
        cdef Label label
        cdef Label* labels
        cdef Label* out
        cdef int64_t i, j, count, load, weight, gain, top
        self.last = self.labels.count
        while index >= 0:
            arc = (<Arc*>self.arcs.items)[index]
            index = arc.other
            load = self.loads[arc.item] if arc.item >= 0 else 0
            weight = self.dolls.weights[arc.item] if arc.item >= 0 else 0
            self.merged.count = 0
            out = <Label*>self.push(&self.merged, self.labels.count - self.last + arc.count, sizeof(Label))
            labels = <Label*>self.labels.items
            i, j, count, top = self.last, arc.labels, 0, -1
            while i < self.labels.count or j < arc.labels + arc.count:
                if j == arc.labels + arc.count or (i < self.labels.count
                                                   and labels[i].load <= labels[j].load + load):
                    label = labels[i]
                    i += 1
                else:
                    label = labels[j]
                    if arc.item >= 0:
                        label = Label(label.load + load, label.reduced + weight, arc.item, j)
                    j += 1
                gain = label.reduced + self.multiplier * label.load
                if gain > top and label.reduced >= least and label.load <= self.limit:
                    count -= count > 0 and out[count - 1].load == label.load
                    out[count], top = label, gain
                    count += 1
            self.steps -= 4 + self.merged.count
            self.labels.count = self.last
            memcpy(self.push(&self.labels, count, sizeof(Label)), out, count * sizeof(Label))
        return 0

    cdef int expand(self) except -1:
        """Add the arcs that leave `parent`, whose labels have just been gathered."""
        cdef Arc arc = Arc(self.last, self.labels.count - self.last, -1, -1)
        cdef const int64_t* rds = self.dolls.rds
        cdef int64_t k, best = self.need - rds[0] - 1, gained
        cdef int32_t item = self.parent.first
        if item == self.dolls.rules.size:
            self.complete = True
            return 0
        if not arc.count:
            return 0
        for k in range(self.last, self.labels.count):
            best = max(best, (<Label*>self.labels.items)[k].reduced)
        if item > self.parent.end:
            make_doll(self.parent, self.possible, item)
        item = next_item(self.parent, item)
        while best + rds[item] >= self.need:
            if item > self.parent.end:
                self.child[0], arc.item = State(item, item - 1, 0, HEADER), -1
                return self.connect(arc, best)
            take(self.dolls.rules.rules, self.possible, self.parent, item, &self.scratch, self.child)
            arc.item, gained = item, best + self.dolls.weights[item]
            if gained + rds[self.child.first] >= self.need:
                self.connect(arc, gained)
            self.steps -= 6
            item = next_item(self.parent, item + 1)
        return 0
