-- Dal Lago, Masini and Zorzi, Remark 1: bits and `if` could be encoded.
-- Each encoded bit picks the branch that `if` would, so the result is (0, 1).
calculus qstar
def zero = λ!x. λ!y. y
def one = λ!x. λ!y. x
def main = ⟨zero !1 !0, one !1 !0⟩
