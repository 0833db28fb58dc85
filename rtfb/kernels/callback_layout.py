"""Where the sound card's callback finds things in its words. Each word has one writer: Python or the callback."""

# Fixed before the card starts.
RUN, PROGRAM = 0, 1  # the stream's entry point, and its head
PUSH, PULL, DELIVER = 2, 3, 4  # the kernels that the callback calls
CHANNELS = 5  # of the stream and the input
OUTPUTS = 6  # the output device's channels
DELAY = 7
PIECE = 8  # the frames that each of these buffers holds
SILENCE, PLAYED, WET, DRY = 9, 10, 11, 12
PLAY_RING, RECORD_RING = 13, 14  # 0 if there is none
DELAY_RING = 15  # holds the last DELAY frames of input, for the bypass
FADE_FRAMES = 16

# Set by Python at any time.
BYPASS = 17
LIMIT = 18  # the input ends at this frame, or at once if that is past
FILE_END = 19  # likewise, once the played file's length is known

# Set by the callback.
BEATS = 20  # counts entries and returns, so it is odd while the callback runs
TAKEN = 21  # frames of input
SENT = 22  # frames of output: DELAY more than TAKEN in the end
FADE = 23  # from 0 for the bank's output to FADE_FRAMES for the bypass
XRUNS = 24
CLIPPED = 25
NOT_FINITE = 26  # samples that were silenced
UNRECORDED = 27  # frames that the record ring had no room for
FINISHED = 28  # not 0 once the output has ended
STATE_WORDS = 29

# A ring of float32 frames, with one writing thread and one reading thread.
SAMPLES, CAPACITY, WIDTH = 0, 1, 2
WRITTEN, READ = 3, 4  # frames so far
RING_WORDS = 5

SAMPLE_BYTES = 4
