# The constants and C records that the Monte Carlo kernels share.

# The operators of a program. Python reads the numbers from `evaluator.OPCODES`.
cdef enum:
    LEAF, AND, OR, CASES, NOT, IN, DRAW, EQ, LT, LE, ADD, NEG, MUL, DIV, MIN, MAX
    XOR, POW, MOD, ABS, FLOOR, ROUND, SQRT, FUNCTION, UNDEFINED, REST, EXPREL_NEG, LOOKUP
    WEIGHTED, NORMAL_HAZARD, GAMMA_HAZARD, BETA_HAZARD

# The continuous distributions. They are numbered apart, so that every code from NORMAL up is one.
cdef enum:
    NORMAL = 64
    UNIFORM, TRIANGULAR, PERT, LOGNORMAL, EXPONENTIAL, WEIBULL, GAMMA, BETA

# The flags of a step, in the order in which `program` lists them.
cdef enum:
    REJECTED = 1     # The condition fails, whatever follows.
    WON = 2          # The top event and the condition hold, whatever follows.
    MISSED = 4       # The top event can no longer happen, and the condition holds whatever follows.
    JOINT = 8        # The top event and the condition hold at this step.
    GIVEN = 16       # The condition holds at this step.
    CAUSE_SHIFT = 5  # Above these five, each cause of the top event has a bit.

# The traits of an operator.
cdef enum:
    VARYING = 1      # Its value may be a real that changes from step to step.
    TRACED = 2       # It, or one of its arguments, is varying.
    PER_HISTORY = 4  # Only `once` nodes feed it, so one evaluation serves a whole history.

cdef enum:
    # The contexts that a step after the first may begin in (see `proposal`). More tell more states apart,
    # and leave each fewer hits to learn from. It is a prime, and otherwise a judgement.
    OPENING_CONTEXTS = 31
    # The margin of a jump (see `drift`). A wider one makes jumps shorter. At 8, the chance that a jump
    # misses a crossing is 2 * P(Z > 8) = 1.2e-15, which no number of histories that can be run would show.
    SIGMAS = 8

cdef enum:
    MAX_FUNCTIONS = 64

# The kinds of change under which a history is run again (see `paired_sampler`).
cdef enum:
    MUTE, FORCE, PIN

ctypedef double (*Function)(double) noexcept nogil

cdef struct Instruction:
    int code
    int first      # Of its arguments, in the table of arguments.
    int end
    int detail     # A source, a function, or a place in the table of numbers.
    int chosen     # The argument that `cases`, `min` or `max` took.
    int traits     # See above.
    long long stamp
    double value

cdef struct Read:
    int source
    short outcome
    short context  # Which of the kind's rows of probabilities it was drawn from.
    double hazard  # Summed since the last off-nominal outcome of the step.

cdef struct Stream:
    unsigned long long a
    unsigned long long b
    unsigned long long c
    unsigned long long d

cdef struct Clock:
    long long run          # The run that the threshold and the rings belong to.
    double threshold
    int rings
    unsigned long long key # The history that the opening threshold belongs to.
    double opening
    int forced             # An outcome that every read has, or 0.
    bint counted

cdef struct Walk:
    long long run
    long long step
    double starts[33]      # By level: the path's value where the span that holds the step begins,
    double rises[33]       # and its increment over that span.

cdef struct Form:
    int kind
    int slot       # The value is scale * memory[slot] + offset + gain * (a standard normal draw).
    int noise
    double scale
    double offset
    double gain

cdef struct Path:
    int reads      # Where its reads begin in the pool.
    int count
    int scripted      # The reads up to and including the last off-nominal one.
    int state
    int flags
    int violation
    int next_rows[4]   # Rows in which the step after it has begun, plus 1, by their last two bits;
    int next_paths[4]  # and the paths taken there.
    double hazard

cdef struct History:
    int step
    int state      # Its number in the cache, or -1 if only the evaluator holds it.
    int flags
    int cause      # The causes that came first.
    bint over      # Whether its outcome is settled.
    Path* path     # The last step, if that came from the cache.

cdef struct Step:
    Read* reads
    int count
    int flags
    int eventful   # Not 0 if a read was off-nominal.
    double hazard  # Of the reads after the last off-nominal one.
    double repeats # For how many more steps it would repeat itself, if no event came.

ctypedef History* p_History
ctypedef Step* p_Step

ctypedef struct FunctionTable:
    Function functions[MAX_FUNCTIONS]
