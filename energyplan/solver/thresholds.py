"""Every figure that steers the choice of an algorithm or a decomposed solve, each with its reason.

A threshold changes how long a solve takes, and never whether its bounds hold. Numerical tolerances
are not here: they stand beside the arithmetic that they protect.
"""

# --- Whether to decompose, in entry-steps: entries times years, scenarios and steps ---

# Below these sizes one problem is quicker: with at least this many blocks, and with fewer.
DECOMPOSE_FROM, MANY_BLOCKS, DECOMPOSE_FEW_BLOCKS_FROM = 25_000, 4, 2_000_000
# Below these sizes, a master with every scenario in it is quicker than cuts.
ROBUST_CUTS_FROM, RESILIENCE_CUTS_FROM = 2_000, 5_000

# --- Assumed bounds ---

# A solve with wider big-Ms is worse conditioned. Where there is a plan, each of its searches
# gets this many nodes, unless it finds a cheaper one.
WIDER_SOLVE_NODES = 10_000

# --- Choosing a strategy ---

# A block with children and more columns than this is too dear to solve in full in every round.
LARGE_BLOCK_COLUMNS = 4_000
# HiGHS needs about 10 GB to search an extensive form with this many columns.
MOST_MASTER_COLUMNS = 3_000_000
# A pooled cut weakens as its members' costs spread, so larger pools are halved.
MOST_POOL_MEMBERS = 16
# A lane is a warm LP that solves some of a block's members. Longer ones would leave workers idle.
MEMBERS_PER_LANE = 8
# Blocks with children pass warm starts along this many chains. Each chain starts cold and searches
# widely for attacks once, and no more workers than chains can be busy.
CHAINS = 8
# The warm LPs that one process keeps. The others are rebuilt from their bases when needed.
WARM_BYTES = 1_500_000_000

# --- Shares of the gap that was asked for ---

# Integer recourse costs more than its relaxation, so the integer phase converges this much closer.
INTEGER_PHASE_SHARE = 0.3
# The same for on-demand accuracy, where the relaxed phase does most of the work.
ON_DEMAND_RELAXED_SHARE, ON_DEMAND_INTEGER_SHARE = 0.3, 0.6
# The relaxed phase of on-demand accuracy ends once a full round is this near the lower bound.
RELAXED_PHASE_SHARE = 0.7
# A full round that raises the lower bound by less than this counts as idle.
NOTICEABLE_RISE_SHARE = 0.02
# Converging closer than this cannot close a gap that is still open.
LEAST_TOLERANCE_SHARE = 1 / 30
# The master's own gap, as a share of the loop's tolerance. It is lost from the lower bound.
MASTER_SHARE, ON_DEMAND_MASTER_SHARE = 0.15, 0.3
# An exact solve of a master with scenarios, or of one member, may use up this much.
EXACT_SOLVE_SHARE = 0.25
# The bounds on all blocks' worst cases may together exceed the worst found by this much.
WORST_CASE_SHARE = 0.3
# Of that, a block's children get this much. The rest is for the block's own integers.
CHILDREN_SHARE = 0.25
# Evaluating a plan takes several rounds' time, so it must promise to gain at least this much.
WORTHWHILE_GAIN_SHARE = 0.1
# The incumbent is evaluated as if integer recourse adds at most this much, or it might never be.
MOST_MARKUP_SHARE = 0.2
# A plan without slivers is easier to read, and may cost this much more.
SLIVERS_SHARE = 0.1

# --- Stopping and stabilisation ---

