# The kernel reads the unknown at two times, one of which moves with t.
var y
t = 0 .. 2
y = cos(t) + integral(y(s)*y(t - s), s) - (t*cos(t) + sin(t))/2
exact y = cos(t)
