calculus q
def main = U_H new  -- error: `H`
