# The searches of one satellite, as Python calls them.

cdef enum:
    ITEM_STEPS = 20

cdef int64_t UNLIMITED = <int64_t>1 << 62


@cython.final
cdef class Lane:
    """The items of a `Track` in some `spans`: rows of a window, and its first and last start to consider.

    Each span has a prize. With `shortcuts_only`, an item of no prize is left out unless it is a shortcut.
    A sequence is given as rows of a window and a start.
    """

    cdef object track, tariff
    cdef Arena arena
    cdef Items items
    cdef Dolls dolls
    cdef Labels labels

    def __init__(self, track, spans, prizes, bint shortcuts_only=False):
        cdef Items* items = &self.items
        self.track, self.arena = track, Arena()
        self.adopt(track)
        cdef const int32_t* span = int32s_of(spans)
        cdef const int64_t* prize = int64s_of(prizes)
        cdef const int32_t* window = int32s_of(track.windows)
        cdef const int32_t* duration = int32s_of(track.targets.duration)
        cdef const Vector* target = <Vector*>doubles_of(track.targets.position)
        cdef int32_t count = len(spans), k, slot, total = 0, request
        cdef int32_t* place = self.arena.int32s(items.slots + 2)
        cdef Item* item
        for k in range(count):
            for slot in range(span[3 * k + 1], span[3 * k + 2] + 1):
                place[slot] += 1
        for slot in range(items.slots + 1):
            total, place[slot] = total + place[slot], total
        items.item = <Item*>self.arena.take(total + 1, sizeof(Item))
        with nogil:
            for k in range(count):
                request = window[3 * span[3 * k]]
                for slot in range(span[3 * k + 1], span[3 * k + 2] + 1):
                    item = items.item + place[slot]
                    place[slot] += 1
                    item.window, item.request, item.prize = span[3 * k], request, prize[k]
                    item.start, item.end = slot, slot + duration[request]
                    item.span, item.first_end = k, span[3 * k + 1] + duration[request]
                    item.first = line_of_sight(items, target[request], item.start)
                    item.last = line_of_sight(items, target[request], item.end)
            items.first_from, slot = place, 0
            for k in range(total):
                if items.item[k].prize or not shortcuts_only or is_shortcut(items, k):
                    items.item[items.count] = items.item[k]
                    while slot <= items.item[k].start:
                        place[slot] = items.count
                        slot += 1
                    items.count += 1
            for k in range(slot, items.slots + 1):
                place[k] = items.count
        item = items.item + items.count
        item.end, item.span, item.start = track.origin.slot, NO_ITEM, 0
        if not items.from_nadir:
            item.last = line_of_sight(items, target[<int32_t>track.origin.request], item.end)
        self.dolls.steps = ITEM_STEPS * total + items.slots

    cdef int adopt(self, track) except -1:
        cdef Items* items = &self.items
        cdef Reservoir* reservoir
        items.slots, items.step, items.horizon = len(track.position) - 1, track.step, track.horizon
        items.position = <Vector*>doubles_of(track.position)
        items.rotation = <Vector*>doubles_of(track.rotation)
        items.speed, items.acceleration, items.settling = track.agility
        items.least_cosine, items.reach = doubles_of(track.least_cosine), len(track.least_cosine)
        items.from_nadir = track.origin.request is None
        for given, level in zip(track.reservoirs, track.origin.levels):
            reservoir = items.reservoir + items.reservoirs
            reservoir.capacity, reservoir.supply, reservoir.idle = given.capacity, given.supply, given.idle
            reservoir.imaging, reservoir.slewing = given.imaging, given.slewing
            reservoir.sample = given.sample
            reservoir.switches, reservoir.count = doubles_of(given.switches), len(given.switches)
            items.initial[items.reservoirs] = level
            items.reservoirs += 1
        return 0

    def __len__(self):
        return self.items.count

    def take_steps(self):
        """The steps since the last call."""
        steps, self.dolls.steps = self.dolls.steps, 0
        return steps

    cdef object rows_of(self, const int32_t* chosen, int32_t count):
        rows = np.empty((count, 2), np.int32)
        cdef int32_t* row = int32s_of(rows)
        cdef int32_t k
        cdef const Item* item
        for k in range(count):
            item = self.items.item + (chosen[k] if chosen else k)
            row[2 * k], row[2 * k + 1] = item.window, item.start
        return rows

    def all_items(self):
        return self.rows_of(NULL, self.items.count)

    def conflicts(self, int64_t most):
        """Pairs of rows of `all_items`. With `most` or more, the list is cut short."""
        cdef Pairs found = Pairs(NULL, 0, 0, False)
        cdef int32_t* reached = self.arena.int32s(self.items.count)
        with nogil:
            find_conflicts(&self.items, reached, most, &found)
        return taken(&found)

    def obstacles(self, Lane taken):
        """For each item, the range of the items of `taken` that would have to go to make room for it."""
        ranges = np.empty((self.items.count, 2), np.int32)
        cdef int32_t* row = int32s_of(ranges)
        cdef const Item* item
        cdef int32_t j, first, end
        for j in range(self.items.count):
            item = self.items.item + j
            first = end = taken.items.first_from[item.start]
            while first and not fits(&self.items, taken.items.item + first - 1, item):
                first -= 1
            while end < taken.items.count and not fits(&self.items, item, taken.items.item + end):
                end += 1
            row[2 * j], row[2 * j + 1] = first, end
        return ranges

    def follow(self):
        """Take all the items in turn, and give the fields of a `Followed`."""
        cdef Items* items = &self.items
        cdef double level[MOST_RESERVOIRS]
        cdef int32_t i = items.count, j
        cdef bint valid = True
        slews, level = np.empty(items.count), items.initial
        cdef double* slew = doubles_of(slews)
        for j in range(items.count):
            slew[j] = slew_seconds(items, turn_cosine(items, i, j))
            valid = valid and may_follow(items, i, j) and flow_through(items, level, i, j, slew[j])
            i = j
        return slews, valid and may_end(items, level, i), [level[j] for j in range(items.reservoirs)]

    def begin_dolls(self, tariff):
        cdef Dolls* dolls = &self.dolls
        cdef int32_t count = self.items.count
        if dolls.entering == NULL:
            dolls.entering, dolls.rds = self.arena.int64s(count + 1), self.arena.int64s(count + 1)
            dolls.following = self.arena.int32s(count + 1)
        self.tariff, dolls.unsolved, dolls.imaging, dolls.slewing = tariff, count, NULL, NULL
        self.labels.price = NULL
        if tariff is not None:
            dolls.imaging, dolls.slewing = doubles_of(tariff.imaging), doubles_of(tariff.slewing)
            self.labels.price, self.labels.credit = doubles_of(tariff.price), doubles_of(tariff.credit)

    def solve_dolls(self, int64_t steps):
        """Go on. At the end, gives the bound and the sequence that has it."""
        cdef Items* items = &self.items
        with nogil:
            solve_dolls(items, &self.dolls, self.dolls.steps + steps)
        if self.dolls.unsolved:
            return None
        cdef int32_t* chosen = self.arena.int32s(items.count)
        cdef int32_t count = 0, i = self.dolls.following[items.count]
        while i != NO_ITEM:
            chosen[count], i = i, self.dolls.following[i]
            count += 1
        worth = stock(items, &self.labels, items.initial, items.item[items.count].end)
        return self.dolls.optimum + worth, self.rows_of(chosen, count)

    def begin_labels(self, int64_t to_beat, int32_t width, margin=None):
        """Once the dolls are solved. With a `margin` the search is quicker, and its bound means nothing."""
        cdef Labels* labels = &self.labels
        cdef int32_t count = self.items.count
        labels.label = <Label*>self.arena.take(<int64_t>(count + 1) * width, sizeof(Label))
        labels.count = self.arena.int32s(count + 1)
        labels.width, labels.gain, labels.dropped = width, to_beat, to_beat
        labels.elementary, labels.margin = margin is not None, UNLIMITED if margin is None else margin
        labels.next_item = labels.best = labels.leader = labels.furthest = NO_ITEM
        labels.lead = 0
        cdef Label* origin = labels.label + <int64_t>count * width
        origin.level, origin.parent, origin.potential = self.items.initial, NO_ITEM, UNLIMITED
        labels.count[count] = 1

    def set_labels(self, int64_t steps):
        """Go on. At the end, gives the bound, the best gain, and its sequence if it beats what it was to."""
        cdef Labels* labels = &self.labels
        with nogil:
            set_labels(&self.items, &self.dolls, labels, self.dolls.steps + steps)
        if labels.next_item < self.items.count:
            return None
        cdef int32_t* chosen = self.arena.int32s(self.items.count)
        cdef int32_t first = self.items.count, index = labels.best
        while index != NO_ITEM and labels.label[index].parent != NO_ITEM:
            first -= 1
            chosen[first], index = index // labels.width, labels.label[index].parent
        sequence = None if labels.best == NO_ITEM else self.rows_of(chosen + first, self.items.count - first)
        return max(labels.gain, labels.dropped), labels.gain, sequence
