"""Sound cards, through sounddevice and PortAudio."""
