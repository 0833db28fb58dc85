"""Everything that leaves or enters the process: audio files, sound cards, designs, tables and subband folders."""
