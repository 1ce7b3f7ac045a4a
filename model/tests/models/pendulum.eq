# A quarter swing of a pendulum, released at a right angle.
var θ
t = 0 .. 5
let g = 9.81
let L = 1
θ″ + g/L·sin(θ) = 0
θ(0) = π/2
θ′(0) = 0
stop when θ = 0
# expect 20 digits at end: t = 0.5919604868940593623258238
