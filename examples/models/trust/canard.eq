# Truth: closed form 1 + exp(500 (t^2 - 1))
var y
t = -1 .. 1
0.001*y' = t*(y-1)
y(-1)=2
# needs rug
# expect 8 digits at 1: y = 2.0000000000000
