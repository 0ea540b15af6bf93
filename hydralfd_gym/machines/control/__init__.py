"""The compiled controller: force estimate, impedance law, rate limits and gains."""
