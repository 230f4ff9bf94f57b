"""The protocol of the CEC 2009 competition, beside the published results."""
