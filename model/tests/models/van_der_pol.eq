# Van der Pol's oscillator.
var x
t = 0 .. 5
let mu = 2
x'' - mu*(1 - x**2)*x' + x = 0
x(0) = 2
x'(0) = 0
# expect 20 digits at 5: x = -1.619601512811529966463117, x' = 0.4409118683301343041829065
