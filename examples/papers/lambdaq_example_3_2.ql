-- Díaz-Caro, Arrighi, Gadella and Grattage, Example 3.2.
-- Three runs, of probability 1/2, 1/4 and 1/4, end in two terms. `min` leaves them with 3/4 and 1/4.
calculus lambdaq
def toss = M{1} |+>
def t1 = λx. x
def t2 = λ!x. x
def main = if toss then t1 else if toss then t1 else t2
