cimport cython
from libcpp.vector cimport vector
from fzn_symm._engine.store cimport *
from fzn_symm._propagators.scheduling.intervals cimport *

# The numbers are the bounds that the profile was built from. The compulsory part is `latest..earliest + length - 1`.
cdef struct ResourceTask:
    Var* start
    Var* duration
    Var* height
    i64 earliest
    i64 latest
    i64 length
    i64 use
    bint has_part

cdef struct ProfileStep:
    i64 time
    i64 level

@cython.final
cdef class Profile:
    cdef vector[ResourceTask] tasks
    cdef Var* capacity
    cdef vector[VarPtr] offsets
    cdef vector[Keyed] rises
    cdef vector[Keyed] falls
    cdef vector[ProfileStep] steps  # one at each end of each compulsory part, between two that mark the ends of time
    cdef int step_count
    cdef i64 limit  # the most that the resource can hold, or INFINITE
    cdef i64 peak
    cdef i64 bottom  # of the strip
    cdef i64 top
    cdef bint subscribe(self, Store s, Propagator p) except -1
    cdef bint build(self, Store s) except -1
    cdef i64 _span(self) noexcept
    cdef i64 _time_of_peak(self) noexcept

cdef inline i64 middle_of(ProfileStep* step) noexcept:
    return step.time + <i64>((<u64>step[1].time - <u64>step.time) >> 1)

# The step in force at `time`.
cdef inline ProfileStep* step_at(Profile profile, i64 time) noexcept:
    cdef ProfileStep* step = profile.steps.data()
    cdef int count = profile.step_count
    cdef int half
    while count > 1:
        half = count >> 1
        step += half if step[half].time <= time else 0
        count -= half
    return step
