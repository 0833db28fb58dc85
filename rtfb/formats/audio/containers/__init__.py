"""What libsndfile does not tell of a container: where its stream ends, its tags, and its loudspeakers.

Each module has `first_part`, which reads those, and `label`, which adds the last two to a file that was just written.
"""
