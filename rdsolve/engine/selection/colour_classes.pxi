# Finds the items of a node that must be branched on: the others cannot gain enough together.
#
# A colour class is a clique of the conflict graph. It has a price, which is taken off the weight of each of
# its items, so a weight may be split among several classes (Tavares, 2016). Classes are made until their
# prices use up the slack. An item with weight left is then supposed taken, and unit propagation over the
# classes looks for one that is left empty. The classes in that refutation cannot all yield their price along
# with the item, so they pay for its weight (Li and Quan, 2010; Jiang, Li, Liu and Manyà, 2018).
cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t

from rdsolve.engine.portable cimport lowest_bit

# The code is compiled once for each short length of bitset, which the size of one of these types gives.
cdef struct One:
    char words[1]
cdef struct Two:
    char words[2]
cdef struct Three:
    char words[3]
cdef struct Many:
    char words[4]
ctypedef fused Length:
    One
    Two
    Three
    Many

cdef struct Payment:
    int64_t amount
    int32_t colour

cdef struct Colours:
    int32_t size, words
    uint64_t* rivals        # a bitset for each item
    int64_t* weights
    int64_t* left           # by item: the weight that no class has paid for
    uint64_t* classes       # a bitset for each class
    int64_t* prices         # by class: what no refutation has used of its price
    int32_t count, most     # of classes
    uint64_t* kept          # the items that are not branched on, so far
    uint64_t* alive
    uint64_t* needed
    uint64_t* removed       # a bitset for each unit: the items that it took out of `alive`
    int32_t* units          # the class of each
    int32_t* waiting        # the classes that are not units
    Payment* payments       # made for the present item
    int32_t payment_count, patience, refutations
    int64_t steps


cdef inline uint64_t bit(int32_t v) noexcept nogil:
    return <uint64_t>1 << (v & 63)


cdef inline int32_t words_of(const Length* _, const Colours* c) noexcept nogil:
    return c.words if sizeof(Length) == sizeof(Many) else <int32_t>sizeof(Length)


cdef void find_branches(const Length* length, Colours* c, const uint64_t* items, int64_t slack,
                        uint64_t* branches) noexcept nogil:
    """Mark some `items` as `branches`, so that the others gain at most `slack`."""
    cdef int32_t words = words_of(length, c), k, v, failures = 0
    cdef uint64_t word
    make_classes(length, c, items, slack, branches)
    for k in range(words):
        c.kept[k] = items[k]
    for k in range(words):
        word = branches[k]
        while word and failures < c.patience:
            v = (k << 6) + lowest_bit(word)
            word &= word - 1
            if absorb(length, c, v):
                branches[k] ^= bit(v)
            else:
                c.kept[k] ^= bit(v)
                failures += 1


