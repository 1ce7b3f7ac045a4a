# Truth: closed form exp(400 (cos t - 1))
var y
t = 0 .. 2*pi
y' = -400*sin(t)*y
y(0)=1
# needs rug
# expect 8 digits at 2*pi: y = 1.0000000000000
