-- The Steane code guards one qubit with seven, and corrects any error on one of them by looking it up in a table.
import lists
import noise

def checks = [[3, 4, 5, 6], [1, 2, 5, 6], [0, 2, 4, 6]]

-- The qubits to mend, for each syndrome: the three checks' outcomes, read as a number.
def table = [[], [0], [1], [2], [3], [4], [5], [6]]

-- The logical |0> is the sum of all products of the checks.
def zero = on_each checks !(\qs. on 0 H qs; on_each [(0, 1), (0, 2), (0, 3)] CNOT qs; qs) (qubits 7)

-- Measures Z on all of these qubits together if the gate is CZ, and X if it is CNOT.
def check !gate qs =
  let (probe, qs) = thread gate (H new, qs) in
  (meas (H probe), qs)

def correct !gate !mend qs =
  let (syndrome, qs) = fold !(\(n, qs) !places.
    let (bit, qs) = using places !(check gate) qs in (2 * n + bit, qs)) (0, qs) checks in
  on_each (nth syndrome table) mend qs

-- Gives 1, a logical error, with probability 0.0035. A bare qubit would flip with probability 0.0133.
def main = zero |> map !(depolarize 0.02) |> correct CZ X |> correct CNOT Z |> measure |> parity
