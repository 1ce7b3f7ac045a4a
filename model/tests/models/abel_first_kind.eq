# Abel's equation of the first kind.
var φ
x = 0 .. 1
integral(φ(ξ)/sqrt(x - ξ), ξ, 0, x) = x
exact φ = 2*sqrt(x)/pi
