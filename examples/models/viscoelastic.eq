# Creep and recovery of a polymer: a spring beside a fractional damper. The load is taken off at t = 10.
var strain
t = 0 .. 30
let E = 2                         # the spring's modulus
let eta = 5                       # the damper's constant
let alpha = 0.7                   # 0 is a spring, and 1 a dashpot
let stress(t) = if(t < 10, 1, 0)
eta*strain = integral((t - s)^(alpha - 1)*(stress(s) - E*strain(s)), s)/gamma(alpha)
# expect 8 digits at 5: strain = 0.33114705889990276636
# expect 8 digits at 30: strain = 0.017231526865786344458
