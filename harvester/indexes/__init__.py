"""The embedded indexes: search, and reverse links. Start at `owner.py`.

Each is a SQLite file that is made from the snapshot, and can always be made again.
"""
