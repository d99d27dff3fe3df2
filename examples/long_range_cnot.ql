-- A CNOT between the two ends of a line of qubits, in constant depth, by gates between neighbours and feed-forward.
import lists
import states

-- The line is the control, n Bell pairs, and the target.
def long_cnot !n (control, target) =
  let (lefts, rights) = pairwise CNOT (uniform n, qubits n) in
  let (controls, targets) = pairwise CNOT (control :: rights, lefts ++ [target]) in
  let ((control, rights), (lefts, [target])) = (uncons controls, split_at n targets) in
  when (parity (measure lefts)) X target;
  when (parity (measure (map H rights))) Z control;
  (control, target)

-- A Bell pair, across ten qubits.
def main = long_cnot 5 (H new, new)
