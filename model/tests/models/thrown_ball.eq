# A ball thrown upward against quadratic drag, until it lands.
var h
t = 0 .. 20
let g = 9.81
let k = 0.01
h'' = -g - k*h'*abs(h')
h(0) = 0
h'(0) = 30
stop when h = 0
# expect 20 digits at end: t = 5.156604922900787056491255
