"""What the neural methods share: memory, examples, the network and the playing of its chunks."""
