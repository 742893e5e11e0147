"""The ICES procedure for the reference points of a stock with an age-structured assessment."""
