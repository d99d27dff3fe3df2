"""About how many microseconds each piece of the exact engine's work takes. A `Budget` adds them up.

Only their rough size matters: they decide when another way to a result would be quicker.
"""

# Staging, optimising and planning one operation.
PREPARE = 30
# Any step of a plan, each state that it visits, and each record that is counted after a measurement.
STEP, STATE, RECORD = 2, 3, 0.5
# A run of gates on small tables, each gate of it, and how many entries of a table go through a gate in a microsecond.
SMALL_RUN, SMALL_GATE, TABLE_RATE = 10, 4, 5
# A block of fused gates on an array, and how many amplitudes go through one in a microsecond.
BLOCK, BLOCK_RATE = 30, 300
# A gate that permutes a list of terms, and how many terms it moves in a microsecond. Then the same for one that mixes.
PERMUTE, PERMUTE_RATE = 5, 2000
MIX, MIX_RATE = 200, 4
# How many amplitudes are summed into the chances of readings in a microsecond.
MARGINAL_RATE = 200
# Collapsing a factor, and how many of its bytes go through that in a microsecond, for a table and for an array.
COLLAPSE, TABLE_COLLAPSE_RATE, ARRAY_COLLAPSE_RATE = 10, 500, 2000
# Solving a loop as a linear map, from one state.
SOLVE_LOOP = 500
