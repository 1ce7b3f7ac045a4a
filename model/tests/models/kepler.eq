# One orbit of Kepler's problem.
var x, y
t = 0 .. 2*pi
let e = 0.6
let r = sqrt(x^2 + y^2)
x'' = -x/r^3
y'' = -y/r^3
x(0) = 1 - e
x'(0) = 0
y(0) = 0
y'(0) = sqrt((1 + e)/(1 - e))
# expect 20 digits at pi: x = -1.6, y' = -0.5