# A round that closes less than this share of what is left between the bounds counts as idle.
NOTICEABLE_PROGRESS = 1e-3
# A loop that has converged with the gap still open goes on to this share of its tolerance.
TIGHTENING = 1 / 3
# Cuts can take several rounds to move a bound, but after this many idle ones they seldom do.
BENDERS_PATIENCE = 10
# It may take many cuts to find a feasible plan or a first bound, so those rounds count this much.
EARLY_ROUND_WEIGHT = 0.1
# A round of C&CG that adds no scenario can only help by a new integer solution of the master.
CCG_PATIENCE = 4
# The in-out step, from the stability centre towards the master's plan. Longer ones oscillate.
IN_OUT_STEP = 0.3
# After this many idle rounds, steps towards the master's integer plan give way to that plan itself.
IDLE_IN_OUT_ROUNDS = 2
# Within this gap a plan may become the answer, so the traces of earlier plans are taken out.
CLOSE_GAP = 0.01
# The first integer plans of shallow rounds are the master's own, since the centre is fractional.
UNSTABILISED_ROUNDS = 3
# Shallow rounds end once one gains less than this share of the tolerance, or after this many.
SLOW_ROUND_SHARE, MOST_SHALLOW_ROUNDS = 0.7, 100
# Beside cuts, the master takes this many columns of scenarios at first, and then at most doubles.
FIRST_SCENARIO_COLUMNS = 60_000

# A dive rounds this share of the fractional integers at a time, since each step costs a solve. One
# that needs more solves than the second figure is going round in circles.
DIVING_SHARE, MOST_DIVING_SOLVES = 0.3, 200
# Rounding a plan up counts a shortfall this many times as much as a surplus.
SHORTFALL_WEIGHT = 500.0
# Each try at removing slivers costs a round, and the third seldom succeeds if two have failed.
SLIVER_TRIES = 3
# The gaps of small problems that only suggest a plan: a projection, and any other.
PROJECTION_GAP, HEURISTIC_GAP = 0.05, 0.01

# --- Warm starts ---

# A block with no more rows than this is solved anew to meet its curves, and not from its solution.
SMALL_LP_ROWS = 2_000
# With fewer scenarios than this, planning for the likeliest alone saves too little.
FEWEST_SCENARIOS_TO_SAMPLE = 4

# --- Plans kept in case the run is stopped ---

# Rounds between such plans, and between tries while there is none. Each costs about a round.
ROUNDS_BETWEEN_FALLBACKS, ROUNDS_BETWEEN_FIRST_TRIES = 12, 3
# In multiples of the gap: the gain that is worth such a plan, and the distance from the lower bound
# beyond which a plan cannot end the run.
FALLBACK_GAIN, FALLBACK_DISTANCE = 10, 2
# The worst case of such a plan needs no closer bound than this share of its cost.
FALLBACK_GAP = 0.05
# Evaluating a plan may take this many times as long as it last did.
TIME_MARGIN = 1.5
# A master with scenarios leaves at least this share of the time limit for evaluating its plan.
LEAST_TIME_RESERVE = 0.05

# --- The worst-case oracle ---

# Enumeration beats the dual MILP up to this many realisations: with a linear recourse, and other.
MOST_ENUMERATED_LINEAR, MOST_ENUMERATED_INTEGER = 200, 3_000
# Branch and bound beats the dual MILP up to this many attacks.
MOST_BRANCHED_ATTACKS = 5_000
# Branch and bound on a small block finds the exact worst case for this many solves, since a user
# reads that case. It then draws on its tolerance.
EXACT_BRANCHING_SOLVES = 3_000
# The dual MILP finds the exact worst case quickly up to this many columns.
SMALL_DUAL_COLUMNS = 5_000
# A plan that is only a fallback is not worth a dual with more columns than this.
FALLBACK_DUAL_COLUMNS = 50_000
# Targets of the dual MILP, in tolerances above the worst cost found, each with its node limit. A
# higher target is easier to prove.
DUAL_TARGETS = ((0, 200), (1, 5_000), (10, 5_000), (100, 5_000), (10_000, 10**9))
EXHAUSTIVE_DUAL_TARGETS = ((0, 200), (1, 10**9))
# The dual's relaxation grows with each integer pattern, and beyond this many it gains little.
PATTERNS_WITH_RELAXATION = 3
# The inner loop settles for a wider bound after this many realisations.
MOST_INNER_ROUNDS = 300
# Local search seldom improves after this many steps from one start.
CLIMBING_STEPS = 4
# A wide search of the relaxation skips what is within this share of the worst, and ends after this
# many realisations. It only guides, so it need not be exact.
EXPLORING_GAP, MOST_EXPLORED = 0.01, 500
# Realisations that local search has missed took a proof to find, so more of them are kept.
REMEMBERED_MISSES = 32
# The worst realisations under recent plans are good starts for local search.
REMEMBERED_REALISATIONS = 8
# The same for a child: of a small block, and of a large one, which has thousands of children.
REMEMBERED_BY_SMALL_CHILD, REMEMBERED_BY_LARGE_CHILD = 12, 2
# Children of one shape mostly share their worst attack, so only one in this many searches widely:
# when relaxed, and when certified. Primes keep the searches from always meeting the same child.
RELAXED_SEARCH_INTERVAL, CERTIFIED_SEARCH_INTERVAL = 61, 29
# A small block and its children agree well within this many passes.
MOST_NESTED_PASSES = 40

