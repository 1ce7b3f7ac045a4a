# The kernel is singular where the integral starts.
var y
t = 0 .. 1
y' = y + integral(y(s)*exp(-s)/sqrt(s), s) - 2*sqrt(t)
y(0) = 1
exact y = exp(t)
