"""The strategies of the portfolio, one a file."""
