"""The processors beside sox and FFmpeg, one module a processor."""
