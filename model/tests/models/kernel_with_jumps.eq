# The kernel switches with the lag, with s and with t.
var y
t = 0 .. 3
y' = -y + integral(if(t - s < 1, y(s), 0), s) - (exp(-max(t - 1, 0)) - exp(-t)) +
     integral(if(s > 2, 3, 0)*y(s), s) - 3*(exp(-2) - exp(-max(t, 2))) +
     integral(if(t < 1.5, y(s), 2*y(s)), s) - if(t < 1.5, 1, 2)*(1 - exp(-t))
y(0) = 1
exact y = exp(-t)
