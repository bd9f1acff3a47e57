cimport cython
from libcpp.map cimport map
from libcpp.vector cimport vector
from fzn_symm._engine.variable cimport *
from fzn_symm._engine.domain cimport *
from fzn_symm._engine.variable_table cimport VariableTable

# Why a change was made.
cdef enum:
    DECIDED = 0
    GIVEN = 1           # it holds at the root, though search has not been back there: the objective's bound
    BY_DECISIONS = 2
    BY_VALUE = 3        # the value of the variable `target`
    BY_TWO_VALUES = 4   # and that of the variable `value`
    BY_CLAUSE = 5       # the model's clause `target`, of `tag` literals
    BY_BOUND = 6        # the same bound of the variable `target`, plus `value`
    BY_HOLES = 7        # the bound before, and the holes that it has passed
    BY_BOUNDS = 8       # the two have met
    BY_LITERAL = 9      # the literal (`target`, `tag`, `value`)
    BY_LEARNT = 10      # the learnt clause `tag`
    BY_LIST = 11        # `cited[tag:value]`
    BY_PROPAGATOR = 12  # ask `target`, and give it the hint `value`
    BY_SCOPE = 13       # all that was known of the variables of `target`

cdef enum:
    AT_ROOT = -1        # the place of what was true before the log began
    NOW = 0x7FFFFFFF
    SPAN = 4            # an operator: the variable is outside a range. In a citation, `value` is the change's place
    UNINDEXED = -2      # in `skip`
    SHORT_WALK = 8      # steps along a chain of changes; beyond them, an index is worth making

cdef struct Reason:
    int kind
    int tag
    void* target
    i64 value

# One literal became true. `old` is the bound before it, or for NE the last of the values `value..old`.
cdef struct Change:
    Var* var
    i64 value
    i64 old
    Reason reason
    int previous  # the place of the variable's change before this one with the same operator
    int level
    int skip      # once indexed, for a bound: the place 2 ** (rank + 1) - 1 changes down its chain
    char rank
    char op       # GE or LE for a Boolean
    char asked    # the operator that the reason was given for

cdef struct History:
    int last[4]       # by operator
    int* removed_at   # by value, for narrow domains: the place plus one
    u64 root_word
    int hole_index    # for wide domains: its number in `hole_indexes`, or -1

cdef struct LogMark:
    int changes
    int cited

