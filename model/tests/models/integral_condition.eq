# An eigenvalue, with the eigenfunction normalised by an integral.
var y, k
x = 0 .. 1
y'' + k*y = 0
k' = 0
y(0) = 0
y(1) = 0
integral(y(s)^2, s, 0, 1) = 1
guess y = 5*x*(1 - x)
guess k = 9
exact y = sqrt(2)*sin(pi*x)
exact k = pi^2
