-- Dal Lago, Masini and Zorzi, Section 4.
-- Single runs end in 0 or in 1, yet the mixed state reduces to one normal form.
calculus qstar
def main = (λ!x. if x then 0 else 1) (meas(H(new(0))))
