# The pantograph equation.
var y
t = 0 .. 4
let q = 0.5
y'(t) = -y(t) + 0.5*y(q*t)
y(0) = 1
# expect 20 digits at 4: y = 0.2840216063627790628611525
