# The length of the memory is the unknown itself.
var y
t = 0 .. 2
y' = -integral(y(s), s, t - y, t) + exp(-t)*(exp(exp(-t)) - 2)
history y = exp(-t)
exact y = exp(-t)
