-- Finds n bits of a phase of 0.3 turns, one at a time.
import estimation

def main !n =
  let (estimate, q) = estimate_phase_iteratively n !(\!k. P (2 * pi * 0.3 * k)) |1> in
  let () = discard q in
  estimate
