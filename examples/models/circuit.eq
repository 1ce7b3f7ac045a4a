# Ringing on a cable between a strong driver and a capacitive load. Units: ns, ohm, nF, V.
# v is the voltage at the load, and wave the one that leaves the driver.
var v, wave
t = 0 .. 20
let T = 2                         # the travel time along the cable
let Z = 50                        # its impedance
let R = 10                        # the driver's resistance
let C = 0.02
let source = 1 - exp(-2*t)
let echo = v(t - T) - wave(t - 2*T)
C*v' = (2*wave(t - T) - v)/Z
wave = Z/(R + Z)*source + (R - Z)/(R + Z)*echo
history v = 0
history wave = 0
# expect 20 digits at 5: v = 1.504841025734897454107267
# expect 20 digits at 20: v = 1.157236925735258361216332
