-- Phase estimation. `power k x` must apply a unitary U to x, k times. On an eigenstate with the eigenvalue
-- exp(2 pi i phase), the estimate is a number m for which m / 2 ^ bits is near the phase.
import fourier
import lists

-- A `power` for any U, by repetition.
def powers !u !k x = repeat k !u x

-- Gives (m, x). It takes a qubit for each bit, and measures only at the end.
def estimate_phase !bits !power x =
  let ((_, x), controls) = thread !(\((!k, x), c).
    H c; ctrl !(power k) (c, x);
    ((2 * k, x), c)) ((1, x), qubits bits) in
  (to_int (measure (inverse_qft (reverse controls))), x)

-- The same distribution from one qubit. It finds the bits from the lowest up, and takes off the phase of those found.
def estimate_phase_iteratively !bits !power x =
  fold !(\(!m, x) !found.
    let (c, x) = ctrl !(power (2 ^ (bits - 1 - found))) (H new, x) in
    (m + 2 ^ found * meas (H (P (-pi * m / 2 ^ found) c)), x)) (0, x) (range bits)
