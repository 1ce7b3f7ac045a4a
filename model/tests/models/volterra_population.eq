# Volterra's population that poisons its own habitat.
var u
t = 0 .. 5
let kappa = 0.5
kappa*u' = u - u^2 - u*integral(u(x), x, 0, t)
u(0) = 0.1
# expect 20 digits at 5: u = 0.05934021304906595542434491
