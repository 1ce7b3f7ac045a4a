# A cantilever under a sinusoidal load.
var w
x = 0 .. L
let L = 2
let EI = 5
let k = pi/(2*L)
EI*w'''' = cos(k*x)
w(0) = 0
w'(0) = 0
w''(L) = 0
w'''(L) = 0
exact w = (cos(k*x) - 1 + k^3*(L*x^2/2 - x^3/6))/(EI*k^4)
