"""The data types and helpers that every stage shares."""
