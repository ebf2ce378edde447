-- The tables of the SQLite export. Ids are the last part of each document's URI; a region's is "region-" and its name.
CREATE TABLE about (name TEXT PRIMARY KEY, value TEXT NOT NULL);

CREATE TABLE objects (
    id TEXT PRIMARY KEY,
    title TEXT NOT NULL,
    accession_number TEXT,
    types TEXT,
    materials TEXT,
    makers TEXT,
    year_first INTEGER,
    year_last INTEGER,
    collection_id TEXT REFERENCES collections (id),
    parent_id TEXT REFERENCES objects (id),
    description TEXT,
    physical_description TEXT,
    dimensions TEXT,
    gallery TEXT,
    modified TEXT,
    credit TEXT NOT NULL,
    url TEXT NOT NULL,
    uri TEXT NOT NULL,
    people TEXT,
    places TEXT,
    collection TEXT,
    -- Such as "yolngu" for a word that SQLite's tokenizer would not find by it.
    plain_spellings TEXT,
    year_spans TEXT,
    has_commercial_image INTEGER NOT NULL,
    claim_notes TEXT
);
CREATE TABLE parties (id TEXT PRIMARY KEY, name TEXT NOT NULL, kind TEXT NOT NULL, uri TEXT NOT NULL);
CREATE TABLE places (
    id TEXT PRIMARY KEY,
    name TEXT NOT NULL,
    within_id TEXT REFERENCES places (id),
    latitude REAL,
    longitude REAL,
    geonames TEXT,
    uri TEXT NOT NULL
);
CREATE TABLE terms (
    id TEXT PRIMARY KEY,
    name TEXT NOT NULL,
    kind TEXT NOT NULL,
    aat TEXT,
    aat_name TEXT,
    aat_match TEXT CHECK (aat_match IN ('exact', 'broader')),
    uri TEXT NOT NULL
);
CREATE TABLE collections (id TEXT PRIMARY KEY, title TEXT NOT NULL, description TEXT, uri TEXT NOT NULL);
CREATE TABLE narratives (id TEXT PRIMARY KEY, title TEXT NOT NULL, description TEXT, uri TEXT NOT NULL);

CREATE TABLE object_terms (
    object_id TEXT NOT NULL REFERENCES objects (id),
    term_id TEXT NOT NULL REFERENCES terms (id),
    PRIMARY KEY (object_id, term_id)
);
-- In these two, the id is null where the museum names someone or somewhere that it publishes no record of.
CREATE TABLE object_parties (
    object_id TEXT NOT NULL REFERENCES objects (id),
    activity TEXT NOT NULL,
    role TEXT,
    party_id TEXT REFERENCES parties (id),
    named_as TEXT,
    note TEXT
);
CREATE TABLE object_places (
    object_id TEXT NOT NULL REFERENCES objects (id),
    activity TEXT NOT NULL,
    role TEXT,
    place_id TEXT REFERENCES places (id),
    named_as TEXT,
    note TEXT
);
CREATE TABLE object_dates (
    object_id TEXT NOT NULL REFERENCES objects (id),
    activity TEXT NOT NULL,
    role TEXT,
    written_as TEXT,
    earliest TEXT,
    latest TEXT,
    note TEXT
);
-- Entries that link to nothing, such as a maker who is only a name, or "Unknown".
CREATE TABLE object_notes (
    object_id TEXT NOT NULL REFERENCES objects (id),
    activity TEXT NOT NULL,
    role TEXT,
    note TEXT NOT NULL
);
CREATE TABLE images (
    object_id TEXT NOT NULL REFERENCES objects (id),
    url TEXT NOT NULL,
    thumbnail TEXT NOT NULL,
    rights TEXT NOT NULL,
    is_open INTEGER NOT NULL
);
CREATE TABLE narrative_objects (
    narrative_id TEXT NOT NULL REFERENCES narratives (id),
    object_id TEXT NOT NULL REFERENCES objects (id),
    PRIMARY KEY (narrative_id, object_id)
);

CREATE VIRTUAL TABLE objects_fts USING FTS5 (
    title, accession_number, types, materials, makers, description, physical_description,
    people, places, collection, gallery, plain_spellings,
    tokenize='porter unicode61 remove_diacritics 2', content="objects"
);
