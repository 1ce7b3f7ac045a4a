# Relaxation with a Caputo derivative; the solution is a Mittag-Leffler function.
var u
t = 0 .. 2
let alpha = 0.5
integral(u'(s)/(t - s)^alpha, s)/gamma(1 - alpha) = -u
u(0) = 1
# expect 20 digits at 2: u = 0.3362040024463412128542982
