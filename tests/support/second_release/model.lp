Maximize
 value: 5 a + 4 b + 3 c + 2 n[1] + 0.5 flow
Subject To
 pick: a + b + c <= 2
 room: 2 a + 3 b + c + n[1] + flow <= 6.5
Bounds
 n[1] <= 2
 flow <= 4
Binary
 a b c
General
 n[1]
End
