-- Classical number theory.

-- How many bits n takes.
def bit_length !n = if n <= 0 then 0 else 1 + bit_length (n // 2)

def power_mod !base !exponent !n =
  let () = assert (exponent >= 0) "the exponent must not be negative" in
  let rec go !product !square !left =
    if left == 0 then product
    else go (if left % 2 then product * square % n else product) (square * square % n) (left // 2) in
  go (1 % n) base (whole exponent)

-- The b below n for which a * b % n is 1.
def inverse_mod !a !n =
  let () = assert (gcd a n == 1) "the number must have no factor in common with the modulus" in
  let rec go !r !s !next_r !next_s =
    if next_r == 0 then s % n else go next_r next_s (r % next_r) (s - r // next_r * next_s) in
  go n 0 (a % n) 1

-- The last convergent (p, q) of the continued fraction of top / bottom for which q is at most the limit.
def convergent !limit !top !bottom =
  let rec go !top !bottom (!p, !q) (!old_p, !old_q) =
    if bottom == 0 then (p, q) else
    let !next_q = top // bottom * q + old_q in
    if next_q > limit then (p, q) else go bottom (top % bottom) (top // bottom * p + old_p, next_q) (p, q) in
  go bottom (top % bottom) (top // bottom, 1) (1, 0)
