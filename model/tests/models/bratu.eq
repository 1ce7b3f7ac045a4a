# Bratu's problem; the lower of its two solutions.
var u
x = 0 .. 1
let lambda = 1
u'' + lambda*e^u = 0
u(0) = 0
u(1) = 0
# expect 20 digits at 0.5: u = 0.1405392144004717980341385
