# Hutchinson's delayed logistic equation.
var N
t = 0..2
let r = 1.8
let K = 1000
N'(t) = r*N(t)*(1 - N(t-1)/K)
history N(t) = K/2
exact N = K/2*if(t < 1, exp(r*t/2), exp(r/2 + r*(t - 1) + 1 - exp(r*(t - 1)/2)))
