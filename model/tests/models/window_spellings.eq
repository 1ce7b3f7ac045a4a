# One sliding window, written three ways.
var y
t = 0 .. 3
let w = exp(-t)*(e - 1)
y' = -y + integral(y(s), s, t - 1, t) + 2*integral(y(t - s), s, 0, 1) -
     4*integral(y(t + s), s, -1, 0) + w
history y = exp(-t)
exact y = exp(-t)
