# The delay jumps, and so does the history.
var y
t = 0 .. 2
y' = y(t - if(t < 1, 1, 3))
history y = if(t < -0.5, 2, 1)
exact y = if(t < 0.5, 1 + 2*t, if(t < 1, 1.5 + t, 0.5 + 2*t))
