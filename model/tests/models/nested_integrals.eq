# The inner integral depends on s alone, and the kernel reads two times.
var y
t = 0 .. 2
y' = -integral(integral(y(u), u, 0, s), s) + integral(y(s)*y(s - 1), s) +
     1 - cos(t) - sin(t) - t*cos(1)/2 - (sin(2*t - 1) + sin(1))/4
history y = cos(t)
exact y = cos(t)
