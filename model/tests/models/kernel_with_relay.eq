# The kernel jumps where the unknown changes sign, and a known load is switched off under a root.
var y
t = 0 .. 3
y' = -sin(t) + integral(if(y(s) > 0, 1, y(s)), s) - if(t < pi/2, t, pi/2 + sin(t) - 1) +
     integral(if(s < 1, 1, 0)/sqrt(t - s), s) - 2*(sqrt(t) - sqrt(max(t - 1, 0)))
y(0) = 1
exact y = cos(t)
