"""The numbers that choose a run's path, each with its reason. None of them affects correctness.

Sizes of problems are in tuples (valid or not, over all sets), and work is in the unit of
`pcaopt.rows.BATCH`. docs/background/architecture.md shows where each choice is made.
"""

# Simplifying

# The pairs engine merges fixed and equal literals itself. With more columns in rules than this,
# loading a smaller instance as well costs seconds and gains it nothing.
SIMPLIFIED_FOR_PAIRS = 500
# A comparison is rewritten by listing its settings. With more, its columns stay in the rules.
REWRITTEN_SETTINGS = 64
# A listed tuple is counted like any other if its columns have at most this many settings, each of
# which takes a counter. Otherwise it is pinned to a row.
COUNTED_SETTINGS = 20_000

# How rows move within the rules

# From this many columns in rules, propagation on simplified clauses beats decision diagrams.
CLAUSAL_COLUMNS = 12
# With more helper variables than this for each cell, the rules are long sums, which diagrams hold
# better than clauses do.
VARIABLES_PER_CELL = 20

# Which engine counts

# A set with more pairs than this needs as many rows, and a table makes those sooner.
PAIRS_LARGEST_SET = 20_000
# For partial coverage of more pairs than this, a table takes longer to build than it gains.
PAIRS_WITHOUT_TABLE = 1_000_000
# A table of more tuples than this takes so long to build that a first array should not wait.
COSTLY_TABLE = 2_000_000
# With more bytes of table, a search makes few moves in a usual time limit.
LARGE_TABLE = 2 << 30
# For partial coverage of more tuples than this, counters for the sets at risk are quicker. This
# many bytes of them keep a move quick, and several searches within a gigabyte.
WATCHED_TUPLES, WATCHED_BYTES = 4_000_000, 32 << 20
# The table's work for each set that a changed cell touches, to compare with a scan of bit sets.
LINK_WORK = 2
# Past these, making and verifying one array takes hours: the work of one pass over bit sets, and
# rows times sets for the constructions that stream over the sets.
LONGEST_PASS, LONGEST_STREAM = 10**13, 10**12
# A pass over bit sets holds a bit for each tuple of one set.
BITS_LARGEST_SET = 1 << 26

# Where no more than this share of the sets, or of a set's tuples, may be lacking, the search for
# full coverage may well end lower than the one for partial coverage.
NEARLY_ALL = 0.02
# That share is so many times as large where columns differ or have rules: small sets then have
# nothing to spare, and the model may be simplified.
NEARLY_ALL_UNLIKE = 13

# Which construction makes the first array

# With fewer sets than this, even a costly table is built in a moment.
MANY_SETS = 50
# Building by columns (IPOG) pays where one set has this many tuples, and so the array as many rows,
IPOG_ROWS = 1_000
# and there are at most this many sets for each row, or else a pass over bit sets counts sooner,
IPOG_SETS_PER_ROW = 20
# and rows times sets come to this. Below it, building by rows is quick enough, and smaller.
IPOG_WORK = 3_000_000

# The opening, in steps as `engines.choice.bulk` counts them

# Up to here, interpreted kernels make a first array before Numba would have loaded.
SMALL = 6_000
# Up to here they do the whole run. For pairs it is also the limit of SMALL.
TINY = 1_300
# The same where all columns are alike, since then the last rows take a long search.
TINY_UNIFORM = 300
# Up to here a first array is interpreted while the kernels compile.
STOPGAP = 1_000_000

# Finishing, `--rows` and `total`

# Tuples up to which a table is built only to fill and order an array. With weights, conditions or
# negative values, the way in which free cells are filled matters more.
FINISHED_PLAIN, FINISHED_SPECIAL = 20_000, 5_000_000
# With more tuples than this under rules, a sample of them covers more than a table does in the
# same time.
SAMPLED_TUPLES = 20_000_000
# The same holds for a `total` up to this. With less left out, samples hold too few missing tuples.
SAMPLED_SHARE = 0.9999
