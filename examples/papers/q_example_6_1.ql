-- Faggian, Lopez and Valiron, Example 6.1.
-- Either `new` may fire first. Both routes end in one program, up to re-indexing.
calculus q
def main = ⟨new, H new⟩