# --- Dualised budgets ---

# The first price: this share of a budget's part of all costs, for using the budget twice over.
FIRST_PRICE_SHARE = 0.03
# Prices stay within these multiples of the first, so that the cuts stay well scaled.
PRICE_RANGE = (1 / 64, 256)
# Cuts on children tell use from cost only below their price, so shallow rounds take this share.
SHALLOW_PRICE_SHARE = 0.9
# A price doubles while this share of an excess stays from one round to the next.
PERSISTENT_EXCESS = 0.7
# It halves once the first share of its budget is unused, and is quartered at the second.
SLACK_BUDGET, AMPLE_BUDGET = 0.05, 0.4
# A margin under a budget that was just met shrinks to this share, since margins cost money.
MARGIN_KEPT = 0.8
# Cuts understate what blocks use, so the master aims this far below a budget, and at most that.
BUDGET_MARGIN, WIDEST_BUDGET_MARGIN = 0.04, 0.15

# --- Fix-and-optimise, for large blocks with children ---

# After the first figure a feasible plan is wanted soon, and after the second tuning ends.
PATIENT_TUNING_ROUNDS, MOST_TUNING_ROUNDS = 8, 24
# A tuned plan leaves this share of each budget, since integer recoveries use a little more.
BUDGET_SPARE = 0.004
# Tuning aims this much further below: with all children, with a sample, and at the most.
TUNING_MARGIN, SAMPLED_TUNING_MARGIN, WIDEST_TUNING_MARGIN = 0.01, 0.03, 0.2
# This many children stand for their group while the first plan is tuned roughly.
SAMPLED_CHILDREN = 3
# As shares of the gap: how closely tuning minimises, and the gain that is worth an evaluation.
TUNING_PRECISION, TUNED_GAIN_SHARE = 0.025, 0.12
# A build under this share of its range, or that share of the precision in cost, is a sliver.
SLIVER_SIZE, SLIVER_COST = 0.002, 0.05
# Under a time limit, these steps are taken to last this many times what the schedules took.
EVALUATION_TIME, HASTY_TUNING_TIME, TUNING_ROUND_TIME = 0.85, 0.45, 0.2
# Before the first plan, making one is taken to last this many times all that came before.
FIRST_PLAN_TIME = 3
# Making a plan may take this many times as long as it is expected to.
PLAN_TIME_MARGIN = 1.3

# --- Finding the sizes first, in a long linear problem ---

# Simplex crawls once a column runs through this many rows.
LONG_COLUMN = 2_000
# With integers, the cuts alone must come within this share of the gap that was asked for.
INTEGER_SIZING_SHARE = 0.8
# Cuts need more rounds with each size. Beyond this many sizes, or idle rounds for each, simplex is
# the quicker.
MOST_SIZES, ROUNDS_PER_SIZE = 16, 20
# Simplex finishes sooner than further cuts from this gap on.
SIZING_GAP = 0.004
# Simplex frees the sizes in these boxes, as shares of the mean outlay, and so keeps its basis.
SIZING_BOXES = (0, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, float("inf"))