cdef class ChangeLog(VariableTable):
    cdef bint logs
    cdef Reason reason        # for the next change
    cdef void* running        # the propagator
    cdef vector[Change] changes
    cdef vector[History] histories
    cdef vector[map[i64, int]] hole_indexes  # the place of each removal, by its last value
    cdef vector[LogMark] log_marks
    cdef vector[Literal] cited
    cdef int cited_in_use
    cdef int unread           # the first change that the learnt clauses have not seen
    cdef int place            # while a change is being explained, its place
    cdef public size_t log_room
    cdef bint has_failure
    cdef Change failure       # the update that failed; `var` is NULL if a constraint failed by itself
    cdef int failure_place

    cdef bint start_log(self) except -1
    cdef bint mark_level(self) except -1
    cdef bint unlog_level(self) noexcept
    cdef bint unlog_from(self, int first) noexcept

    cdef bint record(self, Literal a, i64 lo, i64 hi, u64 word) except -1
    cdef bint record_holes(self, VarPtr x, vector[Gap]* runs, i64 lo, i64 hi, u64 word) except -1
    cdef bint record_failure(self, VarPtr x, int op, i64 value) noexcept
    cdef inline bint _record_consequences(self, VarPtr x, i64 lo, i64 hi) except -1
    cdef inline bint _record_bound(self, VarPtr x, int op, i64 value, i64 old, Reason* reason) except -1
    cdef bint _record_hole(self, VarPtr x, i64 first, i64 last, Reason* reason) except -1

    cdef int earliest_in_chain(self, int at, int place, i64 value) noexcept
    cdef int place_of_absence(self, VarPtr x, i64 value) noexcept
    cdef bint cite_decisions(self, int place) except -1
    cdef bint cite_holes(self, VarPtr x, i64 lo, i64 hi) except -1
    cdef bint cite_domain(self, VarPtr x) except -1
    cdef u64 window_then(self, VarPtr x, i64 start) noexcept

    @cython.final
    cdef inline Change* append_change(self, VarPtr x, int op, i64 value, i64 old, Reason* reason) except NULL:
        cdef History* history = &self.histories[x.id]
        cdef Change change
        change.var = x
        change.value = value
        change.old = old
        change.reason = reason[0]
        change.previous = history.last[op]
        change.level = self.log_marks.size()
        change.skip = UNINDEXED
        change.op = change.asked = op
        if reason.kind == BY_LIST:
            change.reason.value = self.cited_in_use = self.cited.size()
        history.last[op] = self.changes.size()
        self.changes.push_back(change)
        return &self.changes.back()

    @cython.final
    cdef inline bint record_boolean(self, VarPtr x, int asked) except -1:
        self.histories[x.id].last[<int>EQ] = self.changes.size()
        self.append_change(x, GE if x.lo else LE, x.lo, 1 - x.lo, &self.reason).asked = asked
        return True

    # Reasons. A propagator's changes are explained lazily by its `explain`, with the last hint that it gave.
    @cython.final
    cdef inline void hint(self, i64 value) noexcept:
        self.reason.kind = BY_PROPAGATOR
        self.reason.target = self.running
        self.reason.value = value

    # Instead: this literal is the reason for the changes that follow.
    @cython.final
    cdef inline void because_of(self, VarPtr x, int op, i64 value) noexcept:
        self.reason.kind = BY_LITERAL
        self.reason.tag = op
        self.reason.target = x
        self.reason.value = value

    # Instead, and only if `logs` is set: what is cited from here on is the reason for the changes that follow.
    @cython.final
    cdef inline bint because(self) except -1:
        self.cited.resize(self.cited_in_use)
        self.reason.kind = BY_LIST
        self.reason.tag = self.cited_in_use
        return True

    # The literal must have been true before the change. Always True, like the others that cite.
    @cython.final
    cdef inline bint cite(self, VarPtr x, int op, i64 value) except -1:
        self.cited.push_back(literal(x, op, value))
        return True

    @cython.final
    cdef inline bint cite_value(self, VarPtr x) except -1:
        return self.cite(x, EQ, x.lo)

    @cython.final
    cdef inline bint cite_min(self, VarPtr x) except -1:
        return self.cite(x, GE, self.min_then(x))

    @cython.final
    cdef inline bint cite_max(self, VarPtr x) except -1:
        return self.cite(x, LE, self.max_then(x))

    # Domains as they were before the change that is being explained. Otherwise, as they are.
    @cython.final
    cdef inline i64 bound_before(self, VarPtr x, int op, int place) noexcept:
        cdef i64 bound = x.lo if op == GE else x.hi
        cdef int at = self.histories[x.id].last[op]
        cdef int steps = 0
        while at >= place:
            steps += 1
            if steps == SHORT_WALK:
                at = self.earliest_in_chain(at, place, -INFINITE if op == GE else INFINITE)
            bound = self.changes[at].old
            at = self.changes[at].previous
        return bound

    @cython.final
    cdef inline i64 min_then(self, VarPtr x) noexcept:
        return self.bound_before(x, GE, self.place)

    @cython.final
    cdef inline i64 max_then(self, VarPtr x) noexcept:
        return self.bound_before(x, LE, self.place)

    @cython.final
    cdef inline bint had(self, VarPtr x, i64 value) noexcept:
        return has(x, value) or self.place_of_absence(x, value) >= self.place

    @cython.final
    cdef inline bint was_fixed(self, VarPtr x) noexcept:
        return x.lo == x.hi and self.histories[x.id].last[<int>EQ] < self.place

    @cython.final
    cdef inline int place_of_bound(self, VarPtr x, int op, i64 value) noexcept:
        cdef int at = self.histories[x.id].last[op]
        cdef int steps = 0
        while at >= 0 and (self.changes[at].old >= value if op == GE else self.changes[at].old <= value):
            steps += 1
            if steps == SHORT_WALK:
                at = self.earliest_in_chain(at, 0, value)
            at = self.changes[at].previous
        return at

    # When a literal that is true became so.
    @cython.final
    cdef inline int place_of(self, Literal a) noexcept:
        if a.op == EQ:
            return self.histories[a.var.id].last[<int>EQ]
        if a.op == NE:
            return self.place_of_absence(a.var, a.value)
        return <int>a.value if a.op == SPAN else self.place_of_bound(a.var, a.op, a.value)
