# Beyond its switch, each branch would take the root of a negative number.
var y, z
t = 0 .. 2
y' = -1
z' = abs(y)^1.5 + if(t > 1.5, sqrt(t - 1.5), 0)
y(0) = 1
z(0) = 0
exact z = 0.4*(1 + sign(t - 1)*abs(t - 1)^2.5) + max(t - 1.5, 0)^1.5*2/3
