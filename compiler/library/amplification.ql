-- Amplitude amplification and Grover's search, on lists of qubits.
import lists

-- 2 |s><s| - 1, where `prepare` takes |0...0> to |s>.
def reflect !prepare qs = qs |> adj !prepare |> phase_oracle !(any !(\bit. bit)) |> prepare

-- The reflection about the uniform state.
def diffuse qs = reflect !(map H) qs

-- From |0...0>: prepares a state, and then grows the part whose sign `mark` changes.
def amplify !rounds !prepare !mark qs = repeat rounds !(\qs. reflect !prepare (mark qs)) (prepare qs)

-- The rounds that bring a part of this probability nearest to certainty.
def best_rounds !probability =
  let () = assert (probability > 0 and probability <= 1) "the part to find must not be empty or more than the whole" in
  floor (pi / (4 * asin (sqrt probability)))

-- Bits that most likely pass the test, given how many lists of that width do.
def search !width !solutions !test =
  measure (amplify (best_rounds (solutions / 2 ^ width)) !(map H) !(phase_oracle !test) (qubits width))
