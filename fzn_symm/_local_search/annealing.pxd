# Simulated annealing in rounds. Each cools from a first temperature to a share of it, and is twice as long as the last.
from libc.math cimport log, pow
from fzn_symm._engine.random cimport draw_below
from fzn_symm._engine.variable cimport i64, u64

cdef struct Cooling:
    double temperature
    double factor  # for each step
    i64 steps
    i64 steps_left

cdef inline void begin_round(Cooling* cooling, i64 least_steps, i64 most_steps, double temperature, double share) noexcept:
    cooling.steps = cooling.steps_left = min(max(2 * cooling.steps, least_steps), most_steps)
    cooling.temperature, cooling.factor = temperature, pow(share, 1.0 / cooling.steps)

# Takes a step, and returns by how much its move may raise the cost.
cdef inline double next_leeway(Cooling* cooling, u64* random_state) noexcept:
    cooling.steps_left -= 1
    cooling.temperature *= cooling.factor
    return -cooling.temperature * log((1 + draw_below(random_state, 1 << 20)) / 1048576.0)
