"""The source's and the mergers' prototypes for a nonuniform bank. `nonuniform` calls one of two searches.

joint    the matched method: `minimax` lowers the `terms` over a family of `shapes`
hybrid   Shi and Jiao's
"""
