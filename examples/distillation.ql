-- 15-to-1 distillation: fifteen faulty T gates on five qubits make one far better magic state, or show that they failed.
import lists
import noise
import states

def faulty_t q = phase_flip 0.05 (T q)

-- T on the parity of the qubits.
def turn_parity qs = chain CNOT qs |> reverse |> on 0 !faulty_t |> reverse |> adj !(chain CNOT)

-- Qubit 4, with each of the 15 choices of at least one other.
def choice !k = filter !(\!place. (k + 1) // 2 ^ place % 2) (range 4) ++ [4]

-- Any one or two faults flip a check. Then it starts again, so the program compiles to a `while`.
def distil =
  let (checks, [magic]) = uniform 5 |> on_each (map !choice (range 15)) !turn_parity |> split_at 4 in
  if sum (measure (map H checks)) == 0 then magic else let () = discard magic in distil

-- The state should be Tdg |+>. This gives 1 if it is not, with probability 0.0051, where one faulty T has 0.05.
def main = distil |> T |> H |> meas
