"""Positions and codes that Python and the kernels agree on, such as where things lie in a program's words."""

# The head of a program.
TIME = 0  # frames finished so far
CHUNK_END = 1  # what TIME will be once the steps that are running have finished
CHUNK = 2  # the most frames that the steps take at once
PHASE = 3  # long blocks are cut where the time is this much past a whole PERIOD
PERIOD = 4
FLAGS = 5
STEPS = 6  # the address of the first step
STEP_COUNT = 7
LINKS = 8  # the address of the first link
LINK_COUNT = 9
RUNNING = 10  # whether Python has a block under way; it is read and set only with the GIL
HEAD_WORDS = 11

# The bits of FLAGS, which stay set until Python clears them.
NOT_FINITE = 1
STOPPED = 2
WARNING = 4  # a processor may have one to give
UNFIT = -1  # never in FLAGS: what `runner.run_arrays` returns for arrays of another form

# A step: a kernel, which is called as kernel(begin, count, *arguments) whenever its clock has gained samples.
KERNEL = 0
CLOCK_SAMPLES = 1
CLOCK_PERIOD = 2
DONE = 3  # the clock's count so far
ARGUMENTS = 4
MAX_ARGUMENTS = 8
STEP_WORDS = ARGUMENTS + MAX_ARGUMENTS

# A link: a slot in a row table that points into the caller's memory, and so is filled in at each call.
SLOT = 0
PORT = 1  # AUDIO_IN, AUDIO_OUT, or FIRST_BAND plus the row's place in the subbands
STRIDE, STRIDE_PERIOD = 2, 3  # the row moves on by so many bytes, every so many frames
LINK_WORDS = 4
AUDIO_IN, AUDIO_OUT, FIRST_BAND = 1, 2, 3

# What `runner.run_arrays` calls, and the form of the arrays that it takes.
RELEASE_GIL, TAKE_GIL, NEW_INT, ENTRY, HEAD = range(5)
ARRAY_TYPE, SAMPLE_TYPE, SAMPLE_BYTES, AXES, INPUTS, OUTPUTS, FORM_WORDS = range(5, 12)

# The form of a pass's twiddles: all 1; all with a real part of 1, which halves their cost; or any.
NO_TWIDDLE, TANGENT_TWIDDLE, ANY_TWIDDLE = range(3)
