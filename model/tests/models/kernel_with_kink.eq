# The kernel has a kink where the unknown changes sign.
var y
t = 0 .. 3
y' = -sin(t) + integral(abs(y(s)), s) - if(t < pi/2, sin(t), 2 - sin(t))
y(0) = 1
exact y = cos(t)
