"""Several good solutions that differ from one another."""
