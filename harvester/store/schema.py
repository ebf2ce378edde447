"""The store's tables. A released step never changes: add a new step at the end."""

# Stores have run these steps, and a test holds their checksums, so long lines stay.
# ruff: noqa: E501

APPLICATION_ID = 0x4E4D4148  # "NMAH"

MIGRATIONS = (
    """
    CREATE TABLE facts (name TEXT PRIMARY KEY, value) WITHOUT ROWID;

    CREATE TABLE runs (
        run INTEGER PRIMARY KEY,
        mode TEXT NOT NULL,
        started TEXT NOT NULL,
        published TEXT,
        base_uri TEXT,
        summary TEXT
    );

    CREATE TABLE entities (entity TEXT PRIMARY KEY, watermark TEXT NOT NULL, last_full TEXT NOT NULL);

    -- state: live, unread (quarantined with no earlier copy), withdrawn (a tombstone),
    -- or unlisted (a tombstone that the API leaves out of its count).
    CREATE TABLE records (
        n INTEGER PRIMARY KEY,
        entity TEXT NOT NULL,
        id TEXT NOT NULL,
        state TEXT NOT NULL,
        digest BLOB,
        findings TEXT,
        yields BLOB,
        source BLOB
    );
    CREATE UNIQUE INDEX records_by_id ON records (entity, id);
    CREATE INDEX records_by_state ON records (entity, state);

    -- position is set when the record's id could not be read.
    CREATE TABLE quarantine (
        entity TEXT, id TEXT, reason TEXT NOT NULL, position INTEGER, tried INTEGER NOT NULL,
        PRIMARY KEY (entity, id)
    );

    -- A row belongs to the snapshots of runs from `added` up to, but not including, `removed`.
    CREATE TABLE documents (
        n INTEGER PRIMARY KEY,
        id TEXT NOT NULL,
        added INTEGER NOT NULL,
        removed INTEGER,
        size INTEGER NOT NULL,
        type TEXT NOT NULL,
        digest BLOB NOT NULL,
        places TEXT,
        body BLOB NOT NULL
    );
    CREATE INDEX documents_by_id ON documents (id, added, removed, size);
    CREATE INDEX documents_by_added ON documents (added);
    CREATE INDEX documents_by_removed ON documents (removed) WHERE removed IS NOT NULL;

    CREATE TABLE shared (id TEXT PRIMARY KEY, users INTEGER NOT NULL) WITHOUT ROWID;

    CREATE TABLE changes (
        seq INTEGER PRIMARY KEY, run INTEGER NOT NULL, op TEXT NOT NULL, id TEXT NOT NULL, type TEXT NOT NULL
    );
    CREATE INDEX changes_by_run ON changes (run);
    CREATE INDEX deletions ON changes (id) WHERE op = 'Delete';

    CREATE TABLE reads (
        n INTEGER PRIMARY KEY,
        entity TEXT NOT NULL,
        filter TEXT NOT NULL,
        started TEXT NOT NULL,
        forced INTEGER NOT NULL,
        last_record INTEGER NOT NULL,
        pass INTEGER NOT NULL DEFAULT 1,
        finished INTEGER NOT NULL DEFAULT 0,
        UNIQUE (entity, filter)
    );
    CREATE TABLE spans (
        n INTEGER PRIMARY KEY,
        read INTEGER NOT NULL REFERENCES reads ON DELETE CASCADE,
        start INTEGER NOT NULL,
        size INTEGER NOT NULL,
        total INTEGER NOT NULL,
        first TEXT,
        last TEXT,
        ascending INTEGER NOT NULL,
        holes TEXT NOT NULL
    );
    CREATE TABLE seen (
        read INTEGER REFERENCES reads ON DELETE CASCADE, id TEXT, PRIMARY KEY (read, id)
    ) WITHOUT ROWID;
    """,
    """
    -- Random, because a restored folder reuses run numbers and a wrong clock repeats times.
    ALTER TABLE runs ADD COLUMN nonce TEXT;
    """,
    """
    -- No table changes. A new store's dictionary has coding tables, which an earlier reader would take for text.
    """,
    """
    -- The record as served, packed, if it was the mapping that rejected it.
    ALTER TABLE quarantine ADD COLUMN source BLOB;
    -- The form of search documents in the release that published the run.
    ALTER TABLE runs ADD COLUMN search_version INTEGER;
    """,
    """
    -- Where the latest writes began: when we last had them all, and when a full read began.
    ALTER TABLE entities ADD COLUMN bookmark TEXT;
    ALTER TABLE reads ADD COLUMN bookmark TEXT;
    -- An empty bookmark is met at the first page with no news. That is not safe under a page of stored writes.
    UPDATE entities SET bookmark = '[]'
    WHERE NOT EXISTS (SELECT 1 FROM facts WHERE name = 'known writes: ' || entity AND value >= 99);
    UPDATE reads SET bookmark = '[]' WHERE entity NOT IN (SELECT entity FROM entities);
    DELETE FROM facts
    WHERE name = 'last heard' OR name GLOB 'known writes: *' OR name GLOB 'nameless changes: *' OR name GLOB 'latest writes failures: *';

    INSERT INTO facts
    SELECT 'first day: ' || entity, '0001-01-01' FROM entities
    UNION SELECT 'first day: ' || entity, '0001-01-01' FROM reads WHERE filter = 'text=*';
    -- The other entities were filled by --since, whose days were not kept.
    INSERT INTO facts
    SELECT DISTINCT 'unknown days: ' || entity, 1 FROM records
    WHERE state = 'live' AND 'first day: ' || entity NOT IN (SELECT name FROM facts);

    -- Quarantine now holds the source of every record that the mapping rejects.
    UPDATE quarantine
    SET source = (SELECT source FROM records WHERE entity = quarantine.entity AND id = quarantine.id AND yields IS NULL)
    WHERE source IS NULL;

    -- A store that began at version 1 has digests of another kind, and cursors that came from times.
    UPDATE documents SET digest = digest_of(body, (SELECT value FROM facts WHERE name = 'dictionary'))
    WHERE EXISTS (SELECT 1 FROM runs WHERE nonce IS NULL);
    UPDATE runs SET nonce = published WHERE nonce IS NULL;
    -- A release that did not keep the counts of fields may have run since, so they are taken again.
    DELETE FROM facts WHERE name = 'field_counts';

    -- Paths, with spaces between: the records that it names, and the images that it gives an open licence.
    ALTER TABLE records ADD COLUMN names TEXT;
    ALTER TABLE records ADD COLUMN open_images TEXT;
    -- They stand in for documents.places, which is no longer used.
    -- Their CRC-32, since a flipped bit would change what is hidden.
    ALTER TABLE records ADD COLUMN names_checksum INTEGER;
    -- What its documents were made without. Two JSON lists of paths: records, and images.
    ALTER TABLE records ADD COLUMN hidden TEXT;
    -- A tombstone of a record that we never held, until a run has published.
    ALTER TABLE records ADD COLUMN is_news INTEGER;
    DELETE FROM facts WHERE name = 'mapping';

    -- Each record in which an edit emptied a field: since the last publication, or in a large loss that still matters.
    CREATE TABLE emptied (entity TEXT, field TEXT, id TEXT, PRIMARY KEY (entity, field, id)) WITHOUT ROWID;
    """,
)
