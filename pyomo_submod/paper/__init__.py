"""Singer and Thiery's searches, which give the first solution and its ratio."""
