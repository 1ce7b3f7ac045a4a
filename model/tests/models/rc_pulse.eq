# An RC filter driven by a rectangular pulse.
var V
t = 0 .. 5e-3
let R = 1E3
let C = 1e-6
let Vin = if(1e-3 <= t < 2e-3, 5, 0)
R*C*V' + V = Vin
V(0) = 0
# expect 20 digits at 5e-3: V = 0.157357147395648813428122
