"""A local imitation of the museum's API, for the demo, the tests and the benchmark.

It follows what is known of the real server (docs/replica.md), and shares no code with
our client.
"""
