# An epidemic in which everyone is infectious for the same number of days.
# S and I are the susceptible and the infectious shares of the population.
var S, I
t = 0 .. 120                      # days
let beta = 0.4                    # infections a day by one case, while everyone is susceptible
let period = 7                    # days
let seed = 0.001                  # the share that is infected on day 0
let incidence = beta*S*I
S' = -incidence
I = if(t < period, seed, 0) + integral(incidence(s), s, max(t - period, 0), t)
S(0) = 1 - seed
# expect 20 digits at 20: S = 0.3595591851294830493821154, I = 0.5073976858817450634505285
# expect 20 digits at 120: S = 0.07493042047948332972905812
