"""Using fewer colours, rooms or slots: close one, and repair by tabu search."""