cdef inline void make_classes(const Length* length, Colours* c, const uint64_t* items, int64_t slack,
                              uint64_t* unpaid) noexcept nogil:
    cdef int32_t words = words_of(length, c), k, j, v, low = 0, count = 0, steps = 0
    cdef uint64_t* members
    cdef const uint64_t* rivals
    cdef int64_t* left = c.left
    cdef uint64_t word, rest
    cdef int64_t price
    for k in range(words):
        word = unpaid[k] = items[k]
        while word:
            v = (k << 6) + lowest_bit(word)
            left[v] = c.weights[v]
            word &= word - 1
    while slack > 0 and count < c.most:
        while low < words and not unpaid[low]:
            low += 1
        if low == words:
            break
        members, price = c.classes + <int64_t>count * words, slack
        for k in range(words):
            members[k] = unpaid[k]
        for k in range(low, words):
            rest, word = members[k], 0
            while rest:
                v = (k << 6) + lowest_bit(rest)
                word |= rest & -rest
                price, rivals = min(price, left[v]), c.rivals + <int64_t>v * words
                rest &= rivals[k]
                for j in range(k + 1, words):
                    members[j] &= rivals[j]
                steps += 1
            members[k] = word
        for k in range(low, words):
            word, rest = members[k], 0
            while word:
                v = (k << 6) + lowest_bit(word)
                left[v] -= price
                rest |= word & -word & -<uint64_t>(left[v] == 0)
                word &= word - 1
            unpaid[k] ^= rest
        c.prices[count] = price
        slack -= price
        count += 1
    c.count = count
    c.steps += (steps + count + 4) * (4 + words // 2)


cdef inline bint absorb(const Length* length, Colours* c, int32_t v) noexcept nogil:
    """Have the classes pay for what is left of this item's weight. If they cannot, they pay nothing."""
    cdef int32_t words = words_of(length, c), k, j, empty, units, first, tries = c.refutations
    cdef int64_t left = c.left[v], amount
    cdef uint64_t hit
    c.payment_count = 0
    while left > 0 and tries and c.payment_count < c.most:
        tries -= 1
        empty = propagate(length, c, v, &units)
        if empty < 0:
            break
        first, amount = c.payment_count, min(left, c.prices[empty])
        for k in range(words):
            c.needed[k] = c.classes[<int64_t>empty * words + k]
        for j in range(units - 1, -1, -1):
            hit = 0
            for k in range(words):
                hit |= c.needed[k] & c.removed[<int64_t>j * words + k]
            if hit:
                for k in range(words):
                    c.needed[k] |= c.classes[<int64_t>c.units[j] * words + k]
                c.payments[c.payment_count].colour, amount = c.units[j], min(amount, c.prices[c.units[j]])
                c.payment_count += 1
        if c.payment_count == first:  # it is a rival of the whole class, which it can simply join
            c.classes[<int64_t>empty * words + (v >> 6)] |= bit(v)
        else:
            c.payments[c.payment_count].colour = empty
            c.payment_count += 1
        for j in range(first, c.payment_count):
            c.payments[j].amount = amount
            c.prices[c.payments[j].colour] -= amount
        left -= amount
    for j in range(c.payment_count if left > 0 else 0):
        c.prices[c.payments[j].colour] += c.payments[j].amount
    return left <= 0


cdef inline int32_t propagate(const Length* length, Colours* c, int32_t v, int32_t* units) noexcept nogil:
    """Take `v`, and any item that is the last of its class. Returns a class that is left empty, or -1."""
    cdef int32_t words = words_of(length, c), k, j, colour, count = 0, before, found = 0, seen = -1, at
    cdef uint64_t* alive = c.alive
    cdef const uint64_t* members
    cdef const uint64_t* rivals = c.rivals + <int64_t>v * words
    cdef uint64_t word, some, several
    for k in range(words):
        alive[k] = c.kept[k] & ~rivals[k]
    for colour in range(c.count):
        c.waiting[count] = colour
        count += (c.prices[colour] > 0) & ((c.classes[<int64_t>colour * words + (v >> 6)] & bit(v)) == 0)
    c.steps += c.count + 8
    while seen < found:
        seen, before, count = found, count, 0
        for j in range(before):
            colour, some, several, at = c.waiting[j], 0, 0, 0
            members = c.classes + <int64_t>colour * words
            for k in range(words):
                word = members[k] & alive[k]
                several |= (word & (word - 1)) | ((word != 0) & (some != 0))
                some |= word
                at = k if word else at
                if sizeof(Length) == sizeof(Many) and several:
                    break
            if several:
                c.waiting[count] = colour
                count += 1
            elif some:
                rivals = c.rivals + <int64_t>((at << 6) + lowest_bit(some)) * words
                for k in range(words):
                    c.removed[<int64_t>found * words + k] = alive[k] & rivals[k]
                    alive[k] &= ~rivals[k]
                c.units[found] = colour
                found += 1
            else:
                units[0] = found
                c.steps += j * (2 + words)
                return colour
        c.steps += before * (2 + words)
    return -1
