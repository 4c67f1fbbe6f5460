"""From a frequency response and a train of edges to a waveform.

The response is split into bands. The lowest takes the whole span, but few points. Each higher one is followed
only while something happens in it: around the corners of echoes, and while it rings. So the cost grows with
what the circuit does, and hardly with the span.
"""
