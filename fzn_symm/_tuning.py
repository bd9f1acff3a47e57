"""The numbers by which work is shared among searches and strategies. Work is counted: about 10^8 units a second."""

# Turns of plain search and of learning

# Plain search settles easy problems before a second store is worth building. A dynamic breaker settles more of them.
FIRST_PLAIN_TURN, FIRST_PLAIN_TURN_WITH_BREAKERS = 1_500_000, 4_000_000
# Fewer failures than this in a first turn mean a long dive, which learning would only repeat.
FAILURES_OF_A_DIVE = 300
# A shorter turn of learning would refute no subtree worth a trial.
LEAST_TURN = 1_500_000
# A unit of work takes this much longer while learning.
LEARNING_COST = 1.6
# Learning gains with the size of a subtree, so plain search wins a trial only with under this share of its work.
CLEAR_LEAD = 0.5
# A trial must cost little beside the turn that it judges.
TURN_PER_TRIAL = 4

# Where both search one tree. A turn is a multiple of all the work so far, so that few switches are needed.

# After a win, plain search gets this multiple over its lead, up to the second.
PLAIN_TURN_TIMES_LEAD, LONGEST_PLAIN_TURN = 0.8, 8
# After plain search, learning gets just enough for another trial. Each win in a row adds a multiple, up to the second.
LEARNING_RETRY, LONGEST_LEARNING_TURN = 1 / 16, 3
# Deeper refutations of a path stand for too little work to be worth their long clauses.
HANDED_DEPTH = 200

# Where their trees differ. These are plain search's shares of the work.

# It never starves. With a breaker it can be exponentially ahead, and nothing shows that in advance.
LEAST_PLAIN_SHARE, LEAST_PLAIN_SHARE_WITH_BREAKERS = 0.04, 0.2
UNTRIED_PLAIN_SHARE = 0.1
IMPROVING_PLAIN_SHARE = 0.25
WINNING_PLAIN_SHARE = 0.92
# By how many times the work so far it still seems to need. The estimate is rough, hence the wide steps.
PLAIN_SHARE_BY_DISTANCE = ((5, 0.4), (50, 0.25), (3000, 0.1))
# Early in a run, "the work so far" counts as this many least turns.
LEAST_TURNS_SO_FAR = 20
# A clause that costs over 100 plain failures seldom saves them. Each failure's worth then adds a share, to a limit.
COSTLY_CLAUSE, SHARE_PER_CLAUSE_COST, MOST_SHARE_FOR_CLAUSE_COST = 100, 1 / 400, 0.8
# A plain turn adds this part to its work so far. Trials recur as the run grows by the second factor.
PLAIN_TURN_GROWTH, TRIAL_INTERVAL = 1 / 4, 3

# Strategies

# Their usual shares of a free search. Activity proves best; the others earn more by paying.
BOX_SHARE, MODEL_SHARE, ACTIVITY_SHARE, CORE_SHARE = 4.0, 0.7, 1.5, 0.25
# For each way to pick one. A lenient neighbourhood does not fail on its own assumptions, so it wastes fewer runs.
NEIGHBOURHOOD_SHARE, LENIENT_NEIGHBOURHOOD_SHARE = 0.08, 0.15
# One that has just paid gets this many more of its usual shares.
BONUS = 12.0
# The bonus halves with this much fruitless work, and this part of all work so far: late successes are rarer.
FIRST_HALF_LIFE, HALF_LIFE_GROWTH = 1_000_000, 1 / 15
# What a run costs outside compiled code. It keeps runs that fail at once from taking all the time.
WORK_PER_RUN = 1000

# The side search

# It waits for this much work, and the second for each unit of the problem's size, which is about what building takes.
WORK_BEFORE_SIDE_SEARCH, SIDE_WORK_PER_SIZE = 30_000_000, 200
SIDE_TURN = 4_000_000
# Its share of all work is the most just after a solution, and falls by this power of the run's growth since.
LEAST_SIDE_SHARE, MOST_SIDE_SHARE, SIDE_FADING = 0.05, 0.85, 1.5
# It starts as if it had found one after this part of the work so far.
FIRST_SIDE_CREDIT = 0.6
# Each unit of work that a failure of the main search costs keeps this share for it, up to the second.
SIDE_SHARE_PER_FAILURE_COST, HOPELESS_SIDE_SHARE = 1 / 300_000, 0.6
# A search counts as paying until the run has grown by this factor since its last solution.
SIDE_PATIENCE = 2.0
# Shares within it. Of each kind of structure, only the first few get moves.
LOCAL_SEARCH_SHARE, STRUCTURED_MOVE_SHARE, PLAIN_MOVE_SHARE, MOST_STRUCTURES = 4.0, 1.0, 0.3, 3

