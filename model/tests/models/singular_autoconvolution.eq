# The same under a singular factor.
var y
t = 0 .. 1
y' = -y + integral(y(s)*y(t - s)/sqrt(t - s), s) - 2*sqrt(t)*exp(-t)
y(0) = 1
exact y = exp(-t)
