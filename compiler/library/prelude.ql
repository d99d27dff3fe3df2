-- Always in scope. Everything here runs in constant depth, so that long lists meet no recursion limit.

def reverse xs =
  let rec onto done xs = match xs with [] -> done | x :: rest -> onto (x :: done) rest in
  onto [] xs

def fold !f acc xs = match xs with [] -> acc | x :: rest -> fold !f (f acc x) rest

def map !f xs =
  let rec onto done xs = match xs with [] -> reverse done | x :: rest -> onto (f x :: done) rest in
  onto [] xs

def repeat !n !f x =
  let rec go !k x = if k <= 0 then x else go (k - 1) (f x) in
  go (whole n) x

def qubits !n =
  let rec onto !k done = if k <= 0 then reverse done else onto (k - 1) (new :: done) in
  onto (whole n) []

def range !n =
  let rec onto !k done = if k <= 0 then done else onto (k - 1) (k - 1 :: done) in
  onto (whole n) []

def sum xs = fold !(\total x. total + x) 0 xs

-- `or 0` refuses anything but a bit.
def to_int bits = fold !(\total bit. total * 2 + (bit or 0)) 0 bits

def to_bits !width !n =
  let (!width, !n) = (whole width, whole n) in
  let rec onto !k done = if k >= width then done else onto (k + 1) (n // 2 ^ k % 2 :: done) in
  onto 0 []
