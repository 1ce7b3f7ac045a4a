# Truth: logistic closed form
var y
t = 0 .. 1000
y' = y*(1-y)
y(0)=1e-400
# needs rug
# expect 8 digits at 1000: y = 1.0000000000000
