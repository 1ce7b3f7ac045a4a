# Bessel's equation, as books print it.
var J
x = 0 .. 10
let n = 0
x^2*J'' + x*J' + (x^2 - n^2)*J = 0
J(0) = 1
J'(0) = 0
# expect 20 digits at 10: J = -0.2459357644513483351977609
