# The Blasius boundary layer, cut off where the flow is free.
var f
eta = 0 .. 20
2*f''' + f*f'' = 0
f(0) = 0
f'(0) = 0
f'(20) = 1
guess f = eta - 1 + exp(-eta)
# expect 20 digits at 0: f'' = 0.3320573362151962989371801
