"""What a file says besides its audio, in a form that any container can take.

The libraries that write tags are under the GPL, which rtfb does not impose on the programs that use it.
"""
