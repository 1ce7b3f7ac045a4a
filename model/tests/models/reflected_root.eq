# The singular factor is at s = 0, and the unknown is read at t - s.
var y
t = 0 .. 2
y + integral(y(t - s)/sqrt(s), s) = sqrt(t) + pi*t/2
exact y = sqrt(t)
