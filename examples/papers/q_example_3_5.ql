-- Faggian, Lopez and Valiron, Example 3.5. Two raw programs that are equal up to re-indexing.
calculus q
def ψ = 0.1|00> + 0.5|01> + 0.7|10> + 0.5i|11>
def φ = 0.1|00> + 0.7|01> + 0.5|10> + 0.5i|11>
def first = [ψ; ⟨r0, r1⟩]
def second = [φ; ⟨r1, r0⟩]
def main = first
