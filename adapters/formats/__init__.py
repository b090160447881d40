"""The MPS and LP formats.

They are parsed here because HiGHS's reader takes names for section words, skips `OBJNAME`, and
cannot be given bracketed names or lazy rows, and no rewriting of the text is safe without parsing.
"""
