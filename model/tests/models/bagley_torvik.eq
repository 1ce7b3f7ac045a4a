# A plate in a fluid (Bagley and Torvik), with a Caputo derivative of order 3/2.
var y
t = 0 .. 2
let D = 1/gamma(1/2)*integral(y''(tau)*(t - tau)^(-0.5), tau)
y'' + D + y = 6*t + 6*t^1.5/gamma(2.5) + t^3
y(0) = 0
y'(0) = 0
exact y = t^3
