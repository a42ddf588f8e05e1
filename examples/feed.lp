\ The cheapest tonne of feed.
Minimize
 cost: 210 maize + 380 soy + 90 lime
Subject To
 weight: maize + soy + lime = 1
 protein: 0.09 maize + 0.44 soy >= 0.18
 calcium: 0.008 <= 0.003 soy + 0.38 lime <= 0.012
Bounds
 soy <= 0.4
End
