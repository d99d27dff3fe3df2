-- Adaptive phase estimation, as a random walk. The belief about a frequency is a normal distribution. Each round picks
-- the experiment that tests its mean best, and the outcome moves the mean up or down.

-- The unknown: |1> turns by 0.4 for each unit of time.
def evolve !time q = P (0.4 * time) q

def refine (!mean, !spread, q) =
  let (!time, probe) = (1 / spread, |+>) in
  ctrl !(evolve time) (probe, q);
  P (pi / 2 - mean * time) probe; H probe;
  (mean + (2 * meas probe - 1) * spread / exp 0.5, spread * sqrt (1 - exp (-1)), q)

-- The estimate to one decimal place, after ten rounds. The likeliest is 0.4.
def main =
  let (mean, _, q) = repeat 10 !refine (0, 1, |1>) in
  let () = discard q in
  round (10 * mean) / 10