# The model's search has stalled once it has done this much work since its last solution, and as much as before it.
WORK_OF_A_STALL = 1_500_000_000

# Many workers

# A split tree cannot restart. Restarts settle easy problems and find a good bound, so they go first.
RESTARTING_WORK = 50_000_000
# Beside learning, plain search is worth a store on every worker once it has had this much work, and this share of all.
LEAST_WORK_TO_SPLIT, LEAST_SHARE_TO_SPLIT = 5_000_000, 0.12
# A search that never restarts does so for the others' clauses once its work has grown by this share, and this much.
STALE_SHARE, LEAST_STALE_WORK = 0.25, 5_000_000
# In one message. More would cost more to send and to add than they save.
MOST_NOGOODS = 2000

# Before symmetry is sought

# Under this size of problem, detection costs little beside the start of the program, so no dive comes first.
LEAST_SIZE_TO_DIVE = 3000
# A dive may stumble this often. It is thrown away unless it settles the problem.
FAILURES_OF_A_FIRST_DIVE = 100
# A dive seldom proves an optimum, so it then gets about a tenth of what detection takes.
DIVE_WORK_PER_SIZE = 50

# Listing

# Small listings end within this much plain search, and so load nothing that learning or detection needs.
FIRST_LISTING_TURN = 15_000_000
# With fewer failures for each solution, plain search cannot lose.
FAILURES_PER_SOLUTION = 50
# A trial counts if its subtree took this part of the work since the last one. Its verdict lasts for this much growth.
TURN_PER_LISTING_TRIAL, VERDICT_LIFE = 8, 16
# What the search that learns spends outside compiled code.
WORK_PER_LISTED_SOLUTION, WORK_PER_LITERAL = 2000, 10

# The linear relaxation

# Loading it takes about as long as the first of these. It seldom helps unless the objective is a sum.
WORK_BEFORE_RELAXING_A_SUM, WORK_BEFORE_RELAXING = 12_000_000, 120_000_000
# Real variables have loaded it already. This spares a pure linear program, which is solved at the root.
WORK_BEFORE_RELAXING_REALS = 100_000
# It is loaded too once the whole run has done so many times that work.
RUN_WORK_PER_OWN = 2
# For each unit of the problem's size. Search does this much work first, too.
LINEARISING_WORK = 600
# One visit to the root may take this much, or this share of all work so far. On sums, a first solve gets more.
LEAST_ROOT_WORK, ROOT_WORK_SHARE, ROOT_PATIENCE = 10_000_000, 0.1, 2
# A run that the relaxation leads gets this much work. Solves that take more than the second count against it.
LEAST_RUN_WORK, USUAL_SOLVE_WORK = 5_000_000, 250_000
# A dive takes so many solves for each fractional column of the root. One longer than this is not waited for.
SOLVES_PER_FRACTION, LONGEST_DIVE = 2, 60_000_000
# One call of the simplex cannot be interrupted. At a node, a bound is worth no more than the second.
WORK_PER_ROOT_SOLVE, WORK_PER_NODE_SOLVE = 3_000_000, 2_000_000
# Its strength is the part of the gap that it closes. With no solution or no objective, it is one of these.
UNKNOWN_STRENGTH, STRENGTH_OF_SUMS = 0.3, 0.8
# From this strength on, raising its bound counts as paying.
PAYING_STRENGTH = 0.9
# The usual shares of its strategies: the least, and what full strength adds.
LEAST_LP_SHARE, LP_SHARE, RINS_SHARE = 0.1, 40.0, 2.0
# Its share of the work in other runs, likewise. At full strength, a failure earns this many times its cost.
LEAST_PACED_SHARE, PACED_SHARE, FAILURE_REFUND = 0.01, 0.3, 3.0

# Presolve

# Probing gets so many events and propagations, which take about 10 ms, and these for each constraint.
PROBING_WORK, PROBING_WORK_PER_CONSTRAINT = 200_000, 10
