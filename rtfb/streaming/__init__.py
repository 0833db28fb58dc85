"""The state that audio flows through: analyzers, synthesizers, streams, processors and the meter."""
