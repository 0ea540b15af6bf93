"""The excavator's tasks: Fill, Trench, Bedrock and Pipe."""
