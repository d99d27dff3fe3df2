-- Faggian, Lopez and Valiron, Remark 3.3, with X and Z for the two gates.
-- No qubit may sit in a branch, so the branches choose a boxed function, which then gets the qubit.
calculus q
def choose z target = (λ!f. f z target) (meas(H new, !(λu x. u (Z x)), !(λu x. u (X x))))
def main = choose (λy. y) new
