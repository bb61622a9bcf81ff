# When a satellite can observe each target.
#
# A target is out of range nearly all the time. Its distance, over the satellite's top speed, says how many
# ticks can be skipped before it could come in, so an orbit takes a dozen looks and not a thousand.

cdef struct Sight:
    const Vector* satellite  # Earth-fixed, at each tick
    const Vector* sun
    Vector target, up
    double least_cosine      # of the angle off the nadir
    double least_sun         # the sine of the Sun's elevation


cdef inline bint is_seen(const Sight* sight, int64_t tick) noexcept nogil:
    cdef Vector position = sight.satellite[tick]
    cdef Vector line = minus(position, sight.target)
    return (
        dot(line, sight.target) > 0
        and dot(line, position) >= sight.least_cosine * sqrt(dot(line, line) * dot(position, position))
        and dot(sight.sun[tick], sight.up) >= sight.least_sun
    )


cdef double greatest_range(double orbit, double ground, double cosine) noexcept nogil:
    # From that radius, to the edge of the cone of sight or to the horizon, whichever is nearer.
    cdef double inside = ground * ground - orbit * orbit * (1 - cosine * cosine)
    if cosine > 0 and inside > 0:
        return orbit * cosine - sqrt(inside)
    return sqrt(max(orbit * orbit - ground * ground, 0.0))


def find_windows(fixed, sun, targets, requests, closed, int64_t per_slot, int64_t per_sample, double degrees):
    """Each run of slots in which an observation may start: a row of its request, its first and its last.

    Slots and geometry samples are so many ticks apart. `closed` counts the slots before each in which the
    satellite is unavailable.
    """
    cdef Sight sight
    sight.satellite, sight.sun = <Vector*>doubles_of(fixed), <Vector*>doubles_of(sun)
    sight.least_cosine = cos(min(degrees + 1e-6, 180.0) * M_PI / 180)
    cdef const Vector* position = <Vector*>doubles_of(targets.position)
    cdef const Vector* up = <Vector*>doubles_of(targets.up)
    cdef const double* least_sun = doubles_of(targets.least_sun)
    cdef const int32_t* release = int32s_of(targets.release)
    cdef const int32_t* due = int32s_of(targets.due)
    cdef const int32_t* duration = int32s_of(targets.duration)
    cdef const int32_t* wanted = int32s_of(requests)
    cdef const int64_t* shut = int64s_of(closed)
    cdef int64_t count = len(requests), ticks = len(fixed), k, tick, unseen, skipped, start, open_to
    cdef int32_t request
    cdef double highest = 0, speed = 1, reach, distance
    cdef Vector line
    cdef Pairs found = Pairs(NULL, 0, 0, False)  # two to a window
    with nogil:
        for tick in range(ticks):
            line = minus(sight.satellite[tick], sight.satellite[max(tick - 1, 0)])
            highest = max(highest, sqrt(dot(sight.satellite[tick], sight.satellite[tick])))
            speed = max(speed, sqrt(dot(line, line)))
        for k in range(count):
            request = wanted[k]
            sight.target, sight.up, sight.least_sun = position[request], up[request], least_sun[request]
            reach = 1 + greatest_range(highest, sqrt(dot(sight.target, sight.target)), sight.least_cosine)
            tick, open_to = release[request] * per_slot, -2
            unseen = tick - 1  # no observation may start until after this tick
            while tick <= due[request] * per_slot and not found.failed:
                line = minus(sight.satellite[tick], sight.target)
                distance = sqrt(dot(line, line))
                if distance > reach or not is_seen(&sight, tick):
                    skipped = tick + <int64_t>(max(distance - reach, 0.0) / speed)
                    if skipped - skipped % per_sample >= tick:
                        unseen = skipped - skipped % per_sample
                    tick = skipped
                elif tick % per_slot == 0:
                    start = tick // per_slot - duration[request]
                    if start * per_slot > unseen and is_seen(&sight, start * per_slot):
                        if shut[start] == shut[tick // per_slot]:
                            if start == open_to + 1:
                                found.numbers[2 * found.count - 1] = start
                            else:
                                append(&found, request, start)
                                append(&found, 0, start)
                            open_to = start
                tick += 1
    return np.ascontiguousarray(taken(&found).reshape(-1, 4)[:, [0, 1, 3]])
