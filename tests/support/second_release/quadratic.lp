Maximize
 value: a + b + c + [ 6 a * b - 4 b * c ] / 2
Subject To
 pick: a + b + c <= 2
Binary
 a b c
End
