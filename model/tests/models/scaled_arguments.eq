# Kernels that read y(s/2) and y(t*s), and an integral of a known function that runs past t.
var y
t = 0 .. 2
y' = integral(y(s/2), s) - 2*sin(t/2) + t*integral(y(t*s), s, 0, 1) - integral(cos(s/2), s, 0, 2*t)
y(0) = 1
exact y = cos(t)
