# The root of t - s is a factor of another.
var y
t = 1 .. 2
y = integral(y(s)*s*exp(-s)/sqrt(t^2 - s^2), s) + exp(t) - sqrt(t^2 - 1)
exact y = exp(t)
