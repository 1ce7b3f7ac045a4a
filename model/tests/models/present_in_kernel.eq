# The present value cannot be taken out of the first kernel, and can out of the second.
var y
t = 0 .. 2
y' = 1/(1 + t) + integral(exp(y(s) - y(t)), s) - (t + t^2/2)/(1 + t) +
     integral((y(t) - y(s))/(1 + s), s) - log(1 + t)^2/2
y(0) = 0
exact y = log(1 + t)
