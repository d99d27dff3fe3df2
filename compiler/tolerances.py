"""Every numeric tolerance, with its reason. A float's own rounding is about 1e-16 of its size."""

# --- What is promised

# Of a probability from `dist` or `equiv`, of a matrix that synthesis makes, and of an angle that is split.
ACCURACY = 1e-9
# A probability that a reader compares is rounded to one decimal place more.
ACCURATE_DIGITS = 10

# --- When two numbers are one

# Amplitudes, angles, probabilities or states that differ by less are the same. It allows for thousands of roundings.
SAME = 1e-12
# The decimal places that such numbers keep when they are written back as source text.
WRITTEN_DIGITS = 12
# Rounded to one place fewer, they nearly always sort and hash alike.
SAME_DIGITS = 11
# Where nothing else checks that two numbers with one key are the same, the key has one place more.
KEY_DIGITS = 13
# States are looked up by a fingerprint in buckets this wide, and then compared. Few that are the SAME straddle two.
FINGERPRINT_BUCKET = 1e-9
# Where rounding must not decide a choice, such as which amplitude fixes a state's phase, a value is this far clear.
CLEAR_OF_ROUNDING = 1e-6
# Chances this close are drawn in the same way. Otherwise rounding could give one seed two results.
SAME_CHANCE = 1e-14

# --- What is only rounding

# Beside numbers of about 1, what is left of 0 by a long calculation: an entry of a matrix, a singular value, or a sum
# of angles. It is well under SAME, so that dropping it hides nothing that counts.
NOISE = SAME / 10
# The same after a few operations, as in an amplitude that the source spells, or one step of the rewriter.
FEW_ROUNDINGS = 1e-15
# The same in a gate's own matrix: the cosine of pi / 2 and the sine of 2 pi, as floats give them, are smaller.
ONE_ROUNDING = 3e-16
# An amplitude in the exact engine, which fuses many gates into one product before it looks.
NEGLIGIBLE = 1e-14
# What may be left over when a wire is split off from the others. No amplitude that the engine keeps is lost with it.
UNENTANGLED = NEGLIGIBLE / 4
# The chance of one outcome of one measurement. A turn by SAME gives just more, so a loop that only such a turn lets
# out still ends. Much lower, and the rounding of large angles would show as outcomes.
IMPOSSIBLE = 2e-25
# Two states are one only if the chances that their amplitudes give agree to about this share, however small they are.
SAME_ODDS = ACCURACY / 10
# The chance of a fault, or of never ending, summed over many outcomes that each just passed IMPOSSIBLE.
NO_FAULT = 1e-20

# --- Rewriting angles

# Two rotations merge only if rounding their sum changes the smaller by at most this share of itself. A loop that only
# a tiny angle lets out must still end.
MERGED_ANGLE_SHARE = 1e-6
# An angle this close to a quarter turn is one: `3 * pi / 2` misses by a rounding or two. A stabilizer engine runs the
# quarter turn in its place, so this is below anything that the other engines can see.
QUARTER_TURN = FEW_ROUNDINGS
# An angle that is split into a rotation for each measured bit may be this far off, with a note. No device turns truer.
DEVICE_ANGLE = 1e-3

# --- Comparing circuits for a device

# The least error that a two-qubit gate or a conditional is charged, so that fewer is better where all else is equal.
LEAST_PRICE = 1e-5

# --- Following a recursion

# The share of the probability that may be left unfollowed: while following is cheap, and after that.
CHEAP_REMAINDER, DEAR_REMAINDER = FEW_ROUNDINGS, ACCURACY / 10
# A remainder that is not reported as unfinished. It is above CHEAP_REMAINDER, so such a run ends clean.
NOTHING_LEFT = 1e-14
# What the rewriter leaves unfollowed. It is the oracle for the engines, so it goes well past their ACCURACY.
REWRITER_REMAINDER = SAME
# A chance in a loop that is solved by squaring its matrix, where rounding grows by about 1e-16 with each round.
SQUARING_NOISE = 1e-11
# Such a loop never ends if it lets out a smaller share than this in a thousand rounds, which is about their rounding.
NO_LEAK = 2e-13
# How far a round of a cycle may move a state with no trace in its floats, unless all its angles are plain. A plain
# angle is a whole number of these parts of a turn, and either a quarter turn or well clear of one. Such gates bring a
# state back exactly or miss it visibly.
UNSEEN_DRIFT = 2e-16
PLAIN_PARTS, LEAST_PLAIN_ANGLE = 64 * 3 * 5 * 7, 0.09

# --- Numbers that users write

# Lineal's numeric scalars that differ by less, relative to their size, are equal, and so cancel.
SAME_SCALAR = 1e-10
# How far a written state's norm may be from 1, so that amplitudes of eight digits will do.
NORM_SLACK = 1e-7
