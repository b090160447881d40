"""Each file turns one kind of auxiliary variable back into what it means."""
