# Two singular factors in one integrand, times the present value.
var y
t = 0 .. 1
let a = 1/3
let k(x) = 2*log(x) + x^-a
y' = y*integral(k(t - s)*y(s)*exp(s), s) - y - exp(-t)*(2*t*(log(t) - 1) + t^(1 - a)/(1 - a))
y(0) = 1
exact y = exp(-t)
