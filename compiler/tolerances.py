"""Every numeric tolerance, with its reason. A float's own rounding is about 1e-16 of its size."""

# Two amplitudes, angles or states that differ by less are the same. It allows for thousands of roundings.
SAME = 1e-12

# What `dist` and `equiv` promise of a probability, and synthesis of a matrix.
ACCURACY = 1e-9

# An entry of a matrix below this is rounding, and synthesis takes it for 0. Several may add up and stay under SAME.
MATRIX_NOISE = SAME / 10

# An angle this close to a quarter turn is one: `3 * pi / 2` misses by a rounding or two. A stabilizer engine runs the
# quarter turn in its place, so this is below anything that the other engines can see.
QUARTER_TURN = 1e-15
