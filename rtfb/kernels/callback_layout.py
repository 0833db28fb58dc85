"""Where the sound card's callback finds things in its words. Each word has one writer: Python or the callback."""

# Fixed before the card starts.
RUN, PROGRAM = 0, 1  # the stream's entry point, and its head
PUSH, PULL, DELIVER = 2, 3, 4  # the kernels that the callback calls
CHANNELS, OUTPUTS = 5, 6  # what the stream takes, and what it gives
CARD_INPUTS, CARD_OUTPUTS = 7, 8  # the channels in a frame of the card's
MICROPHONES, SPEAKERS = 9, 10  # the addresses of words that list which of those are used
SPEAKER_COUNT = 11
DELAY = 12
PIECE = 13  # the frames that each of these buffers holds
SILENCE, INPUT, WET, DRY = 14, 15, 16, 17
PLAY_RING, RECORD_RING = 18, 19  # 0 if there is none
DELAY_RING = 20  # holds the last DELAY frames of input, for the bypass
FADE_FRAMES = 21

# Set by Python at any time.
BYPASS = 22
LIMIT = 23  # the input ends at this frame, or at once if that is past
FILE_END = 24  # likewise, once the played file's length is known

# Set by the callback.
BEATS = 25  # counts entries and returns, so it is odd while the callback runs
TAKEN = 26  # frames of input
SENT = 27  # frames of output: DELAY more than TAKEN in the end
FADE = 28  # from 0 for the bank's output to FADE_FRAMES for the bypass
XRUNS = 29  # blocks that the card flagged
STARVED = 30  # blocks for which the played file was late
CLIPPED = 31
NOT_FINITE = 32  # samples that were silenced
UNRECORDED = 33  # frames that the record ring had no room for
FLOWING = 34  # not 0 once the card has started up
FINISHED = 35  # not 0 once the output has ended
STATE_WORDS = 36

# A ring of float32 frames, with one writing thread and one reading thread.
SAMPLES, CAPACITY, WIDTH = 0, 1, 2
WRITTEN, READ = 3, 4  # frames so far
RING_WORDS = 5

SAMPLE_BYTES = 4
