# The renewal function of Erlang lifetimes.
var m
t = 0 .. 10
let F(t) = 1 - (1 + t)*exp(-t)
m(t) = F(t) + integral(m(t - x)*F'(x), x, 0, t)
exact m = t/2 - 1/4 + exp(-2*t)/4
