=obj= 12.75
a 1
c 1
n[1] 2
flow 1.5
