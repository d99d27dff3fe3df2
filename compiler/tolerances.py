"""Every numeric tolerance, with its reason. A float's own rounding is about 1e-16 of its size."""

# Two amplitudes, angles or states that differ by less are the same. It allows for thousands of roundings.
SAME = 1e-12
# Where such numbers are sorted or looked up, they are first rounded to one decimal place fewer.
SAME_DIGITS = 11

# What `dist` and `equiv` promise of a probability, and synthesis of a matrix.
ACCURACY = 1e-9

# The most that is put down to rounding in an entry of a matrix or in a sum of angles. It is well under SAME, so that
# dropping it never hides an angle that counts.
NOISE = SAME / 10

# The chance of one outcome of one measurement below which it is rounding. A turn by SAME gives just more, so a loop
# that only such a turn lets out still ends. Much lower, and the rounding of large angles would show as outcomes.
IMPOSSIBLE = 2e-25

# Two rotations merge only if rounding their sum changes the smaller by at most this share of itself. A loop that only
# a tiny angle lets out must still end.
MERGED_ANGLE_SHARE = 1e-6

# An angle this close to a quarter turn is one: `3 * pi / 2` misses by a rounding or two. A stabilizer engine runs the
# quarter turn in its place, so this is below anything that the other engines can see.
QUARTER_TURN = 1e-15
