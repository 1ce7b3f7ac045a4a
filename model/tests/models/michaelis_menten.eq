# Enzyme kinetics with the complex in a quasi-steady state.
var S, C
t = 0 .. 10
let Km = 2
let E0 = 0.5
S' = -3*C
(E0 - C)*S = Km*C
S(0) = 8
# expect 20 digits at 10: S = 0.2167650984187450469778444
