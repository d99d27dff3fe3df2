-- Reversible arithmetic in place, on lists of qubits with the most significant first. Nothing here allocates, so
-- `adj` subtracts or divides, and `ctrl` applies to all of it.
import fourier
import lists
import numbers

-- Adds xs to ys, modulo the size of ys, which is as long as xs or one longer. This is the ripple adder of Takahashi,
-- Tani and Kunihiro, which needs no scratch.
def add (xs, ys) =
  -- A Toffoli gate up to phases, in 3 CX. The second use of each takes its phases off again.
  let !carry = !(\(a, b, t). H t; T t; CNOT (b, t); Tdg t; CNOT (a, t); T t; CNOT (b, t); Tdg t; H t; (a, b, t)) in
  let rec ripple (x, y) higher top = match higher with
    | [] -> thread !(\((x, y), z). CCX (x, y, z); ((x, y), z)) ((x, y), top); ((x, y), [], top)
    | (u, v) :: higher ->
      carry (x, y, u);
      let (next, higher, top) = ripple (u, v) higher top in
      let (u, v) = CNOT next in
      carry (x, y, u);
      ((x, y), (u, v) :: higher, top) in
  let ((!n, xs), (!size, ys)) = (counted xs, counted ys) in
  let () = assert (n > 0 and (size == n or size == n + 1)) "ys must be as long as xs or one longer, and xs not empty" in
  let (top, ys) = split_at (size - n) ys in
  let (lowest, higher) = uncons (reverse (zip xs ys)) in
  let (xs, ys) = unzip (map CNOT higher) in
  let (lowest, higher, top) = ripple lowest (zip (adj !(chain CNOT) xs) ys) top in
  let (xs, ys) = unzip higher in
  let (highest, xs) = split_at 1 (reverse (chain CNOT xs)) in
  thread !(\(top, x). thread CNOT (x, top); (top, x)) (top, highest);
  let (xs, ys) = unzip (map CNOT (zip (highest ++ xs) (reverse ys) ++ [lowest])) in
  (xs, top ++ ys)

-- Adds the number k to qubits that hold `qft ys`, by one rotation each.
def add_fourier !k qs =
  map_indexed !(\!place. let !size = 2 ^ (place + 1) in P (2 * pi * (whole k % size / size))) qs

-- Adds the number k to ys, modulo its size.
def add_constant !k ys = ys |> qft |> add_fourier k |> inverse_qft

-- Adds k modulo n to qubits that hold `qft ys`. The number ys is below n, and has a spare 0 in front. The flag holds 0
-- before and after: it notes whether the sum stayed below n (Beauregard's circuit).
def add_fourier_mod !k !n (qs, flag) =
  let !note_sign = !(\(qs, flag).
    let (sign, rest) = uncons (inverse_qft qs) in
    CNOT (sign, flag);
    (qft (sign :: rest), flag)) in
  add_fourier (k % n - n) qs; note_sign (qs, flag);
  ctrl !(add_fourier n) (flag, qs);
  adj !(add_fourier (k % n)) qs; X flag; note_sign (qs, flag);
  (add_fourier (k % n) qs, flag)

-- Takes each number x to `f x`, which must be a permutation.
def permute !f xs =
  let (!width, xs) = counted xs in
  permutation (map !f (range (2 ^ width))) xs

-- Multiplies xs, which is below n, by a modulo n. `work` is two qubits longer than xs, and holds 0 before and after.
def multiply_mod !a !n (xs, work) =
  let ((!width, xs), (!spare, work)) = (counted xs, counted work) in
  let () = assert (n > 0 and n <= 2 ^ width) "every number below the modulus must fit in xs" in
  let () = assert (spare == width + 2) "the work qubits must be two more than those of xs" in
  let !undo = inverse_mod a n in
  if a % n == 1 then (xs, work) else
  -- Up to 7 bits, a permutation has fewer two-qubit gates than the adders.
  if width <= 7 then (permute !(\!x. if x < n then a * x % n else x) xs, work) else
  let !add_product = !(\!a (xs, ys, flag).
    let ((_, qs, flag), xs) = thread !(\((!k, qs, flag), x).
      ctrl !(add_fourier_mod k n) (x, (qs, flag));
      ((2 * k % n, qs, flag), x)) ((a, qft ys, flag), reverse xs) in
    (reverse xs, inverse_qft qs, flag)) in
  -- (x, 0) becomes (x, a x), then (a x, x), and then (a x, 0).
  let (flag, ys) = uncons work in
  add_product a (xs, ys, flag);
  let (sign, ys) = uncons ys in
  let (xs, ys, flag) = adj !(add_product undo) (ys, sign :: xs, flag) in
  (xs, flag :: ys)
