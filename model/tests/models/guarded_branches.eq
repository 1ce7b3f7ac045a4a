# Branches that would need a history, or a root of a negative number, are not taken until they are safe.
var y, z
t = 0 .. 3
y' = if(t < 1, -y, -y(t - 1)/e)
z' = if(t > 1, max(1, sqrt(t - 1/2)/2), 0)
y(0) = 1
z(0) = 0
exact y = exp(-t)
exact z = max(t - 1, 0)
